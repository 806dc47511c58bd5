"""Stream an edge list through the kind communities and through igraph's Leiden, and print how they compare.

Each gets the same batches. igraph runs after every batch, once from nothing and once from its last partition, with
its default two iterations. Its communities take the ids of those that they overlap most.

    python tools/leiden/compare.py --abridge ./abridge --batch-size 1000 edges.txt
"""

import argparse
import gzip
import json
import random
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import igraph  # type: ignore[import-untyped]

Edge = tuple[int, int]


@dataclass
class Result:
    """How one method did."""

    name: str
    membership: list[int]  # by node, on the last graph
    moves: int  # times that a node had another id than after the batch before
    seconds: float  # of CPU


def read_edges(path: Path) -> list[Edge]:
    """Read lines of two ids, or edge events as JSON, and number the nodes in order of appearance."""
    numbers: dict[str, int] = {}
    edges: list[Edge] = []
    with gzip.open(path, "rt") if path.suffix == ".gz" else path.open() as lines:
        for line in lines:
            if line.startswith("{"):
                event = json.loads(line)
                if "op" in event:
                    sys.exit(f"{path}: only insertions are compared, and this is none: {line}")
                ends = [event[end] for end in ("src", "dst") if end in event]
            else:
                ends = [] if line.startswith(("#", "%")) else line.split()[:2]
            if ends:
                src, dst = (numbers.setdefault(end, len(numbers)) for end in ends)
                edges.append((src, dst))
    return edges


def graphs(edges: list[Edge], batch_size: int) -> Iterator[igraph.Graph]:
    """Yield the simple graph after each batch."""
    graph = igraph.Graph()
    for start in range(0, len(edges), batch_size):
        batch = edges[start : start + batch_size]
        graph.add_vertices(max(0, 1 + max(map(max, batch)) - graph.vcount()))
        graph.add_edges(batch)
        yield graph.simplify()


def kept_ids(before: list[int], after: list[int]) -> int:
    """Count the nodes that keep their id when each new community takes one by the largest overlap."""
    taken: set[int] = set()
    named: set[int] = set()
    kept = 0
    for (old, new), shared in Counter(zip(before, after, strict=False)).most_common():
        if old not in taken and new not in named:
            taken.add(old)
            named.add(new)
            kept += shared
    return kept


def run_igraph(edges: list[Edge], batch_size: int, *, restart: bool) -> Result:
    """Run Leiden after each batch. Only Leiden itself is timed."""
    random.seed(1)  # igraph draws from Python's generator
    result = Result("igraph, from its last partition" if restart else "igraph, from nothing", [], 0, 0)
    for graph in graphs(edges, batch_size):
        before = result.membership
        unused = max(before, default=-1) + 1
        initial = [*before, *range(unused, unused + graph.vcount() - len(before))] if restart else None
        started = time.process_time()
        result.membership = graph.community_leiden("modularity", initial_membership=initial).membership
        result.seconds += time.process_time() - started
        result.moves += len(before) - kept_ids(before, result.membership)
    return result


def run_abridge(binary: str, edges: list[Edge], batch_size: int) -> Result:
    """Replay the edges, and follow the table members. The whole process is timed, reading and publishing included."""
    with tempfile.TemporaryDirectory() as folder:
        events, updates = Path(folder, "edges.jsonl"), Path(folder, "updates.jsonl")
        events.write_text("".join(f'{{"src":"{src}","dst":"{dst}"}}\n' for src, dst in edges))
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        command = [
            binary,
            "replay",
            "--kind",
            "communities",
            "--batch-size",
            str(batch_size),
            "--updates",
            str(updates),
        ]
        subprocess.run([*command, str(events)], check=True, stdout=subprocess.DEVNULL)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        of: dict[int, int] = {}
        moves = 0
        with updates.open() as lines:
            for line in lines:
                for row in json.loads(line).get("tables", {}).get("members", {}).get("upsert", []):
                    node = int(row["node"])
                    moves += of.get(node, row["supernode"]) != row["supernode"]
                    of[node] = row["supernode"]
    seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return Result("abridge", [of[node] for node in range(len(of))], moves, seconds)


def main() -> None:
    """Print a table, in which igraph computes every modularity."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("edges", type=Path, help="an edge list or a file of events, plain or gzipped")
    parser.add_argument("--abridge", default="abridge", help="the binary")
    parser.add_argument("--batch-size", type=int, default=1000)
    parser.add_argument("--check", action="store_true", help="fail if abridge is 1%% worse, or moves more nodes")
    args = parser.parse_args()

    edges = read_edges(args.edges)
    if not edges:
        sys.exit(f"{args.edges} has no edges")
    last = next(graphs(edges, len(edges)))
    ours = run_abridge(args.abridge, edges, args.batch_size)
    fresh = run_igraph(edges, args.batch_size, restart=False)
    restarted = run_igraph(edges, args.batch_size, restart=True)

    print(f"{last.vcount()} nodes, {last.ecount()} edges, batches of {args.batch_size}; igraph {igraph.__version__}")
    print(f"{'':32} {'modularity':>10} {'moves a node':>13} {'CPU µs an event':>16}")
    for r in (ours, fresh, restarted):
        figures = f"{last.modularity(r.membership):10.4f} {r.moves / last.vcount():13.2f}"
        print(f"{r.name:32} {figures} {1e6 * r.seconds / len(edges):16.1f}")
    best = max(last.modularity(r.membership) for r in (fresh, restarted))
    if args.check and (last.modularity(ours.membership) < 0.99 * best or ours.moves > restarted.moves):
        sys.exit("abridge falls short of Leiden")


if __name__ == "__main__":
    main()
