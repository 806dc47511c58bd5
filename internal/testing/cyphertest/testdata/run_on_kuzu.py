"""Loads a graph into Kùzu and runs queries on it.

Reads one JSON case a line, and writes for each a JSON list: the ids that each query returns.
The graph stands as docs/qgen.md says that it must.
"""

import json
import sys
from typing import TypedDict

import kuzu

TYPES = {str: "STRING", bool: "BOOLEAN", float: "DOUBLE"}


class Node(TypedDict):
    label: str
    properties: dict[str, str | bool | float]


class Edge(TypedDict):
    src: str
    label: str
    dst: str
    weight: float


class Case(TypedDict):
    node_labels: list[str]
    edge_labels: list[str]
    nodes: list[Node]
    edges: list[Edge]
    queries: list[str]


def quoted(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


def load(connection: kuzu.Connection, case: Case) -> None:
    types = {name: TYPES[type(value)] for node in case["nodes"] for name, value in node["properties"].items()}
    columns = ", ".join(f"{quoted(name)} {kind}" for name, kind in types.items())
    labels = [quoted(label) for label in case["node_labels"]]
    for label in labels:
        connection.execute(f"CREATE NODE TABLE {label} ({columns}, PRIMARY KEY (id))")
    ends = ", ".join(f"FROM {src} TO {dst}" for src in labels for dst in labels)
    for label in case["edge_labels"]:
        connection.execute(f"CREATE REL TABLE {quoted(label)} ({ends}, weight DOUBLE)")

    for node in case["nodes"]:
        properties = ", ".join(f"{quoted(name)}: $p{i}" for i, name in enumerate(node["properties"]))
        values = {f"p{i}": value for i, value in enumerate(node["properties"].values())}
        connection.execute(f"CREATE (:{quoted(node['label'])} {{{properties}}})", values)
    label_of = {node["properties"]["id"]: quoted(node["label"]) for node in case["nodes"]}
    for edge in case["edges"]:
        connection.execute(
            f"MATCH (a:{label_of[edge['src']]} {{id: $src}}), (b:{label_of[edge['dst']]} {{id: $dst}}) "
            f"CREATE (a)-[:{quoted(edge['label'])} {{weight: $weight}}]->(b)",
            {"src": edge["src"], "dst": edge["dst"], "weight": edge["weight"]},
        )


def ids(connection: kuzu.Connection, query: str) -> list[str]:
    try:
        result = connection.execute(query)
    except RuntimeError as error:
        return [f"Kùzu refused the query: {error}"]
    assert isinstance(result, kuzu.QueryResult)
    return [str(value) for row in result.get_all() for value in row]


def main() -> None:
    for line in sys.stdin:
        case: Case = json.loads(line, parse_int=float)
        with (
            kuzu.Database(":memory:", buffer_pool_size=1 << 29, max_num_threads=1, max_db_size=1 << 30) as database,
            kuzu.Connection(database) as connection,
        ):
            load(connection, case)
            print(json.dumps([ids(connection, query) for query in case["queries"]]))


if __name__ == "__main__":
    main()
