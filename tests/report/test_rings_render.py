"""What can be told of a report of rings without a browser."""

from __future__ import annotations

import copy
import random
import re
from itertools import pairwise

import pytest

from tests.internals import activity, page_data, render_notebook, render_page, ticks
from tests.report.samples import CAVEAT, DAY, NINE, SECOND, hostile_rings, names, ring, rings_report


@pytest.mark.parametrize(
    ("span", "labels"),
    [
        (0, ["09:00:00"]),
        (2, [":00.000000", ":00.000001", ":00.000002"]),
        (SECOND // 4, [":00.000", ":00.050", ":00.100", ":00.150", ":00.200", ":00.250"]),
        (20 * SECOND, ["09:00:00", "09:00:05", "09:00:10", "09:00:15", "09:00:20"]),
        (DAY, ["12:00", "18:00", "2026-03-02", "06:00"]),
        (100 * DAY, ["2026-04", "2026-05", "2026-06"]),
        (1200 * DAY, ["2027", "2028", "2029"]),
    ],
)
def test_the_time_axis_has_round_labels(span: int, labels: list[str]) -> None:
    assert [label for _, label in ticks(NINE, NINE + span)] == labels


def test_any_stretch_of_time_gets_a_few_ticks_inside_it() -> None:
    earliest, latest = -62_135_596_800 * SECOND, 253_402_300_800 * SECOND - 1  # The years 1 and 9999.
    chance = random.Random(1)
    starts = [chance.randrange(earliest, latest - 10**16) for _ in range(3000)]
    for first, last in [(earliest, latest), *((at, at + int(10 ** chance.uniform(0, 16))) for at in starts)]:
        times = [time for time, _ in ticks(first, last)]
        assert 2 <= len(times) <= 6
        assert first <= times[0] <= times[-1] <= last
        assert all(a < b for a, b in pairwise(times))


@pytest.mark.parametrize(
    ("span", "words"),
    [
        (0, "2 events at 2026-03-01 09:00:00 UTC."),
        (7, "from 2026-03-01 09:00:00.000000 to 09:00:00.000007 UTC."),
        (SECOND // 4, "from 2026-03-01 09:00:00.000 to 09:00:00.250 UTC."),
        (DAY, "from 2026-03-01 09:00:00 to 2026-03-02 09:00:00 UTC."),
    ],
)
def test_the_picture_of_events_names_its_first_and_last_time(span: int, words: str) -> None:
    assert words in activity(["u", "v"], ["a", "b"], [[0, 0, NINE], [1, 1, NINE + span]], [0, 1])


def test_a_full_list_of_events_is_not_taken_for_all_of_them() -> None:
    page = render_page(rings_report(ring(names("u", 200), names("i", 100), DAY)))
    assert "There may be more." in page
    assert '"spells":null' in page


def test_the_page_does_not_grow_with_the_edges_beyond_its_budget(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(page_data, "MOST_EDGES", 60_000)
    dense = ring(names("u", 200), names("i", 300), DAY)
    dense["events"] = dense["events"][::3]
    one, two = (len(render_page(rings_report(*[dense] * count))) for count in (1, 2))
    assert one < 1_000_000
    assert two - one < 250_000


def test_rendering_leaves_its_input_alone() -> None:
    data = hostile_rings()
    before = copy.deepcopy(data)
    assert render_page(data) == render_page(data)
    assert render_notebook(data) == render_notebook(data)
    assert data == before


def test_a_lone_surrogate_does_not_keep_a_report_from_being_saved() -> None:
    data = rings_report(ring(["a long name \udcff", "b", "c"], names("i", 2), DAY), title="caf\udce9.csv")
    assert b"caf?.csv" in render_page(data).encode()
    assert b"caf?.csv" in render_notebook(data).encode()


def test_the_notebook_shows_ten_reasons_and_the_pictures_of_the_first_ring() -> None:
    rings = [ring(names(f"g{n}-", 3), names("i", 2), DAY, reason=f"Reason {n}.") for n in range(12)]
    fragment = render_notebook(rings_report(*rings, total=70))
    assert re.findall(r"Reason (\d+)", fragment) == [str(n) for n in range(10)]
    assert "The first 10 of 70 rings." in fragment
    assert (fragment.count(CAVEAT), fragment.count("<figure"), fragment.count("<script")) == (1, 2, 0)


@pytest.mark.parametrize(("why", "words"), [("One block.", "One block."), (None, "more than chance allows")])
def test_an_empty_result_says_why(why: str | None, words: str) -> None:
    assert words in render_page(rings_report(why_empty=why))
    assert words in render_notebook(rings_report(why_empty=why))
