"""Follow Abridge's output topic, and keep each summary's tables up to date.

pip install confluent-kafka
python subscribe.py                   # a line for each new state
python subscribe.py --once            # the current documents, as JSON lines
"""

import argparse
import json
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaError, KafkaException, TopicPartition

Json = dict[str, Any]


@dataclass
class Summary:
    """One summary, folded from its updates."""

    epoch: int = -1
    seq: int | None = None  # None until this epoch's first snapshot
    header: Json = field(default_factory=dict)
    tables: dict[str, dict[tuple[Any, ...], Json]] = field(default_factory=dict)
    parts: dict[int, Json] = field(default_factory=dict)

    def add(self, update: Json) -> bool:
        """Take one message, and say whether it completed a new state."""
        if update["epoch"] > self.epoch:
            self.epoch, self.seq, self.parts = update["epoch"], None, {}
        if update["epoch"] < self.epoch or (self.seq is not None and update["seq"] <= self.seq):
            return False  # an earlier writer's message, or a repeat
        if update["type"] == "delta" and update["prev"] != self.seq:
            return False  # its base is missing; a snapshot will come
        self.parts = {n: p for n, p in self.parts.items() if p["seq"] == update["seq"]}
        self.parts[update["part"]] = update
        if len(self.parts) < update["parts"]:
            return False
        if update["type"] == "snapshot":
            self.tables = {}
        for part in self.parts.values():
            for name, change in part["tables"].items():
                rows = self.tables.setdefault(name, {})
                for row in change["delete"]:
                    rows.pop(tuple(row[column] for column in change["key"]), None)
                for row in change["upsert"]:
                    rows[tuple(row[column] for column in change["key"])] = row
        self.seq, self.parts = update["seq"], {}
        self.header = {k: update[k] for k in ("graph", "summary", "kind", "seq", "events", "stats")}
        return True

    def document(self) -> Json:
        """Return the last whole state."""
        tables = {name: [rows[key] for key in sorted(rows)] for name, rows in self.tables.items()}
        return {**self.header, "tables": tables}


def messages(brokers: str, topic: str, *, once: bool) -> Iterator[tuple[bytes, bytes | None]]:
    """Yield each key and value from the topic's start; with once, only up to its present end."""
    consumer = Consumer(
        {
            "bootstrap.servers": brokers,
            "group.id": "unused",  # the client asks for one, but joins no group and commits nothing
            "enable.auto.commit": False,
            "enable.partition.eof": True,
        }
    )
    try:
        found = consumer.list_topics(topic, timeout=10).topics[topic]
        if found.error:
            raise KafkaException(found.error)
        unread = set(found.partitions)
        consumer.assign([TopicPartition(topic, p, OFFSET_BEGINNING) for p in unread])
        while unread or not once:
            if (message := consumer.poll(1)) is None:
                continue
            if (error := message.error()) is None:
                yield message.key() or b"", message.value()
            elif error.code() == KafkaError._PARTITION_EOF:
                unread.discard(message.partition() or 0)
            else:
                raise KafkaException(error)
    finally:
        consumer.close()


def main() -> None:
    """Print each new state's stats, or with --once the current documents."""
    parser = argparse.ArgumentParser(description="Follow Abridge's output topic.")
    parser.add_argument("--brokers", default="127.0.0.1:9092")
    parser.add_argument("--topic", default="summaries")
    parser.add_argument("--once", action="store_true", help="print the current documents and exit")
    args = parser.parse_args()

    summaries: dict[bytes, Summary] = {}
    for key, value in messages(args.brokers, args.topic, once=args.once):
        summary = summaries.setdefault(key, Summary())
        if not value:  # the summary was removed
            summaries[key] = Summary(epoch=summary.epoch)
        elif summary.add(json.loads(value)) and not args.once:
            print(json.dumps(summary.header), flush=True)
    for key in sorted(summaries):
        if summaries[key].header:
            print(json.dumps(summaries[key].document()))


if __name__ == "__main__":
    try:
        main()
    except KafkaException as error:
        sys.exit(f"subscribe.py: {error}")
    except KeyboardInterrupt:
        pass
