"""The report of communities in a real browser. Every test also checks that nothing failed or left the page."""

from __future__ import annotations

from itertools import pairwise

import pytest

from tests.chromium import Visit
from tests.internals import render_notebook, shortened
from tests.report.pages import Show, texts
from tests.report.samples import HOSTILE, Data, block, hostile_report, names, report, watch

OTTERS, HERONS, LYNXES = names("otter-", 4), names("heron-", 12), ["lynx-0", "lynx-1", "otter-1"]
THREE = [
    block(OTTERS, names("a", 15), "t1"),
    block(HERONS, names("b", 3), "t2"),
    block(LYNXES, names("c", 4), "t3"),
]
CHANGES = [
    ("changed", "t0", 10, ["gone-1", "gone-2"]),
    ("appeared", "t1", 20, [*OTTERS[:2], "visitor"]),
    ("vanished", "t0", 30, ["gone-1", "gone-2"]),
    ("overloaded", None, 32, []),
    ("recovered", None, 36, []),
    ("changed", "t1", 40, OTTERS),
    ("appeared", "t2", 40, HERONS),
]
NAMES = "#list tbody bdi:first-child"
TRACKS = ".track > bdi"


def test_the_list_sorts_and_opens_a_community(show: Show) -> None:
    page = show(report(*THREE))
    assert texts(page, NAMES) == ["a13", "b1", "c1"]
    for heading, order in [
        ("Users", ["b1", "a13", "c1"]),
        ("Users", ["c1", "a13", "b1"]),
        ("Items", ["a13", "c1", "b1"]),
        ("Top items", ["a13", "b1", "c1"]),
        ("Butterflies", ["a13", "b1", "c1"]),
    ]:
        page.click(f"#list th button:text-is('{heading}')")
        assert texts(page, NAMES) == order

    page.click("#list tbody tr:nth-child(3) td:first-child")
    assert texts(page, "#chosen h2") == ["Community 3"]
    assert sorted(texts(page, ".users td bdi")) == LYNXES
    assert sorted(texts(page, ".items td button > bdi")) == names("c", 4)
    assert texts(page, "#chosen > .chips .chip") == ["bank×4", "login×4"]
    assert texts(page, ".pairs td") == ["lynx-0&lynx-1", "4", "11"]


def test_choosing_a_user_or_an_item_shows_its_edges(show: Show) -> None:
    page = show(report(THREE[2]))
    page.click("#chosen .cd-users bdi:text-is('lynx-1')")
    assert texts(page, ".items h3") == ["4 items of lynx-1"]
    assert texts(page, ".items td button > bdi") == ["c1", "c3", "c0", "c2"]
    assert texts(page, ".items td:nth-child(2)") == ["4", "3", "2", "1"]
    assert page.locator("#chosen path.lit").count() == 4
    page.click(".items td button:has-text('c1')")
    assert texts(page, ".users h3") == ["3 users of c1"]
    page.click("text=Show all")
    assert texts(page, ".panels h3") == ["Users", "Items", "Strongest pairs"]


@pytest.mark.parametrize("width", [1366, 360])
def test_every_curve_of_a_graph_ends_at_its_labels(show: Show, width: int) -> None:
    gaps = show(report(THREE[1]), width).evaluate(
        """() => [...document.querySelectorAll("#chosen path")].flatMap((path) =>
            [["user", 0, "right"], ["item", path.getTotalLength(), "left"]].map(([side, along, edge]) => {
                const end = path.getPointAtLength(along).matrixTransform(path.getScreenCTM());
                const label = document.querySelector(`div[data-${side}="${path.dataset[side]}"]`);
                const box = label.getBoundingClientRect();
                return Math.hypot(end.x - box[edge], end.y - box.top - box.height / 2);
            }))"""
    )
    assert len(gaps) == 72
    assert max(gaps) < 1


@pytest.mark.parametrize("width", [1366, 360])
def test_a_matrix_cell_lies_where_its_labels_meet(show: Show, width: int) -> None:
    page = show(report(block(names("u", 25), names("i", 10))), width)
    row = page.locator("#chosen .cd-users > div:has(bdi:text-is('u13'))").bounding_box()
    column = page.locator("#chosen .cd-items > div:has(bdi:text-is('i8'))").bounding_box()
    page.mouse.click(column["x"] + column["width"] / 2, row["y"] + row["height"] / 2)
    assert texts(page, ".tip > div") == ["u13", "i8", "Weight 5, support 216"]
    assert texts(page, ".items h3") == ["10 items of u13"]


def test_search_keeps_the_communities_of_a_user(show: Show) -> None:
    page = show(report(*THREE, total=9))
    page.fill("input", "otter-1")
    assert texts(page, NAMES) == ["a13", "c1"]
    assert texts(page, "[role=status]") == ["otter-1 is in communities 1 and 3."]
    assert texts(page, ".items h3") == ["15 items of otter-1"]

    page.fill("input", "HERON-1")
    assert page.inner_text("[role=status]").startswith("HERON-1 is in no community on this page.")
    page.click("#search .chip:has-text('heron-11')")
    assert texts(page, ".items h3") == ["3 items of heron-11"]

    page.fill("input", "nobody")
    assert texts(page, NAMES) == []
    assert "cdsbn explain" in page.inner_text("[role=status]")
    assert page.is_hidden("#chosen")


def test_the_keyboard_is_enough(show: Show) -> None:
    page = show(report(*THREE))

    def press(*keys: str) -> None:
        for key in keys:
            page.keyboard.press(key)

    press("/", *"lynx-0")
    assert texts(page, NAMES) == ["c1"]
    press("Escape", "Tab", "Tab", "Enter")
    assert texts(page, NAMES) == ["a13", "b1", "c1"]
    press(*["Tab"] * 4, "Home", "ArrowDown", "Enter")
    assert texts(page, "#chosen h2") == ["Community 2"]
    press(*["Tab"] * 4, "ArrowDown", "ArrowUp", "Enter")
    assert texts(page, ".items h3") == ["3 items of heron-0"]


def test_any_of_twenty_thousand_users_can_be_reached(show: Show) -> None:
    page = show(report(block(names("u", 20_000), names("i", 2))))
    assert page.locator("#chosen figure").bounding_box()["height"] < 800
    page.click(".users .more")
    assert page.locator(".users tbody tr").count() == 200
    page.fill("input", "u19999")
    assert texts(page, ".users [aria-current]") == ["u19999"]
    assert page.is_visible(".band")


def test_numbers_beyond_a_float_stay_exact(show: Show) -> None:
    huge = 10**20 + 1
    pairs = [{"users": OTTERS[:2], "shared": 2, "score": huge}]
    page = show(report(THREE[0] | {"butterflies": huge, "pairs": pairs}))
    assert page.inner_text("#chosen").count(f"{huge:,}") == 2


@pytest.mark.parametrize(("timed", "tick"), [(True, "09:20"), (False, "20")])
def test_the_timeline_places_each_track(show: Show, timed: bool, tick: str) -> None:
    page = show(report(*THREE, watch=watch(*CHANGES, timed=timed)))

    def stretches(track: str, kind: str) -> list[str]:
        marks = page.locator(f".track:has(> bdi:text-is('{track}')) .{kind}")
        return marks.evaluate_all("(marks) => marks.map(({style}) => `${style.left} + ${style.width}`)")

    assert texts(page, TRACKS) == ["t1", "t2", "t3", "t0"]
    assert tick in texts(page, ".axis .lane span")
    assert stretches("t0", "spell") == ["0% + 50%"]
    assert stretches("t1", "spell") == ["25% + 50%", "75% + 25%"]
    assert stretches("t3", "spell") == ["0% + 100%"]
    assert stretches("t1", "overload") == ["55% + 10%"]


@pytest.mark.parametrize("width", [360, 620])
def test_the_labels_of_a_long_timeline_do_not_collide(show: Show, width: int) -> None:
    page = show(report(watch=watch(*CHANGES, time="2026-03-08T09:00:00Z")), width)
    page.wait_for_selector(".axis span[style*=hidden]", state="attached")
    boxes = [label.bounding_box() for label in page.locator(".axis span:visible").all()]
    assert len(boxes) >= 3
    assert all(a["x"] + a["width"] < b["x"] for a, b in pairwise(boxes))


def test_a_track_tells_its_history_and_leads_to_its_community(show: Show) -> None:
    page = show(report(*THREE, watch=watch(*CHANGES)))
    page.click(".track:has-text('t1')")
    who = ["Membersotter-0otter-1visitor", "Joinedotter-2otter-3", "Leftvisitor"]
    assert texts(page, "#history .chips") == who
    page.click(".track:has-text('t2')")
    page.click("text=and 4 more")
    assert texts(page, "#history .chip") == sorted(HERONS)
    page.click("text=Open community 2")
    assert texts(page, "#chosen h2") == ["Community 2"]


def test_search_finds_users_of_past_tracks(show: Show) -> None:
    page = show(report(watch=watch(*CHANGES)))
    page.fill("input", "gone-2")
    assert texts(page, "[role=status]") == ["gone-2 is in 1 track."]
    assert texts(page, TRACKS) == ["t0"]
    assert "no longer kept" in page.inner_text("#history")
    page.fill("input", "visitor")
    assert texts(page, TRACKS) == ["t1"]
    assert texts(page, "#history .found") == ["visitor", "visitor"]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (report(why_empty="No item has bank."), "No item has bank."),
        (report(watch=watch()), "No community has appeared yet."),
        (report(watch=watch(("overloaded", None, 50, []), overloaded="Too dense.")), "Too dense."),
        (report(THREE[0], watch=watch()), "1 track, 1 active."),
        (report(THREE[0], watch=watch(("appeared", "t1", 50, OTTERS))), "1 track, 1 active."),
    ],
)
def test_pages_with_little_to_show(show: Show, data: Data, words: str) -> None:
    assert words in show(data).inner_text("main")


@pytest.mark.parametrize("width", [1366, 360])
def test_hostile_text_stays_text_and_inside_the_page(show: Show, width: int) -> None:
    data = hostile_report()
    page = show(data, width)
    assert texts(page, "h1") == [data["title"]]
    assert texts(page, "#query .matched") == HOSTILE
    for rank in (1, 2):
        page.click(f"#list tbody tr:nth-child({rank}) button")
        assert sorted(texts(page, ".users td bdi")) == sorted(HOSTILE)
        assert sorted(texts(page, "#chosen .cd-users bdi")) == sorted(
            shortened(text, 160) for text in HOSTILE
        )
    for user in HOSTILE:
        page.fill("input", user)
        page.click("#search .chip")
        assert texts(page, "[role=status] bdi") == [user]
    assert page.locator("img, b:text-is('bold')").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_the_notebook_fragment_keeps_text_as_text_and_styles_only_itself(show: Show) -> None:
    page = show(hostile_report(), render=render_notebook)
    assert len(names := texts(page, "tbody bdi")) == 4 and set(names) <= set(HOSTILE)
    assert page.locator("script, img, b:text-is('bold')").count() == 0
    assert page.locator("svg").bounding_box()["width"] > 100
    selectors = page.evaluate(
        """() => [...document.styleSheets[0].cssRules]
            .flatMap((rule) => (rule.selectorText ? rule : [...rule.cssRules]))
            .flatMap((rule) => rule.selectorText.replace(/\\(.*?\\)/g, "").split(", "))"""
    )
    assert {selector[:4] for selector in selectors} == {".cd-"}


def test_a_query_without_keywords_reads_as_every_item(show: Show) -> None:
    data = report(THREE[0], title="", items={})
    data["keywords"] = []
    page = show(data)
    assert (texts(page, "h1"), texts(page, "#query .matched")) == (["Every item"], ["every item"])
    assert "Keywords" not in page.inner_text("#chosen")
    assert "every item · k = 4" in show(data, render=render_notebook).inner_text(".cd-note")


def test_the_policy_refuses_any_request(show: Show, visit: Visit) -> None:
    page = show(report(*THREE))
    refused = page.evaluate(
        """() => new Promise((resolve) => {
            document.addEventListener("securitypolicyviolation", (event) => resolve(event.violatedDirective));
            fetch("data:,text").then(() => resolve("nothing"), () => {});
        })"""
    )
    assert refused == "connect-src"
    assert "Content Security Policy" in visit.errors[0]
    visit.errors.clear()
