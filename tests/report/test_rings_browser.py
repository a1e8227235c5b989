"""The report of rings in a real browser. Every test also checks that nothing failed or left the page."""

from __future__ import annotations

from itertools import pairwise

import pytest

from tests.internals import page_data, render_notebook
from tests.report.pages import Show, pasted, texts
from tests.report.samples import (
    CAVEAT,
    DAY,
    HOSTILE,
    NINE,
    SECOND,
    hostile_rings,
    names,
    ring,
    rings_report,
)

HOUR = 3600 * SECOND
OTTERS = ring(
    names("otter-", 12),
    names("a", 6),
    HOUR,
    traits=[{"column": "agent", "value": "curl/8.5", "users": 9, "share_outside": 0.002}],
    tightest={"center": "otter-3", "k": 20, "sigma": 6, "users": 9, "items": 5},
)
HERONS = ring(names("heron-", 30), ["b0", "b1", "a0"])
LYNXES = ring(["lynx-0", "lynx-1", "b1"], ["c0", "c1"])
THREE = rings_report(
    OTTERS, HERONS, LYNXES, items={"c1": {"title": "Gift card", "keywords": ["shop"], "matched": []}}
)
RANKS = "#list tbody td:first-child"


def test_the_page_opens_on_the_ranked_rings_and_the_case_of_the_first(show: Show) -> None:
    page = show(THREE)
    assert texts(page, "#list tbody bdi") == ["a0", "a1", "b0", "b1", "c0", "Gift card"]
    assert page.locator("#list tbody p").all_inner_texts() == [each["reason"] for each in THREE["groups"]]
    assert page.inner_text("body").count(CAVEAT) == 1
    assert texts(page, "#chosen .figures dd") == ["12", "6", "72", "0.25", "180"]
    assert texts(page, ".cd-traits td") == ["agent", "curl/8.5", "9 of 12", "0.2%"]
    assert "9 users and 5 items at k = 20, σ = 6, with center otter-3" in page.inner_text(".cd-tightest")
    assert texts(page, ".drawn h3") == ["Who used what", "When"]
    assert texts(page, ".users td bdi") == OTTERS["users"]
    assert texts(page, ".users td:nth-child(2)") == [str(score) for score in range(12, 0, -1)]
    assert texts(page, ".items td bdi") == OTTERS["items"]
    assert texts(page, ".items .spell")[2] == "2026-03-01 11:00:00 +\xa011\xa0s"


def test_the_list_sorts_and_opens_a_ring(show: Show) -> None:
    page = show(THREE)
    for heading, order in [("Bits", "213"), ("Items", "123"), ("Users", "213"), ("Top items", "123")]:
        page.click(f"#list th button:text-is('{heading}')")
        assert "".join(texts(page, RANKS)) == order
    page.click("#list tbody tr:nth-child(3) p")
    assert texts(page, "#chosen h2") == ["Ring 3"]
    assert texts(page, ".drawn h3") == ["Who used what"]
    assert texts(page, ".case .chip") == ["shop×1"]


@pytest.mark.parametrize(
    ("typed", "verdict", "ranks", "heading"),
    [
        ("heron-1", "heron-1 is in ring 2.", "2", "3 items of heron-1"),
        ("a0", "a0 is in rings 1 and 2.", "12", "12 users of a0"),
        ("gift", "Gift card is in ring 3.", "3", "3 users of Gift card"),
        ("c1", "Gift card is in ring 3.", "3", "3 users of Gift card"),
        ("b1", "1 user and 1 item match, in rings 2 and 3.", "23", "30 users of b1"),
    ],
)
def test_search_finds_the_ring_of_a_user_or_an_item(
    show: Show, typed: str, verdict: str, ranks: str, heading: str
) -> None:
    page = show(THREE)
    page.fill("input", typed)
    assert (page.text_content("[role=status]"), "".join(texts(page, RANKS))) == (verdict, ranks)
    assert heading in texts(page, ".panels h3")


def test_search_tells_a_user_from_an_item_of_the_same_id_and_owns_up_to_missing_rings(show: Show) -> None:
    page = show(THREE | {"total": 70})
    page.fill("input", "b1")
    page.click("#search .chip:has-text('user')")
    assert texts(page, RANKS) == ["3"]
    page.fill("input", "nobody")
    assert "cdsbn rings --user" in page.inner_text("[role=status]")
    assert page.is_hidden("#chosen")


def test_the_reason_and_all_the_ids_can_be_copied(show: Show) -> None:
    users = [*names("u", 4998), "w" * 4096, "two\nlines"]
    crowd = ring(users, ["z", "y", "x"])
    page = show(rings_report(crowd, items={"z": {"title": "Zed", "keywords": [], "matched": []}}))
    for what, text in [
        ("reason", crowd["reason"]),
        ("5,000 user ids", "\n".join([*users[:-1], '"two\\nlines"'])),
        ("3 item ids", "z\ny\nx"),
    ]:
        page.click(f"text=Copy {what}")
        assert page.inner_text(".copies .note") == f"Copied {what}."
        assert pasted(page) == text
    page.fill("input", "u4997")
    assert texts(page, ".users [aria-current]") == ["u4997"]


@pytest.mark.parametrize("width", [1366, 360])
def test_an_event_lies_beside_its_user_and_above_its_time(show: Show, width: int) -> None:
    events = [[0, 0, NINE], [1, 1, NINE + 4 * HOUR], [2, 2, NINE + 5 * HOUR - 1]]
    page = show(rings_report(ring(["ann", "bob", "cy"], names("i", 3), events=events)), width)
    page.locator(".cd-activity").scroll_into_view_if_needed()

    def middle(selector: str) -> tuple[float, float]:
        box = page.locator(f".cd-activity {selector}").bounding_box()
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    x, y = middle("path.cd-hue2")
    assert (x, y) == pytest.approx(
        (middle("text:text-is('13:00')")[0], middle("bdi:text-is('bob')")[1]), abs=1.5
    )
    assert texts(page, ".cd-activity .cd-legend span:has(.cd-hue2)") == ["i1"]
    page.mouse.click(x, y)
    user, time = texts(page, ".tip:visible > div")
    assert user == "bob"
    assert "About 2026-03-01 12:57" < time < "About 2026-03-01 13:03"
    assert texts(page, ".items h3") == ["3 items of bob"]
    assert page.locator(".band:visible").count() == 2


def test_choosing_an_item_brings_out_its_events(show: Show) -> None:
    page = show(THREE)
    page.click(".items td button:has-text('a2')")
    lit = page.locator(".cd-activity path[class*=cd-hue]:not(.dim)")
    assert lit.get_attribute("class") == "cd-hue3"
    assert texts(page, ".users th") == ["User", "Weight"]


@pytest.mark.parametrize("width", [1366, 1010, 620, 360])
def test_the_labels_of_the_time_axis_do_not_collide(show: Show, width: int) -> None:
    spans = [0, 5, SECOND // 2, 29 * SECOND, 3 * DAY - 1, 4 * DAY, 5 * DAY + 23 * HOUR, 170 * DAY, 4000 * DAY]
    users = [f"customer-{n}@mail.example.org" for n in range(3)]
    rings = [ring(users, ["a", "b"], events=[[0, 0, NINE], [1, 1, NINE + span]]) for span in spans]
    page = show(rings_report(*rings), width)
    for rank, span in enumerate(spans, 1):
        page.click(f"#list tbody tr:nth-child({rank}) button")
        boxes = [label.bounding_box() for label in page.locator(".cd-axis text:visible").all()]
        assert len(boxes) >= (2 if span else 1)
        assert all(a["x"] + a["width"] < b["x"] for a, b in pairwise(boxes)), span
        assert boxes[-1]["x"] + boxes[-1]["width"] < width


def test_a_ring_whose_edges_do_not_fit_keeps_its_members(show: Show, monkeypatch: pytest.MonkeyPatch) -> None:
    def second_ring() -> list[str]:
        page = show(THREE)
        page.click("#list tbody tr:nth-child(2) button")
        return texts(page, ".panels td")

    whole = second_ring()
    monkeypatch.setattr(page_data, "MOST_EDGES", 100)
    assert second_ring() == whole
    page = show(THREE)
    page.fill("input", "heron-7")
    page.hover(".cd-matrix .cd-plot")
    assert texts(page, ".users [aria-current]") == ["heron-7"]
    assert texts(page, ".items .note") == ["Too many edges to list"]


def test_a_page_without_rings_says_why(show: Show) -> None:
    page = show(rings_report(why_empty="The file holds one block."))
    assert texts(page, ".empty :is(h2, p)") == ["No ring found", "The file holds one block."]
    assert texts(page, ".source bdi") == ["9,000 users, 45,000 edges"]
    assert page.is_hidden("input")


@pytest.mark.parametrize("width", [1366, 360])
def test_hostile_text_stays_text_and_inside_the_page(show: Show, width: int) -> None:
    page = show(hostile_rings(), width)
    assert texts(page, ".users td bdi") == texts(page, ".cd-traits td:nth-child(2)") == HOSTILE
    assert "\\u202eright to left" in page.inner_text(".reason")
    for user in HOSTILE:
        page.fill("input", user)
        page.click("#search .chip")
        assert texts(page, "[role=status] bdi") == texts(page, ".users [aria-current] bdi") == [user]
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator("img, b:text-is('bold')").count() == 0


def test_the_notebook_fragment_keeps_text_as_text(show: Show) -> None:
    page = show(hostile_rings(), 900, render_notebook)
    assert page.locator("script, img, b:text-is('bold')").count() == 0
    assert [plot.bounding_box()["width"] > 100 for plot in page.locator(".cd-plot").all()] == [True, True]
    assert page.evaluate("document.documentElement.scrollWidth") <= 900
