"""What can be told of a report without a browser."""

from __future__ import annotations

import copy
import random
import re
from collections import Counter
from xml.etree import ElementTree

import pytest

from tests.internals import Shades, arranged, picture, render_notebook, render_page
from tests.report.samples import Data, block, hostile_report, names, report, watch


def scattered(users: int, items: int, edges: int) -> Data:
    chance = random.Random(1)
    cells = sorted(chance.sample(range(users * items), edges))
    return block(names("u", 2), names("i", 2)) | {
        "center": "u7",
        "users": names("u", users),
        "items": names("i", items),
        "edges": [[*divmod(cell, items), chance.randint(1, 5), chance.randint(1, 99)] for cell in cells],
    }


def named_edges(community: Data) -> set[tuple[object, ...]]:
    return {(community["users"][u], community["items"][i], *rest) for u, i, *rest in community["edges"]}


def test_arranging_keeps_every_edge_and_puts_the_center_first() -> None:
    community = scattered(30, 20, 200)
    ordered = arranged(community)
    assert named_edges(ordered) == named_edges(community)
    assert ordered["users"][0] == "u7"


def test_arranging_gathers_interleaved_groups_into_blocks() -> None:
    community = block(names("u", 12), names("i", 12))
    community["edges"] = [edge for edge in community["edges"] if edge[0] % 3 == edge[1] % 3]
    assert all(user // 4 == item // 4 for user, item, *_ in arranged(community)["edges"])


@pytest.mark.parametrize("size", [(30, 20, 200), (750, 1000, 8000), (20_000, 2, 40_000), (8, 5000, 20_000)])
def test_a_matrix_shades_each_cell_by_its_weight_and_stays_small(size: tuple[int, int, int]) -> None:
    community = arranged(scattered(*size))
    drawn = picture(report(), community)
    figure = ElementTree.fromstring(drawn)
    per_row, per_column = int(figure.attrib["data-per-row"]), int(figure.attrib["data-per-column"])
    weights: Counter[tuple[int, int]] = Counter()
    for user, item, weight, _ in community["edges"]:
        weights[user // per_row, item // per_column] += weight

    painted = {}
    for path in figure.iter("path"):
        x = y = 0
        for right, down in re.findall(r"m(-?\d+) (\d+)h1", path.attrib["d"]):
            x, y = x + int(right) + 1, y + int(down)
            painted[y, x - 1] = path.attrib["class"]
    shades = Shades(weights.values())
    assert painted == {cell: f"cd-shade{shades.of(weight)}" for cell, weight in weights.items()}
    assert len(drawn) < 100_000


@pytest.mark.parametrize(
    ("weights", "ranges"),
    [
        ([3], ["3"]),
        ([1, 2, 9], ["1", "2", "9"]),
        (range(1, 32), ["1", "2–3", "4–7", "8–15", "16–31"]),
        ([1, 2, 3, 4, 5, 10**18], ["1–5", f"{10**18:,}"]),
        (range(2**60 - 6, 2**60), [f"{2**60 - 6:,}–{2**60 - 2:,}", f"{2**60 - 1:,}"]),
    ],
)
def test_the_legend_names_the_weights_of_each_shade(weights: list[int], ranges: list[str]) -> None:
    assert list(ElementTree.fromstring(Shades(weights).legend("Weight")).itertext())[1:] == ranges


def test_rendering_leaves_its_input_alone() -> None:
    data = hostile_report()
    before = copy.deepcopy(data)
    assert render_page(data) == render_page(data)
    assert render_notebook(data) == render_notebook(data)
    assert data == before


def test_a_lone_surrogate_does_not_keep_a_report_from_being_saved() -> None:
    data = report(block(["a\udcff", "b"], names("i", 2)), title="caf\udce9.csv")
    assert b"caf?.csv" in render_page(data).encode()
    assert b"caf?.csv" in render_notebook(data).encode()


def test_the_notebook_shows_ten_communities_and_one_picture() -> None:
    communities = [block(names(f"g{n}-", 3), names("i", 2)) for n in range(12)]
    fragment = render_notebook(report(*communities, total=90, chosen=70))
    assert "The first 10 of 70 communities, out of 90 overlapping answers." in fragment
    assert (fragment.count("<tr>"), fragment.count("<svg"), fragment.count("<script")) == (11, 1, 0)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"why_empty": "No item has bank."}, "No item has bank."),
        ({}, "Try a smaller k"),
        ({"watch": watch()}, "No community right now"),
        ({"watch": watch(overloaded="Too dense.")}, "No answer right now"),
    ],
)
def test_an_empty_result_says_why(fields: Data, words: str) -> None:
    assert words in render_page(report(**fields))
    assert words in render_notebook(report(**fields))
