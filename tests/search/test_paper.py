"""The paper's worked examples, and the cases in which its pruning goes wrong."""

from tests.definition import events_of
from tests.internals import Subgraph, ties
from tests.support import block, edges_of, find

EXAMPLE = {
    ("u2", "v1"): 4,
    ("u2", "v2"): 5,
    ("u2", "v3"): 6,
    ("u3", "v1"): 2,
    ("u3", "v2"): 1,
    ("u3", "v3"): 3,
}


def test_the_relationship_score_is_eleven():
    [tie] = ties(Subgraph.from_edges(*zip(*events_of(EXAMPLE), strict=True)), 0)
    assert (tie.partner, tie.items, tie.score) == ("u3", ["v1", "v2", "v3"], 11)
    assert [edges_of(one) for one in find(EXAMPLE, k=2, sigma=11)] == [EXAMPLE]
    assert not find(EXAMPLE, k=2, sigma=12)


def test_one_butterfly_scores_the_product_of_its_wedges():
    butterfly = {edge: weight for edge, weight in EXAMPLE.items() if edge[1] != "v1"}
    assert [edge.support for edge in find(butterfly, k=1, sigma=3)[0].edges] == [1] * 4
    assert not find(butterfly, k=1, sigma=4)


def test_every_edge_of_the_example_lies_in_two_butterflies():
    [found] = find(EXAMPLE, k=2, sigma=0)
    assert ({edge.support for edge in found.edges}, found.butterflies) == ({2}, 3)
    assert not find(EXAMPLE, k=3, sigma=0)


def test_users_who_share_one_item_score_zero_and_are_parted():
    left, right = block("a b", "x y"), block("c d", "y z")
    assert [edges_of(one) for one in find(left | right, k=1, sigma=1)] == [left, right]
    assert [edges_of(one) for one in find(left | right, k=1, sigma=0)] == [left | right]


def test_one_weak_pair_does_not_cost_a_user_its_community():
    ring = block("a b c", "x y z")
    assert [edges_of(one) for one in find(ring | block("d", "x y", 1), k=4, sigma=3)] == [ring]


def test_the_radius_counts_two_hops_a_user():
    chain = {}
    for link in range(6):
        chain |= block([f"u{link}", f"u{link + 1}"], [f"a{link}", f"b{link}"])
    assert [len(find(chain, k=1, r=r, center="u0")[0].users) for r in (1, 2, 6)] == [2, 3, 7]


def test_a_community_id_is_fixed_for_good_and_ignores_weights():
    assert find(EXAMPLE, k=2)[0].id == find(dict.fromkeys(EXAMPLE, 9), k=2)[0].id == "2fa7ddcb4186"
