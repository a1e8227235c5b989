"""Delivery to webhooks and chats."""

import base64
import email
import email.policy
import gzip
import os
import random
import re
import threading
import time
import unicodedata
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import standardwebhooks
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

import cdsbn_neo4j as cdsbn
from tests.alerts.receivers import SECRET_PATH, free_port
from tests.alerts.support import groups
from tests.faults.job import Job
from tests.internals import WallClock, Webhook, inert, records
from tests.support import eventually

pytestmark = pytest.mark.usefixtures("_impatient")

SECRET = "whsec_" + base64.b64encode(b"a key that only the tests know").decode()
BOTH = pytest.mark.parametrize("flag", ["--webhook", "--to"])


@pytest.fixture
def graph(db, name):
    graph = db.create_graph(name, window=9)
    graph.watch("w", None, step=9)
    return graph


@pytest.fixture
def notify(cli, graph, receiver):
    def run(*flags, flag="--webhook"):
        url = receiver.url if flag == "--webhook" else receiver.chat_url
        outcome = cli("notify", "w", flag, url, "--graph", graph.name, *flags)
        assert "T0KEN" not in outcome.out + outcome.err
        return outcome

    return run


def seqs(posts):
    return [
        post.json.get("seq") or int(re.search(r"Change (\d+)", post.json["message"])[1]) for post in posts
    ]


def destination(db, graph):
    [one] = db.status(graph.name).graphs[0]["watches"][0]["destinations"]
    return one


def test_open_tracks_and_new_changes_of_the_usual_kinds_are_posted_as_their_json(notify, graph, receiver, db):
    graph.ingest(groups(0, 1))
    assert notify("--format", "json").json["sent"] == 1
    graph.ingest(groups(2, 3))
    assert destination(db, graph)["backlog"] == 2
    assert [notify("--format", "json").json["sent"] for _ in range(2)] == [2, 0]
    changes = [change.to_dict() for change in graph.watch("w").changes()]
    assert [post.json for post in receiver.posts] == [changes[2], changes[4], changes[6]]
    assert (destination(db, graph)["seq"], destination(db, graph)["backlog"]) == (7, 0)
    assert receiver.posts[0].headers["cdsbn-watch"] == "w"


def test_a_new_destination_is_spared_what_came_and_went_beside_an_open_track(notify, db, name, receiver):
    graph = db.create_graph(name, groups(0), window=9, replace=True)
    graph.watch("w", None, step=9)
    graph.ingest(groups(1, 2, 3))
    notify()
    assert [post.json["track"] for post in receiver.posts] == ["t1", "t4"]


def test_a_new_destination_learns_of_an_open_track_whose_changes_are_gone(notify, db, name, receiver):
    graph = db.create_graph(name, groups(0), window=9, replace=True)
    [lasting] = graph.watch("w", None, step=9, keep=2).communities()
    graph.ingest(groups(1, 2, 3))
    for _ in range(2):
        notify()
    assert [(post.json["kind"], post.json["track"]) for post in receiver.posts] == [
        ("appeared", "t1"),
        ("appeared", "t4"),
    ]
    assert receiver.posts[0].json["community"]["users"] == lasting.users


def test_since_and_kinds(notify, graph, receiver):
    graph.ingest(groups(1, 2))
    notify("--since", 0, "--kinds", "vanished,appeared")
    graph.ingest(groups(3))
    notify()
    notify("--since", 4)
    assert seqs(receiver.posts) == [1, 2, 3, 4, 5, 5]
    assert len({post.headers["webhook-id"] for post in receiver.posts}) == 5
    assert [notify(*flags).code for flags in (("--since", 6), ("--kinds", "new"))] == [2, 2]


@BOTH
def test_passing_failures_are_tried_again(flag, fake_clock, notify, graph, receiver):
    graph.ingest(groups(1, 2))
    receiver.answers += [500, 408, "drop", 200, 429, "stall", 503]
    assert notify("--since", 0, flag=flag).code == 0
    assert seqs(receiver.posts) == [1] * 4 + [3] * 4
    assert fake_clock.waits == [0.5, 1, 2] * 2
    assert len({post.headers.get("webhook-id") for post in receiver.posts}) == (
        2 if flag == "--webhook" else 1
    )


def test_retry_after_is_obeyed_within_a_bound(fake_clock, notify, graph, receiver):
    graph.ingest(groups(1, 2))
    receiver.answers += [
        (429, {"Retry-After": "1"}),
        200,
        (503, {"Retry-After": "Fri, 31 Dec 2100 23:59:59 GMT"}),
    ]
    assert notify("--since", 0).code == 1
    assert seqs(receiver.posts) == [1, 1, 3]
    assert fake_clock.waits == [1]


@BOTH
@pytest.mark.parametrize(("status", "tries"), [(500, 6), (404, 1), (302, 1), (307, 1)])
def test_a_refusal_keeps_the_position(flag, status, tries, fake_clock, notify, graph, receiver, db, cli):
    graph.ingest(groups(1, 2))
    receiver.answers += [200] + [(status, {"Location": receiver.url + "/elsewhere"})] * tries
    code, _, err = notify("--since", 0, flag=flag)
    assert (code, str(status) in err, seqs(receiver.posts)) == (1, True, [1] + [3] * tries)
    assert (destination(db, graph)["backlog"], bool(db.status(graph.name))) == (1, False)
    assert (notify(flag=flag).code, seqs(receiver.taken), bool(db.status(graph.name))) == (0, [1, 3], True)
    assert {post.path for post in receiver.posts} == {SECRET_PATH}


def test_changes_stay_until_they_are_sent(notify, graph, receiver):
    notify()
    watch = graph.watch("w", None, step=9, keep=2)
    graph.ingest(groups(1, 2, 3))
    graph.ingest(groups(4))
    watch.edit(keep=1)
    graph.export("backup")
    assert (notify().code, seqs(receiver.posts)) == (0, [1, 3, 5, 7])
    graph.ingest(groups(5))
    assert [change.seq for change in watch.changes()] == [8, 9]


def test_changes_beyond_the_bound_are_named_and_the_rest_are_sent(
    notify, graph, db, receiver, monkeypatch, caplog
):
    monkeypatch.setattr(records, "MOST_UNSENT", 1)
    notify()
    graph.watch("w", None, step=9, keep=2)
    graph.ingest(groups(1, 2, 3))
    assert "dropped changes up to 2" in caplog.text
    assert "are gone" in db.status(graph.name).problems[0]
    code, _, err = notify()
    assert (code, "Changes 1 to 2" in err, seqs(receiver.posts), notify().code) == (2, True, [3, 5], 0)


def test_an_alert_that_waits_too_long_is_a_problem(notify, graph, db, cypher):
    notify()
    graph.ingest(groups(1))
    assert db.status(graph.name, max_lag="10m").problems == []
    cypher("MATCH (c:CdsbnChange {graph: $g}) SET c.cdsbn_logged = c.cdsbn_logged - 601000", g=graph.name)
    assert "has waited" in db.status(graph.name, max_lag="10m").problems[0]
    notify()
    assert db.status(graph.name, max_lag="10m").problems == []


def test_a_signed_post_from_files_and_the_environment_leaves_no_secret(
    cli, graph, receiver, cypher, monkeypatch
):
    graph.ingest(groups(1))
    Path("url").write_text(receiver.url.replace("//", "//ann:pa%24s@") + "\r\n", "utf-16")
    Path("secret").write_text(SECRET + "\n")
    on = "notify", "w", "--graph", graph.name, "--since", 0
    said = cli(*on, "--webhook-file", "url", "--secret-file", "secret")
    monkeypatch.setenv("CDSBN_WEBHOOK_FILE", "url")
    monkeypatch.setenv("CDSBN_WEBHOOK_SECRET", SECRET)
    said += cli(*on) + cli("status", "--format", "json")
    assert [
        standardwebhooks.Webhook(SECRET).verify(one.body, one.headers)["seq"] for one in receiver.posts
    ] == [1, 1]
    assert receiver.posts[0].headers["authorization"] == "Basic " + base64.b64encode(b"ann:pa$s").decode()
    graph.export("export")
    stored = cypher("MATCH (n) WHERE n:CdsbnDestination OR n:CdsbnWatch OR n:CdsbnLease RETURN properties(n)")
    everything = f"{said}{stored}{gzip.decompress(Path('export').read_bytes())}"
    assert [word for word in ("T0KEN", "pa%24s", SECRET[6:], str(receiver.port)) if word in everything] == []


@pytest.mark.parametrize(
    "flags",
    [
        [],
        ["--webhook", "ftp://127.0.0.1/T0KEN"],
        ["--webhook", "http://127.0.0.1:T0KEN/"],
        ["--webhook", "http://127.0.0.1/a T0KEN"],
        ["--webhook-file", "http://127.0.0.1/T0KEN"],
        ["--to", "nosuch://127.0.0.1/T0KEN"],
        ["--to", "json://127.0.0.1/T0KEN", "--webhook", "http://127.0.0.1/T0KEN"],
    ],
)
def test_a_bad_destination_is_refused_and_not_shown(flags, cli, graph):
    code, out, err = cli("notify", "w", "--graph", graph.name, *flags)
    assert (code, "T0KEN" in out + err) == (2, False)


@BOTH
def test_a_sample_stores_nothing(flag, notify, graph, receiver, db):
    assert notify("--test", flag=flag).code == 0
    assert [b"This is a test" in post.body for post in receiver.posts] == [True]
    assert db.status(graph.name).graphs[0]["watches"][0]["destinations"] == []


def test_a_position_outlives_a_restore_and_goes_with_its_watch(notify, graph, receiver, db, cypher, cli):
    notify()
    graph.ingest(groups(1))
    graph.export("export")
    db.restore("export", graph.name, replace=True)
    assert (notify().code, seqs(receiver.posts)) == (0, [1])
    assert cli("notify", "w", "--graph", graph.name, "--remove", destination(db, graph)["id"]).code == 0
    assert (notify("--since", 0).code, len({post.headers["webhook-id"] for post in receiver.posts})) == (0, 2)
    graph.watch("w").remove()
    assert cypher("MATCH (d:CdsbnDestination {graph: $name}) RETURN d", name=graph.name) == []


def test_two_notifiers_at_once_do_not_both_send(graph, receiver):
    graph.watch("w").notify(receiver.url)
    graph.ingest(groups(*range(12)))
    receiver.usual = lambda: time.sleep(0.02) or 200
    with ThreadPoolExecutor(2) as pool:
        sent = pool.map(lambda _: graph.watch("w").notify(receiver.url).sent, range(2))
    assert (sum(sent), seqs(receiver.posts)) == (12, list(range(1, 24, 2)))


def test_a_follower_outlasts_a_receiver_that_restarts(graph, receiver, db):
    stop, watch = threading.Event(), graph.watch("w")
    with ThreadPoolExecutor(1) as pool:
        receiver.stop()
        delivery = pool.submit(watch.notify, receiver.url, since=0, follow=True, stop=stop)
        try:
            graph.ingest(groups(1))
            eventually(lambda: not db.status(graph.name))
            receiver.start()
            graph.ingest(groups(2))
            eventually(lambda: len(receiver.posts) == 2)
        finally:
            stop.set()
    assert (delivery.result().sent, seqs(receiver.posts)) == (2, [1, 3])


@BOTH
def test_killed_at_random_moments_it_loses_and_reorders_nothing(flag, notify, graph, receiver, tmp_path):
    notify(flag=flag)
    graph.ingest(groups(*range(25)))
    rng, url = random.Random(1), receiver.url if flag == "--webhook" else receiver.chat_url
    receiver.usual = lambda: rng.choice([200] * 12 + [500, "drop"])
    for _ in range(6):
        wanted = len(receiver.posts) + rng.randint(1, 3)
        job = Job(
            ["notify", "w", flag, url, "--follow", "--graph", graph.name], dict(os.environ), tmp_path / "log"
        )
        try:
            eventually(lambda wanted=wanted: len(receiver.posts) >= wanted or 49 in seqs(receiver.taken))
            time.sleep(rng.random() / 50)
        finally:
            job.process.kill()
        assert "Traceback" not in job.end()[1]
    assert notify(flag=flag).code == 0
    taken = seqs(receiver.taken)
    assert (taken, set(taken)) == (sorted(taken), set(range(1, 50, 2)))
    assert len(taken) <= 25 + 6


HOSTILE = [
    "<!channel>",
    "@everyone",
    "[a](http://x.example)",
    "*b* _c_ `d` ~e~",
    "<b>&amp;",
    "a\n# b",
    ":smile:",
]


@pytest.mark.parametrize("text", [*HOSTILE, "www.x.example", "10.0.0.1/a", "a@b.example", "{{x}} ${y} ||z||"])
def test_what_a_stranger_chose_is_no_markup_link_or_mention(text):
    shown = inert(text)
    assert not re.search(
        r"[<>*`~@#&|\n{}]|\]\(|://|:\w+:|\b_|\w\.[a-z]|(\d+\.){3}", shown.replace("[.]", " ")
    )
    assert unicodedata.normalize("NFKC", shown).replace("[.]", ".") == text.replace("\n", "\\n")


def test_ordinary_words_stay_as_they_are():
    words = (
        "3 users (ann-1, bob_2) share 2 items: 1.6 bits. They acted from 2026-01-01 00:00:00 to 00:59:58 UTC."
    )
    assert inert(words) == words


def test_an_e_mail_tells_the_ring_and_its_reason(fake_clock, db, name):
    class Inbox(list):
        async def handle_DATA(self, server, session, envelope):
            self.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    ring = [(user, item) for user in HOSTILE[:3] for item in HOSTILE[3:6]]
    watch = db.create_graph(name, ring + [(n, n) for n in range(200)]).watch("alerts", rings=True)
    server = Controller(inbox := Inbox(), "127.0.0.1", free_port())
    url = f"mailto://127.0.0.1:{server.port}?from=cdsbn@x.example&to=analyst@x.example"
    with pytest.raises(cdsbn.CdsbnError, match="cannot be reached"):
        watch.notify(to=url, since=0)
    server.start()
    try:
        assert watch.notify(to=url).sent == 1
    finally:
        server.stop()
    [mail] = inbox
    assert mail["subject"].startswith("Ring t1 appeared: watch alerts")
    assert "share 3 items" in mail.get_body(["plain"]).get_content()
    for part in mail.walk():
        assert part.is_multipart() or not re.search("<b>|<!channel|@everyone|http://", part.get_content())


def test_a_large_ring_is_cut_to_fit_and_blocks_nothing(db, name, receiver):
    def ring(size, of):
        return [(f"{of}-{user:036}", f"{of}{item}") for user in range(size) for item in range(6)]

    graph = db.create_graph(name, [(n, n) for n in range(20_000)])
    watch = graph.watch("w", rings=True, step=20_000)
    graph.ingest(ring(1000, "a"))
    graph.ingest(ring(12, "b"))
    assert watch.notify(receiver.url, since=0).sent == 2
    large, small = receiver.posts
    assert len(large.body) <= 20_000
    assert large.json["cut"]["users"] == len(next(iter(watch.changes())).community.users) == 1000
    assert "cut" not in small.json


@pytest.mark.parametrize(("status", "words"), [(413, r"\d bytes.*--since 1\b"), (400, "use --to")])
def test_a_refusal_names_its_own_fix(status, words, notify, graph, receiver):
    graph.ingest(groups(1))
    receiver.usual = lambda: status
    outcome = notify("--since", "0")
    assert (outcome.code, bool(re.search(words, outcome.err))) == (1, True), outcome.err


@pytest.mark.parametrize("url", ["hooks.slack.com/services/T/B/X", "shop.webhook.office.com/webhookb2/x"])
def test_the_address_of_a_chat_is_no_webhook(url):
    with pytest.raises(cdsbn.InputError, match="address of a chat"):
        Webhook(f"https://{url}", None, WallClock())


@pytest.mark.parametrize(("code", "tries", "words"), [(535, 1, "refused the login"), (454, 6, "-vvv")])
def test_a_mail_server_is_not_given_a_wrong_password_twice(code, tries, words, fake_clock, cli, graph):
    def refuse(server, session, *_):
        sessions.append(session)
        return AuthResult(success=False, handled=False, message=f"{code} No.")

    graph.ingest(groups(1))
    sessions = []
    server = Controller(object(), "127.0.0.1", free_port(), authenticator=refuse, auth_require_tls=False)
    url = f"mailto://ann:wrong@127.0.0.1:{server.port}?from=ann@x.example&to=bob@x.example"
    server.start()
    try:
        outcome = cli("notify", "w", "--since", 0, "--to", url, "--graph", graph.name)
    finally:
        server.stop()
    assert (outcome.code, len(set(map(id, sessions))), words in outcome.err) == (1, tries, True), outcome.err
