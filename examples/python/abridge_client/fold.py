"""The rules of docs/output.md, by which updates become states."""

import json
from dataclasses import dataclass, field

from .summary import HEADER, Json, RowId, Summary, Table, row_id


class GapError(Exception):
    """Updates were missed. The fold keeps its last state, and goes on from the next snapshot."""


class _Update:
    """A message whose rows have all been read, so that applying it cannot fail halfway."""

    def __init__(self, message: bytes | str) -> None:
        update = json.loads(message)
        if update["v"] != 1 or update["type"] not in ("snapshot", "delta"):
            raise ValueError(f"v is {update['v']!r} and type is {update['type']!r}")
        self.header: Json = {name: update[name] for name in HEADER}
        self.key = f"{update['graph']}/{update['summary']}"
        self.epoch, self.seq = int(update["epoch"]), int(update["seq"])
        self.part, self.parts = int(update["part"]), int(update["parts"])
        self.prev = int(update["prev"]) if update["type"] == "delta" else None
        if not 1 <= self.part <= self.parts:
            raise ValueError(f"it claims to be part {self.part} of {self.parts}")
        self.changes: dict[str, tuple[list[str], list[RowId], dict[RowId, Json]]] = {}
        for name, change in update["tables"].items():
            key = change["key"]
            delete = [row_id(row, key) for row in change["delete"]]
            self.changes[name] = key, delete, {row_id(row, key): row for row in change["upsert"]}


@dataclass
class _Progress:
    """How far one summary's messages have come."""

    epoch: int | None = None  # None after a document, which names none
    seq: int | None = None  # None until this epoch's first snapshot
    pending: list[_Update] = field(default_factory=list)  # the first parts of an update

    def take(self, update: _Update) -> list[_Update]:
        """Return all the parts of the update if this one completes it, and else none."""
        if self.epoch is not None and update.epoch < self.epoch:
            return []
        if self.epoch is not None and update.epoch > self.epoch:
            self.seq, self.pending = None, []
        self.epoch = update.epoch
        if self.seq is not None and update.seq <= self.seq:
            return []
        if self.pending:
            first = self.pending[0]
            if (update.seq, update.part) <= (first.seq, len(self.pending)):
                return []
            if (update.seq, update.prev, update.parts) != (first.seq, first.prev, first.parts):
                self.pending = []
        if update.part != len(self.pending) + 1 or update.prev not in (None, self.seq):
            if self.seq is None:
                return []
            raise GapError(
                f"{update.key}: seq {update.seq}, part {update.part} does not follow seq {self.seq}"
            )
        self.pending.append(update)
        if update.part < update.parts:
            return []
        parts, self.pending, self.seq = self.pending, [], update.seq
        return parts


class Fold:
    """Rebuilds summaries from updates. summaries has the latest whole state of each, by key."""

    def __init__(self) -> None:
        self.summaries: dict[str, Summary] = {}
        self._progress: dict[str, _Progress] = {}

    def add(self, message: bytes | str) -> Summary | None:
        """Take one message, and return the new state if it completes one.

        A message that cannot be read raises ValueError, and changes nothing.
        """
        try:
            update = _Update(message)
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise ValueError(f"not an update of version 1: {error!r}") from error
        parts = self._progress.setdefault(update.key, _Progress()).take(update)
        if not parts:
            return None
        if update.prev is None:
            self.summaries[update.key] = Summary(update.header)
        summary = self.summaries[update.key]
        summary.header = update.header
        for part in parts:
            for name, change in part.changes.items():
                summary.tables.setdefault(name, Table()).change(*change)
        return summary

    def start_from(self, document: Json) -> Summary:
        """Take a document as its summary's state, whatever came before."""
        summary = Summary.from_document(document)
        self.summaries[summary.key] = summary
        self._progress[summary.key] = _Progress(seq=document["seq"])
        return summary

    def remove(self, key: str) -> None:
        """Forget a summary, as a message with its key and no value asks."""
        self.summaries.pop(key, None)
        if key in self._progress:
            self._progress[key] = _Progress(epoch=self._progress[key].epoch)
