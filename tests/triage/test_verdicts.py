"""Verdicts in a file: what carries over, and what is never muted."""

import json
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import cdsbn_neo4j as cdsbn
from tests.chromium import chromium_page
from tests.internals import run
from tests.support import write_csv
from tests.triage.support import APP, BACKGROUND, PROBES, by_name, day, kinds, marked


@pytest.mark.parametrize("seed", range(3))
def test_after_one_days_verdicts_only_the_scanners_are_shown(seed):
    scanners = cdsbn.generate_daily_logs("logs", days=6, users=300, seed=seed)
    first, *later = sorted(Path("logs").iterdir())
    rings = cdsbn.find_rings(first)
    cdsbn.mark("harmless", *(one.id for one in rings), result=rings, verdicts="verdicts.json", alike=True)
    days = [cdsbn.find_rings(path, verdicts="verdicts.json") for path in later]
    shown = [one.users for rings in days for one in rings if not one.verdict]
    assert shown == [scanner.users for scanner in scanners]
    assert min(rings.muted for rings in days) >= 4


def test_r5_a_verdict_changes_no_ring_and_hides_none():
    verdicts = marked(day(app=APP, scanner=PROBES * 2), app="harmless", scanner="bad")
    events = day(clients=APP, other=list("abcdefghijklmnopqrstuvwxyz"), probing=PROBES)
    plain, judged = cdsbn.find_rings(events), cdsbn.find_rings(events, verdicts=verdicts)
    assert kinds(judged) == [("probing", "bad"), ("other", None), ("clients", "harmless")]
    assert {(one.id, one.bits, *one.edges) for one in judged} == {
        (one.id, one.bits, *one.edges) for one in plain
    }
    assert (judged.total, judged.muted) == (3, 1)
    assert judged[0].reason.startswith(f"It is like {judged[0].verdict.on}, which was marked bad: scanner")
    assert judged.to_dict()["rings"][2]["verdict"] == {
        "kind": "harmless",
        "on": cdsbn.read_verdicts(verdicts)[0].on,
        "likeness": 1.0,
        "note": "app",
    }
    assert cdsbn.find_rings(events, verdicts=verdicts, top=1) == judged[:1]
    assert cdsbn.find_rings(events[::-1], verdicts=verdicts).to_dict() == judged.to_dict()
    assert pickle.loads(pickle.dumps(judged)).to_dict() == judged.to_dict()
    assert "is in ring 3 " in judged.explain("clients 0").message


def described(*events, folder="api"):
    return {item: [folder if item.startswith("/api") else "/", "200"] for rows in events for _, item in rows}


@pytest.mark.parametrize("with_keywords", [False, True])
@pytest.mark.parametrize("added", [PROBES[:2], ["/api/admin", "/api/dump"]])
def test_a_scanner_that_copies_the_app_is_not_muted(added, with_keywords):
    first, second = day(app=APP), day(copy=APP + added)
    items = described(first, second) if with_keywords else None
    [ring] = cdsbn.find_rings(second, items=items, verdicts=marked(first, items, app="harmless"))
    assert ring.verdict is None
    assert "adds 2 items" in ring.reason


def test_scanners_that_hide_inside_the_apps_ring_unmute_it():
    clients = [(f"client {n}", item) for n in range(60) for item in APP]
    events = BACKGROUND + clients + [(f"client {n}", item) for n in range(2) for item in PROBES]
    [ring] = cdsbn.find_rings(events, verdicts=marked(day(app=APP), app="harmless"))
    assert (ring.items, ring.verdict, sorted(ring.other_items)) == (sorted(APP), None, sorted(PROBES))


def test_an_app_may_rename_its_items_if_their_keywords_stay():
    first, second = (day(app=[f"/api/{word}{letter}" for letter in "abcdefghij"]) for word in ("red", "blue"))
    items = described(first, second)
    verdicts = marked(first, items, alike=True, app="harmless")
    assert kinds(cdsbn.find_rings(second, items=items, verdicts=verdicts)) == [("app", "harmless")]
    assert kinds(cdsbn.find_rings(second, verdicts=verdicts)) == [("app", None)]


def test_the_same_users_who_do_something_else_are_not_muted():
    verdicts = marked(day(app=APP), app="harmless")
    assert kinds(cdsbn.find_rings(day(app=PROBES), verdicts=verdicts)) == [("app", None)]


def test_a_new_agent_unmutes_and_a_new_version_does_not():
    def rings(agent, **options):
        rows = [
            (user, item, "Browser" if user[0] == "u" else agent) for user, item in day(**{agent[-1]: APP})
        ]
        return cdsbn.find_rings(
            write_csv(Path("log.csv"), "user,item,agent", rows), traits="agent", **options
        )

    first = rings("App/1.0")
    cdsbn.mark("harmless", first[0].id, result=first, verdicts="verdicts.json")
    assert [rings(agent, verdicts="verdicts.json").muted for agent in ("App/1.1", "curl/8.2")] == [1, 0]


def test_a_known_bad_user_or_a_likelier_bad_ring_unmutes():
    verdicts = marked(day(app=APP), app="harmless")
    [ring] = cdsbn.find_rings(day(clients=APP), verdicts=verdicts, known={"clients 3": True})
    assert (ring.verdict, ring.known) == (None, {"clients 3": True})
    marked(day(thief=APP[:9]), thief="bad")
    assert kinds(cdsbn.find_rings(day(clients=APP), verdicts=verdicts)) == [("clients", "harmless")]
    assert kinds(cdsbn.find_rings(day(clients=APP[:9]), verdicts=verdicts)) == [("clients", "bad")]
    assert "known bad user" in cdsbn.find_rings(day(thief=APP), verdicts=verdicts)[0].reason


def test_the_names_of_columns_make_no_two_rings_alike():
    def accounts(name):
        cells = [(f"{name} {n}", f"{name}{m}", f"{name}{m}") for n in range(6) for m in range(20)]
        rows = cells + [(f"u{n}", n, n) for n in range(900)]
        return write_csv(Path("accounts.csv"), "user,card,device", rows)

    first = cdsbn.find_rings(accounts("family"), item_columns=["card", "device"])
    cdsbn.mark("harmless", first[0].id, result=first, verdicts="verdicts.json")
    later = cdsbn.find_rings(accounts("fraud"), item_columns=["card", "device"], verdicts="verdicts.json")
    assert kinds(later) == [("fraud", None)]


@pytest.fixture
def command(capsys):
    def run_it(*arguments, code=0):
        capsys.readouterr()
        assert run(list(map(str, arguments))) == code
        printed = capsys.readouterr()
        return printed.err if code else printed.out

    return run_it


def test_the_commands_mark_list_fold_and_undo(command):
    events = write_csv(Path("events.csv"), "user,item", day(app=APP, scanner=PROBES))
    Path("rings.json").write_text(command("rings", events, "--format", "json"), "utf-16")
    id, file = by_name(cdsbn.find_rings(events))["app"].id, ("--verdicts", "verdicts.json")
    for kind in ("bad", "harmless"):
        command("mark", kind, id, "--result", "rings.json", "--note", "ours\x1b[2J", *file)
    assert json.loads(command("verdicts", "--format", "json", *file)) == json.loads(Path(file[1]).read_text())
    assert [one.kind for one in cdsbn.read_verdicts(file[1])] == ["harmless"]
    table = command("rings", events, *file) + command("verdicts", *file)
    assert ("1 muted as harmless" in table, id in table, "app 0" in table, "\x1b" in table) == (
        True,
        True,
        False,
        False,
    )
    assert "app 0" in command("rings", events, "--muted", *file)
    assert "muted, like" in command("replay", events, "--window", "9999", "--rings", *file)
    command("mark", "open", id, *file)
    assert "muted" not in command("rings", events, *file)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("mark good ID --result rings.json --verdicts v.json", "harmless or bad"),
        ("mark bad ID nope --result rings.json --verdicts v.json", "has no ring 'nope'"),
        ("mark bad ID --verdicts v.json", "--result"),
        ("mark bad ID --result events.csv --verdicts v.json", "is not what"),
        ("mark bad ID --result rings.json --verdicts rings.json", "no file of verdicts"),
        ("mark open ID --verdicts v.json", "Cannot read"),
        ("rings events.csv --verdicts v.json", "Cannot read"),
        ("replay events.csv --window 9 --verdicts rings.json", "--rings"),
    ],
)
def test_a_mistake_is_named_and_changes_no_file(arguments, words, command):
    rings = cdsbn.find_rings(write_csv(Path("events.csv"), "user,item", day(app=APP)))
    rings.write_json("rings.json")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert words in command(*arguments.replace("ID", rings[0].id).split(), code=2)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.slow
def test_the_report_folds_muted_rings_away(tmp_path):
    verdicts = marked(day(app=APP), app="harmless")
    cdsbn.find_rings(day(clients=APP, scanner=PROBES), verdicts=verdicts).write_html("rings.html")
    with chromium_page() as visit:
        page = visit.page
        page.goto((tmp_path / "rings.html").as_uri())
        rows = page.locator("#list tbody tr")
        assert rows.count() == 1
        page.get_by_role("button", name="Show 1 muted ring").click()
        assert "Muted as harmless" in rows.nth(1).inner_text()
        page.get_by_role("button", name="Hide 1 muted ring").click()
        page.locator("#search input").fill("clients 3")
        assert "clients 3" in page.locator("#chosen").inner_text()
        assert visit.errors == []


def judged(first, second, alike, items=None):
    [ring] = cdsbn.find_rings(second, items=items, verdicts=marked(first, items, alike, class_="harmless"))
    return bool(ring.verdict)


def crowd(name, users, items):
    return BACKGROUND + [(f"{name} {n}", item) for n in range(users) for item in items]


@pytest.mark.parametrize("alike", [False, True])
def test_how_far_a_harmless_verdict_reaches(alike):
    old, new = ([f"/doc/{start + n}" for n in range(8)] for start in (100, 200))
    first = crowd("class_", 6, old)
    assert judged(first, crowd("other", 6, old), alike)
    assert judged(first, crowd("class_", 7, new), alike)
    assert judged(first, crowd("other", 6, new), alike) == alike
    assert not judged(first, crowd("other", 25, old), alike)
    assert not judged(first, crowd("class_", 6, [f"/doc/{n}" for n in range(33)]), alike)


@pytest.mark.parametrize("alike", [False, True])
def test_a_category_alone_mutes_nothing(alike):
    cables, phones = ([f"{kind} {letter}" for letter in "abcdefghij"] for kind in ("cable", "phone"))
    items = dict.fromkeys(cables + phones, "electronics")
    assert not judged(crowd("class_", 6, cables), crowd("mule", 6, phones), alike, items)


def test_a_verdict_of_format_2_reaches_only_its_items():
    path = Path(marked(crowd("class_", 6, ["/doc/1", "/doc/2", "/doc/3", "/doc/4"]), class_="harmless"))
    [verdict] = json.loads(path.read_text())["verdicts"]
    del verdict["alike"]
    path.write_text(json.dumps({"verdicts": [verdict | {"users": []}]}))
    later = (crowd("other", 6, [f"/doc/{start + n}" for n in range(4)]) for start in (1, 5))
    assert [cdsbn.find_rings(events, verdicts=path).muted for events in later] == [1, 0]


def test_marks_at_the_same_moment_all_stay():
    rings = cdsbn.find_rings(day(**{name: [f"{name}{n}" for n in range(9)] for name in "abcdefgh"}))
    gate = threading.Barrier(len(rings))

    def mark(ring):
        gate.wait()
        cdsbn.mark("bad", ring.id, result=rings, verdicts="verdicts.json")

    with ThreadPoolExecutor(len(rings)) as pool:
        list(pool.map(mark, rings))
    assert {one.ring for one in cdsbn.read_verdicts("verdicts.json")} == {one.id for one in rings}


def test_a_result_of_one_long_line_is_read():
    rings = cdsbn.find_rings(day(app=APP))
    Path("rings.json").write_text(json.dumps(rings.to_dict() | {"scores": ["x" * 40] * 120_000}))
    assert (
        cdsbn.mark("bad", rings[0].id, result="rings.json", verdicts="verdicts.json")[0].ring == rings[0].id
    )


def test_a_report_names_nobody_from_the_lists_who_is_in_no_ring():
    known = {"app 1": True, "suspect@elsewhere.example": True}
    cdsbn.find_rings(day(app=APP), known=known, ignore_users=["chief@staff.example"]).write_html("rings.html")
    page = Path("rings.html").read_text()
    assert ("app 1" in page, "suspect@" in page, "chief@" in page) == (True, False, False)
