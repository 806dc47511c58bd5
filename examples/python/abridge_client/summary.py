"""One summary's state, as rows, as a data frame and as a graph."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import networkx
    import pandas

Json = dict[str, Any]
RowId = tuple[tuple[bool, Any], ...]

HEADER = ("graph", "summary", "kind", "seq", "events", "stats")


def row_id(row: Json, key: list[str]) -> RowId:
    """Return the row's key, in a form that sorts as a document's rows do."""
    return tuple(_sortable(row[column]) for column in key)


def _sortable(value: object) -> tuple[bool, Any]:
    if isinstance(value, dict):
        return True, json.dumps(value, separators=(",", ":"), ensure_ascii=False)
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise TypeError(f"{value!r} cannot be part of a key")
    return isinstance(value, str), value


@dataclass
class Table:
    """Rows by key. A document names no key, so its rows wait in order until an update does."""

    keyed: dict[RowId, Json] = field(default_factory=dict)
    listed: list[Json] = field(default_factory=list)

    def change(self, key: list[str], delete: list[RowId], upsert: dict[RowId, Json]) -> None:
        """Apply what one message does to the table."""
        self.keyed.update((row_id(row, key), row) for row in self.listed)
        self.listed = []
        for gone in delete:
            self.keyed.pop(gone, None)
        self.keyed.update(upsert)

    def rows(self) -> list[Json]:
        """Return the rows, sorted by key."""
        return list(self.listed) or [self.keyed[key] for key in sorted(self.keyed)]


@dataclass
class Summary:
    """A whole state of one summary. Its fold changes it in place; what its methods return stays."""

    header: Json
    tables: dict[str, Table] = field(default_factory=dict)

    @classmethod
    def from_document(cls, document: Json) -> Summary:
        """Take a document, as the API and the commands give it."""
        tables = {name: Table(listed=rows) for name, rows in document["tables"].items()}
        return cls({name: document[name] for name in HEADER}, tables)

    @property
    def key(self) -> str:
        """GRAPH/SUMMARY, the key of its messages."""
        return f"{self.header['graph']}/{self.header['summary']}"

    @property
    def stats(self) -> Json:
        """Its figures."""
        stats: Json = self.header["stats"]
        return stats

    def rows(self, table: str) -> list[Json]:
        """Return a table's rows, sorted by key."""
        if table not in self.tables:
            raise KeyError(f"{self.key} has no table {table!r}, but {sorted(self.tables)}")
        return self.tables[table].rows()

    def document(self) -> Json:
        """Return the state as a document."""
        return {**self.header, "tables": {name: self.rows(name) for name in self.tables}}

    def to_pandas(self, table: str) -> pandas.DataFrame:
        """Return a table as a data frame. Node ids stay text."""
        import pandas

        return pandas.DataFrame(self.rows(table))

    def to_networkx(self) -> networkx.Graph[int]:
        """Return the supernodes and superedges, with their columns and profiles as attributes.

        The graph is directed if the summary is, and a multigraph if superedges have labels.
        """
        import networkx

        if "superedges" not in self.tables:
            raise ValueError(f"{self.key} has no superedges; try abridge export --format graphml")
        superedges = self.rows("superedges")
        graph: networkx.Graph[int]
        if any("label" in row for row in superedges):
            graph = networkx.MultiDiGraph() if self.stats.get("directed") else networkx.MultiGraph()
        else:
            graph = networkx.DiGraph() if self.stats.get("directed") else networkx.Graph()
        for table in ("supernodes", "profiles"):
            rows = self.rows(table) if table in self.tables else []
            graph.add_nodes_from((row["id"], _without(row, "id")) for row in rows)
        graph.add_edges_from((row["a"], row["b"], _without(row, "a", "b")) for row in superedges)
        return graph


def _without(row: Json, *columns: str) -> Json:
    return {column: value for column, value in row.items() if column not in columns}
