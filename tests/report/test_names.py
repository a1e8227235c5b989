"""Long names and crowds in a real browser, on the pages of both communities and rings."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

import pytest

from tests.internals import render_notebook
from tests.report.pages import Show, pasted
from tests.report.samples import DAY, HOSTILE, Data, block, names, paths, report, ring, rings_report

WHOLE_ON_A_PHONE = ("#list", "#chosen > .heading", ".users", ".items", ".pairs")


def as_community(name: str) -> Data:
    return report(block([name, "u"], [name, "v"]))


def as_ring(name: str) -> Data:
    return rings_report(ring([name, "u", "w"], [name, "v"], DAY))


@pytest.mark.parametrize("width", [1366, 360])
@pytest.mark.parametrize(
    ("make", "render", "places"),
    [
        (as_community, None, ["#list", "#chosen > .heading", ".cd-users", ".cd-items", ".users", ".pairs"]),
        (as_community, render_notebook, ["table", ".cd-users"]),
        (as_ring, None, ["#list", ".cd-items", ".cd-activity .cd-users", ".cd-legend", ".items"]),
        (as_ring, render_notebook, ["table", ".cd-items"]),
    ],
)
def test_a_long_path_shows_its_ends_and_not_its_middle(
    show: Show,
    make: Callable[[str], Data],
    render: Callable[[Data], str] | None,
    places: list[str],
    width: int,
) -> None:
    def looks(start: int, middle: int, end: int) -> list[bytes]:
        # Digits are all as wide, so that nothing else moves.
        page = show(make(f"/{start}{'/long' * 14}/{middle}{'/path' * 14}/{end}"), width, render)
        return [page.locator(f"{place} .cd-name").first.screenshot() for place in places]

    plain = looks(1, 1, 1)
    whole = WHOLE_ON_A_PHONE if width == 360 and not render else ()
    for other, differs in [((7, 1, 1), True), ((1, 7, 1), False), ((1, 1, 7), True)]:
        seen = {place: a != b for place, a, b in zip(places, plain, looks(*other), strict=True)}
        assert seen == {place: differs or place in whole for place in places}, other


def test_a_name_that_is_cut_is_copied_whole(show: Show) -> None:
    path = paths(1)[0]
    page = show(rings_report(ring(names("u", 3), ["a", "b"], traits=[trait(path)])), 360)
    page.click(".cd-traits .cd-name")
    page.keyboard.press("ControlOrMeta+c")
    assert pasted(page) == path


def trait(value: str) -> Data:
    return {"column": "page", "value": value, "users": 3, "share_outside": 0}


def test_python_and_the_scripts_write_a_name_alike(show: Show) -> None:
    users = [*HOSTILE, "a\tb", "x\x1by", "שלום עולם ומלואו", "cafe\u0301-cafe\u0301s", "😀" * 200, "short"]
    page = show(rings_report(ring(users, ["a", "b"])))

    def parts(place: str) -> list[list[str | None]]:
        found = page.locator(f"{place} bdi").evaluate_all(
            "all => all.map((n) => [n.dataset.head, n.dataset.tail])"
        )
        return sorted(found, key=str)

    assert parts(".users") == parts("#chosen .cd-users")
    assert "\\u202eright to left" in [f"{head}{tail}" for head, tail in parts(".users")]


@pytest.mark.parametrize("width", [1366, 360])
@pytest.mark.parametrize("kind", ["community", "ring"])
def test_two_hundred_users_on_long_paths_stay_readable(show: Show, kind: str, width: int) -> None:
    members = [f"customer-{n}@mail.example.org" for n in range(200)], paths(24)
    page = show(rings_report(ring(*members, DAY)) if kind == "ring" else report(block(*members)), width)
    assert "1 user a row" in page.inner_text(".cd-matrix figcaption")
    figure = page.locator(".cd-matrix").bounding_box()
    rows, columns = (
        page.locator(f".cd-matrix {side} bdi:visible").evaluate_all(
            "all => all.map((label) => label.getBoundingClientRect().toJSON())"
        )
        for side in (".cd-users", ".cd-items")
    )
    assert len(rows) > 30
    assert len(columns) >= 6
    assert all(b["top"] - a["top"] >= 14 for a, b in pairwise(rows))
    assert all(b["left"] - a["left"] >= 12 for a, b in pairwise(columns))
    assert all(
        figure["x"] <= box["left"] and box["right"] <= figure["x"] + figure["width"] for box in rows + columns
    )
    assert all(figure["y"] <= box["top"] for box in columns)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
