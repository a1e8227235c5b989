"""The files and the query that release 0.2.0 applied are still known, though it kept no receipts."""

import gzip
import json
from pathlib import Path

import pytest

import cdsbn_neo4j as cdsbn
from tests.release import stored
from tests.support import plain

T = 1_700_000_000


@pytest.fixture(params=["none", "count", "duration"])
def graph(request, environment, cypher, name):
    text = gzip.decompress(
        (Path(__file__).parent / "4c2fb35" / f"files-{request.param}.json.gz").read_bytes()
    )
    stored.plant(cypher, json.loads(text.decode().replace("FOLDER", json.dumps(str(Path.cwd()))[1:-1])), name)
    for file, content in stored.OLD_FILES.items():
        Path(file).write_bytes(content)
    with cdsbn.connect() as db:
        yield db.graph(name)


def weights(graph, cypher):
    return dict(cypher("MATCH (u:CdsbnUser {graph: $g})-[e:USED]->() RETURN u.id, e.weight", g=graph.name))


def test_its_ids_are_composed_and_nothing_is_applied_twice(graph, cypher):
    assert (weights(graph, cypher)["zo\xeb"], graph.stats().total_weight, graph.verify().faults) == (
        2,
        16,
        [],
    )
    assert plain(graph.watch("w").communities()) == plain(graph.query(k=1, sigma=0, max_overlap=0.5))
    assert graph.ingest(*stored.OLD_FILES, events_query=stored.OLD_QUERY.format(3)).applied == 0
    assert graph.ingest(events_query=stored.OLD_QUERY.format(5)).applied == 2


def test_an_export_that_overlaps_one_counts_once(graph):
    Path("c.csv").write_text(
        "user,item,time\n" + "".join(f"José {n},café,{T + n}\n" for n in range(4, 12)), "cp1252"
    )
    assert graph.ingest("c.csv", encoding="cp1252").applied == 3


def test_a_file_is_taken_back_as_it_was_read_then(graph, cypher):
    assert graph.retract("a.csv", encoding="cp1252").events == 9
    assert [graph.retract("b.csv").events for _ in range(2)] == [3, 0]
    assert (weights(graph, cypher), graph.verify().faults) == (dict.fromkeys(["cy", "q1", "q2", "q3"], 1), [])


def test_a_file_that_was_overwritten_since_is_right_or_refused(graph):
    Path("a.csv").write_text(
        "user,item,time\n" + "".join(f"José {n},café,{T + n}\n" for n in range(2, 12)), "utf-8"
    )
    if graph.stats().window == "1d":  # The window has the events with their times.
        assert graph.ingest("a.csv").applied == 3
    else:
        with pytest.raises(cdsbn.InputError, match="an earlier release applied"):
            graph.ingest("a.csv")


def test_the_events_of_format_1_are_known_by_their_values(graph, cypher):
    cypher("MATCH (s:CdsbnSlice {graph: $g}) REMOVE s.sources", g=graph.name)
    cypher(
        "MATCH (s:CdsbnSource {graph: $g}) SET s.state = replace(s.state, ',\"read\":{}', '')", g=graph.name
    )
    assert [graph.retract("a.csv", encoding="cp1252").events for _ in range(2)] == [9, 0]
    assert (graph.stats().total_weight, graph.verify().faults) == (7, [])
