"""Updates from the output topic."""

import logging
from collections.abc import Iterator, Mapping

from .fold import Fold, GapError
from .summary import Summary

log = logging.getLogger(__name__)


def follow_topic(
    brokers: str = "127.0.0.1:9092",
    topic: str = "summaries",
    *,
    once: bool = False,
    history: bool = False,
    settings: Mapping[str, str] | None = None,
) -> Iterator[Summary]:
    """Yield the current state of every summary, and then each new state.

    once stops at the topic's present end, and history also yields the states before it.
    settings go to librdkafka, for TLS and logins. Missed updates are logged as warnings.
    """
    fold, caught_up = Fold(), False
    for message in _messages(brokers, topic, settings or {}):
        if message is not None:
            summary = _take(fold, *message)
            if summary is not None and (caught_up or history):
                yield summary
            continue
        caught_up = True
        if not history:
            yield from (fold.summaries[key] for key in sorted(fold.summaries))
        if once:
            return


def _take(fold: Fold, key: bytes, value: bytes | None) -> Summary | None:
    if not value:
        fold.remove(key.decode(errors="replace"))
        return None
    try:
        return fold.add(value)
    except (GapError, ValueError) as error:
        log.warning("a message was passed over: %s", error)
        return None


def _messages(
    brokers: str, topic: str, settings: Mapping[str, str]
) -> Iterator[tuple[bytes, bytes | None] | None]:
    """Yield each key and value from the topic's start, and one None on passing its present end."""
    from confluent_kafka import Consumer, KafkaError, KafkaException, TopicPartition

    consumer = Consumer(
        {
            "group.id": "abridge-client",  # required, though no group is joined
            **settings,
            "bootstrap.servers": brokers,
            "enable.auto.commit": False,
            "enable.partition.eof": True,
            "auto.offset.reset": "earliest",  # after retention, skip no snapshot
        }
    )
    try:
        found = consumer.list_topics(topic, timeout=30).topics[topic]
        if found.error:
            raise KafkaException(found.error)
        # A busy topic may never report its end, so the last offsets count too.
        ends: dict[int, int] = {}
        starts = []
        for partition in found.partitions:
            start, ends[partition] = consumer.get_watermark_offsets(
                TopicPartition(topic, partition), timeout=30
            )
            starts.append(TopicPartition(topic, partition, start))
        consumer.assign(starts)
        while True:
            message = consumer.poll(1)
            if message is None:
                continue
            error, partition = message.error(), message.partition() or 0
            if error is None:
                yield message.key() or b"", message.value()
            elif error.code() != KafkaError._PARTITION_EOF:
                raise KafkaException(error)
            if partition in ends and (error or (message.offset() or 0) + 1 >= ends[partition]):
                del ends[partition]
                if not ends:
                    yield None
    finally:
        consumer.close()
