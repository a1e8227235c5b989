"""Reports that the commands wrote, used in a browser as by someone who got one with a ticket."""

import re

import pytest

import cdsbn_neo4j as cdsbn
from tests.report.pages import texts
from tests.report.samples import report

RINGS = 120
TITLE = "The Good, the Bad and the Ugly, in the long version with the Italian titles (1966)"


def rows_of_rings(count=RINGS, users=4):
    rows = [(f"r{n}-u{u}0", f"r{n}-i{i}") for n in range(count) for u in range(users) for i in range(4)]
    return rows + [(f"o{n}", f"p{n}") for n in range(20 * users * count)]


@pytest.fixture(scope="module")
def events(tmp_path_factory):
    path = tmp_path_factory.mktemp("analyst") / "events.csv"
    lines = [f"{user},{item},2026-03-14T21:00:00Z" for user, item in rows_of_rings()]
    path.write_text("\n".join(["user,item,time", *lines]))
    return path


@pytest.fixture(scope="module")
def rings(events):
    return cdsbn.find_rings(events)


@pytest.fixture
def opened(visit, tmp_path):
    """Opens what a result writes, or else the file that a command wrote."""
    file = tmp_path / "report.html"

    def opened(result=None, link="", width=1366):
        if result is not None:
            result.write_html(file)
        visit.page.set_viewport_size({"width": width, "height": 900})
        visit.page.goto("about:blank")
        visit.page.goto(file.as_uri() + link)
        return visit.page

    opened.file = file
    visit.errors.clear()
    yield opened
    visit.page.emulate_media(media="null")
    assert (visit.errors, visit.outside) == ([], [])


def status(page, typed):
    page.fill("input", typed)
    return page.text_content("[role=status]")


def test_every_ring_can_be_found_and_only_the_first_are_drawn(opened, rings):
    page = opened(rings)
    assert len(rings) == page.locator("#list tbody tr").count() == RINGS
    assert "50 of them are drawn" in page.inner_text("#list .note")
    assert page.locator("#chosen figure").count() > 0

    assert status(page, rings[99].users[2]) == f"{rings[99].users[2]} is in ring 100."
    assert sorted(texts(page, ".users td bdi")) == rings[99].users
    assert page.locator("#chosen figure").count() == 0
    assert "--user" in page.inner_text(".undrawn code")


@pytest.mark.parametrize("more", [[], ["--top", "3"]])
def test_a_page_for_a_user_opens_on_their_ring_and_draws_it(opened, rings, events, cli, more):
    cli("rings", events, "--user", rings[99].users[0], "--html", opened.file, *more)
    page = opened()
    assert texts(page, "#chosen h2") == ["Ring 100"]
    assert page.locator("#chosen figure").count() > 0
    assert status(page, rings[-1].users[0]).endswith(f"is in ring {RINGS}.")


def test_the_start_of_an_id_is_no_match(opened, rings):
    page = opened(rings)
    assert status(page, "r7-u1") == "r7-u1 is in no ring."
    assert page.is_hidden("#chosen")
    assert texts(page, "#search .chips > :is(.note, .chip)") == ["Near ids", "r7-u10user"]
    page.click("#search .chip")
    assert "r7-u10" in texts(page, ".users td bdi")


def test_a_ring_is_found_by_its_id_and_by_a_link(opened, rings):
    page = opened(rings)
    assert status(page, rings[70].id) == f"{rings[70].id} is the id of ring 71."
    page.fill("input", "")
    page.click("#list tbody tr:nth-child(3) button")
    assert page.url.endswith(f"#{rings[2].id}")
    assert texts(opened(link=f"#{rings[70].id}"), "#chosen h2") == ["Ring 71"]
    assert opened(link="#0123456789ab").text_content("[role=status]") == "0123456789ab is in no ring."


def test_the_page_says_how_to_make_it_again(opened, events, cli):
    flags = ["--window", "1h", "--at", "2026-03-14T21:30:00Z", "--user-column", "user"]
    ignored = opened.file.with_name("ignored.txt")
    ignored.write_text("o17\n")
    cli("rings", events, *flags, "--ignore-users", ignored, "--html", opened.file)
    page = opened()
    facts = texts(page, ".source > span")
    for fact in (f"Events {events}", "Window 1h", "As of 2026-03-14T21:30:00Z", "User column user"):
        assert fact in facts


def test_verdicts_and_known_users_show(opened, rings, events):
    bad, good = rings[80].users[0], rings[81].users[0]
    page = opened(cdsbn.find_rings(events, known={bad: True, good: False}))
    for user, standing in ((bad, "bad"), (good, "good")):
        page.fill("input", user)
        assert texts(page, "#list .verdict") == texts(page, ".case .verdict") == [f"1 known as {standing}"]
        assert texts(page, ".users .verdict") == [f"Known as {standing}"]


def test_paper_lists_every_member(opened):
    page = opened(cdsbn.find_rings(rows_of_rings(1, 230)))
    assert page.locator(".users tbody tr").count() == 100
    page.pdf()
    assert page.locator(".users tbody tr").count() == 230


@pytest.fixture(scope="module")
def communities():
    """Users 0 to 9 in a chain, so that answers overlap and those shown have fewer users than all."""
    rows = [(f"u{u}", f"film{i}") for i in range(12) for u in range(12) if abs(u - i) < 4]
    items = [
        {"item": f"film{i}", "keywords": "film", "title": TITLE if i == 5 else f"Film {i}"} for i in range(12)
    ]
    return cdsbn.find_communities(rows, items=items, k=2, r=1, sigma=1)


def test_each_count_of_communities_says_what_it_counts(opened, communities):
    page = opened(communities)
    figures = dict(zip(texts(page, "header dt"), map(int, texts(page, "header dd")), strict=True))
    shown = set()
    for row in page.locator("#list tbody button").all():
        row.click()
        shown.update(texts(page, ".users td bdi"))
    assert figures == {
        "Communities shown": page.locator("#list tbody tr").count(),
        "Users in them": len(shown),
        "All answers": len(communities),
        "Users in any answer": len({user for one in communities for user in one.users}),
    }


def test_a_community_is_found_by_a_title_and_named_by_items(opened, communities):
    page = opened(communities)
    assert re.fullmatch(rf"{re.escape(TITLE)} is in communit.*", status(page, "the ugly"))
    assert all(name == TITLE or name.startswith("Film") for name in texts(page, "#list td bdi"))
    assert len(texts(page, "#chosen .copies button")) == 3


def test_a_phone_shows_whole_titles(opened, communities):
    page = opened(communities, width=360)
    title = page.locator(".items td bdi > span", has_text="Ugly")
    assert title.evaluate("(name) => getComputedStyle(name).color") != "rgba(0, 0, 0, 0)"
    assert title.evaluate(
        "(name) => name.scrollWidth <= name.clientWidth && name.scrollHeight <= name.clientHeight"
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_commands_in_a_message_are_code(show):
    page = show(report(why_empty="Run `cdsbn keywords` to see them."))
    assert texts(page, ".empty code") == ["cdsbn keywords"]
    assert "`" not in page.inner_text("body")


def test_a_track_shows_its_ring_as_each_change_logged_it(opened):
    def ring(name, users, minute):
        time = f"2026-03-14T21:{minute:02}:00Z"
        return [{"user": f"{name}{u}", "item": f"{name}-{i}", "time": time} for u in users for i in range(5)]

    def others(minute):
        time = f"2026-03-14T21:{minute:02}:01Z"
        return [{"user": f"o{minute}-{n}", "item": f"p{minute}-{n}", "time": time} for n in range(200)]

    planted = {1: ring("a", range(4), 1), 3: ring("a", range(4, 8), 3), 20: ring("b", range(6), 20)}
    rows = [row for minute in range(23) for row in [*planted.get(minute, []), *others(minute)]]
    replay = cdsbn.replay(rows, window="5m", step="1m", rings=True)
    changes = [change for change in replay if change.track == replay[0].track]
    page = opened(replay)
    page.click(f".track:has(> bdi:text-is('{changes[0].track}'))")
    assert all(user.startswith("a") for user in texts(page, ".users td bdi"))
    assert len(changes) > 2
    for opener, change in zip(page.locator("#history .change").all(), changes, strict=True):
        opener.click()
        if logged := change.community:
            assert sorted(texts(page, ".users td bdi")) == logged.users
            assert sorted(texts(page, ".items td bdi")) == logged.items
            assert texts(page, "#chosen .reason") == [logged.reason]
            assert texts(page, "#chosen dd")[-1] == str(round(logged.bits))
