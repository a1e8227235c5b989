"""The walk that finds what raised edges bring into the core, against peeling the whole graph."""

import random

import pytest

from tests.internals import QUERY, LiveEdges, Subgraph, in_core, ints


def core_of(edges, k, sigma):
    live = edges.all()
    return set(live[in_core(edges.subgraph(live), k, sigma, QUERY)].tolist())


def could_and_do_join(graph, events, k, sigma):
    edges = LiveEdges(Subgraph.from_edges((u for u, _ in graph), (v for _, v in graph), graph.values()))
    before = core_of(edges, k, sigma)
    edges.chains.part[ints(before)] = 1
    raised = ints({edges.add(user, item, 1)[0] for user, item in events})
    return set(edges.could_join(raised, k, sigma).tolist()), core_of(edges, k, sigma) - before


def necklace(size):
    """Each user has four items in a row. At k = 3 it stands or falls as a whole."""
    return {(f"u{n}", f"v{(n + step) % size}"): 1 for n in range(size) for step in range(4)}


@pytest.mark.parametrize(("k", "sigma"), [(1, 3), (2, 2), (3, 0), (4, 1), (4, 3)])
def test_it_misses_no_edge_that_joins(k, sigma):
    rng, joined = random.Random(k + sigma), 0

    def edge():
        return f"u{rng.randrange(40)}", f"v{rng.randrange(25)}"

    for _ in range(200):
        graph = {edge(): rng.choice([1, 1, 2]) for _ in range(rng.randint(100, 220))}
        events = [rng.choice([edge(), rng.choice(list(graph))]) for _ in range(rng.choice([1, 1, 5]))]
        could, do = could_and_do_join(graph, events, k, sigma)
        assert do <= could
        joined += bool(do)
    assert joined >= 10


@pytest.mark.parametrize("size", [12, 600], ids=["walked", "too long to walk"])
def test_one_edge_can_bring_in_edges_that_are_far_from_it(size):
    graph = necklace(size)
    del graph["u0", "v0"]
    could, do = could_and_do_join(graph, [("u0", "v0")], 3, 1)
    assert could == do
    assert len(do) == 4 * size


def test_it_gives_up_edges_whose_support_rests_on_others_that_fail():
    graph = necklace(40)
    del graph["u0", "v0"], graph["u5", "v5"]
    assert could_and_do_join(graph, [("u0", "v0")], 3, 1) == (set(), set())
