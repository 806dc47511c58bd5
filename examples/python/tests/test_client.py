import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import islice
from pathlib import Path
from urllib.error import HTTPError

import pytest

from abridge_client import Fold, GapError, Summary, events, follow_events

VECTORS = json.loads((Path(__file__).parents[3] / "docs/fold-vectors.json").read_text("utf-8"))


def outcome(fold, step):
    if step["value"] is None:
        fold.remove(step["key"])
        return "removed"
    try:
        return "state" if fold.add(json.dumps(step["value"])) else "nothing"
    except GapError:
        return "gap"
    except ValueError:
        return "error"


@pytest.mark.parametrize("sequence", VECTORS, ids=lambda sequence: sequence["name"])
def test_the_published_vectors(sequence):
    fold, want = Fold(), []
    for step in sequence["steps"]:
        assert outcome(fold, step) == step["outcome"], step["why"]
        want = step.get("documents", want)
        assert [fold.summaries[k].document() for k in sorted(fold.summaries)] == want, step["why"]


def document(seq=1, stats=None, **tables):
    header = {"graph": "g", "summary": "s", "kind": "uds", "seq": seq, "events": seq}
    return {**header, "stats": stats or {}, "tables": tables}


def test_ids_stay_text_in_pandas():
    members = [{"node": "007", "supernode": 1}, {"node": "7", "supernode": 2}]
    frame = Summary.from_document(document(members=members)).to_pandas("members")
    assert frame.to_dict("records") == members


@pytest.mark.parametrize(
    ("directed", "labels", "kind"),
    [(False, [], "Graph"), (True, [], "DiGraph"), (True, ["x", "y"], "MultiDiGraph")],
)
def test_networkx(directed, labels, kind):
    superedges = [{"a": 2, "b": 1, "label": label, "key": {}} for label in labels]
    graph = Summary.from_document(
        document(
            stats={"directed": directed},
            supernodes=[{"id": 1, "size": 5}, {"id": 2, "size": 1}, {"id": 3, "size": 1}],
            profiles=[{"id": 1, "name": "Oslo"}],
            superedges=superedges or [{"a": 2, "b": 1, "weight": 4}],
        )
    ).to_networkx()
    assert type(graph).__name__ == kind
    assert (len(graph), graph.number_of_edges()) == (3, len(labels) or 1)
    assert graph.nodes[1] == {"size": 5, "name": "Oslo"}
    assert graph.has_edge(1, 2) != directed


def event(name, data):
    return f"event: {name}\ndata: {json.dumps(data)}\n\n"


def delta(seq, upsert, delete):
    change = {"key": ["id"], "upsert": [{"id": upsert}], "delete": [{"id": delete}]}
    fields = {"v": 1, "epoch": 7, "type": "delta", "prev": seq - 1, "part": 1, "parts": 1}
    return event("update", {**document(seq, t=change), **fields})


def test_events_go_on_after_a_broken_stream(monkeypatch):
    monkeypatch.setattr(events, "RETRY_SECONDS", 0)
    first = event("document", document(1, t=[{"id": 1}, {"id": 2}]))
    answers = [
        (200, first + ": idle\n\n" + delta(2, 3, 1) + delta(3, 4, 2)[:-9]),
        (503, "recovering"),
        (200, event("document", document(5, t=[])) + delta(7, 9, 9)),  # a gap
        (200, event("document", document(8, t=[{"id": 8}]))),
        (401, "send http.token"),
    ]
    asked = set()

    class Daemon(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.add((self.path, self.headers["Authorization"]))
            status, body = answers.pop(0)
            self.send_response(status)
            self.end_headers()
            self.wfile.write(body.encode())

    with HTTPServer(("127.0.0.1", 0), Daemon) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        states = follow_events(url, "a b", graph="x/y", token="t")
        seen = [(s.header["seq"], [row["id"] for row in s.rows("t")]) for s in islice(states, 4)]
        with pytest.raises(HTTPError, match=r"send http\.token"):
            next(states)
        server.shutdown()
    assert seen == [(1, [1, 2]), (2, [2, 3]), (5, []), (8, [8])]
    assert asked == {("/v1/summaries/a%20b/updates?graph=x%2Fy", "Bearer t")}
