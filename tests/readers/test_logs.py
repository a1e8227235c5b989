"""The logs of web servers and of Zeek."""

import gzip
import json
import random
from pathlib import Path

import pytest

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j import InputError
from tests.internals import read_events, remembered
from tests.readers.support import MINUTE, SECOND, Store, age, append, described, read_in_chunks_of, rows_of
from tests.readers.test_follow import following
from tests.readers.test_fuzz import FACTOR
from tests.readers.web import (
    AT,
    IIS_HEADING,
    IIS_ROWS,
    LOGS,
    REQUESTS,
    ZEEK_HEADING,
    ZEEK_ROWS,
    entries,
    entry,
)
from tests.support import eventually

SAVED = {
    "as it is": str.encode,
    "by Notepad": lambda text: text.replace("\r\n", "\n").replace("\n", "\r\n").encode("utf-8-sig"),
    "by PowerShell": lambda text: text.encode("utf-16"),
    "with blank lines and no last line end": lambda text: f"\n{text}".replace("\n", "\n\n").strip().encode(),
    "gzipped": lambda text: gzip.compress(text.encode()),
}


def column(path, name):
    return [cell for chunk in read_events(path, {}, [name]) for cell in chunk.traits[name]]


def items_of(path, **options):
    return [row[1] for row in rows_of(path, **options)]


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_each_is_read_with_no_option(save, write, caplog):
    for name, text in LOGS.items():
        path = age(write(save(text)))
        assert rows_of(path, timezone="Asia/Tokyo") == Store().ingest(path) == REQUESTS, name
    assert "WARNING" not in caplog.text


@pytest.mark.parametrize(
    ("name", "cells"),
    {
        "host": "www.example.org:443",
        "login": "ann",
        "time": "14/Mar/2026:22:15:00 +0100",
        "request": "GET /é?q=1 HTTP/1.1",
        "method": "GET",
        "path": "/é",
        "query": "q=1",
        "protocol": "HTTP/1.1",
        "status": "200",
        "bytes": "5",
        "referer": "",
        "agent": 'A "1"',
        "extra1": "203.0.113.9, 10.0.0.1",
        "extra2": "0.25",
        "forwarded": "203.0.113.9",
    }.items(),
)
def test_every_field_is_a_column(name, cells, write):
    tail = r' "-" "A \"1\"" "203.0.113.9, 10.0.0.1" 0.25'
    path = write(
        "www.example.org:443 " + entry(request=r"GET /\xC3\xA9?q=1 HTTP/1.1", login="ann", tail=tail)
    )
    assert column(path, name) == [cells]


@pytest.mark.parametrize(
    ("text", "user"),
    [(entry() + entry(login="ann"), "ann"), (LOGS["IIS"], "CORP\\bob")],
    ids=["nginx", "IIS"],
)
def test_the_user_may_be_the_login_and_a_dash_is_none(text, user, write, caplog):
    assert [row[0] for row in rows_of(write(text), user_column="login")] == [user]
    assert "Left out 1 entry with no" in caplog.text


def test_a_user_of_an_address_and_an_agent(write):
    path = write(entry() + entry(tail=' "-" "B | 2"') + entry(tail=' "-" "-"'))
    users = ["192.0.2.1 | A/1 (X)", "192.0.2.1 | B || 2", "192.0.2.1 |"]
    for choice in ("ip+agent", "ip, agent", ["ip", "agent"]):
        assert [row[0] for row in rows_of(path, user_column=choice)] == users


@pytest.mark.parametrize("name", ["combined", "IIS", "W3C with the day above", "Zeek"])
def test_a_flag_keeps_the_query(name, write):
    assert items_of(write(LOGS[name]), keep_query=True) == ["/a", "/shop/b?id=7"]


@pytest.mark.parametrize(
    "junk", [r"\x16\x03\x01\x02", "-", "", r"\n", "SSH-2.0-Go", "HELO mail.example", r"t3 12.1.2\n"]
)
def test_a_request_that_is_not_http_is_counted(junk, write, store):
    assert store.ingest(write(entry(request=junk, status=400) + entries())) == REQUESTS
    assert (store.feed.left_out, store.feed.bad_rows, store.feed.taken) == (1, 0, 3)


def test_odd_requests_that_are_http(write):
    requests = ["GET /a b HTTP/1.0", "GET /old", "CONNECT mail.example:25 HTTP/1.1", "OPTIONS * HTTP/1.1"]
    text = "".join(entry(request=request) for request in requests)
    assert items_of(write(text)) == ["/a b", "/old", "mail.example:25", "*"]


def test_static_files_are_left_out_unless_they_are_kept(write, caplog):
    static = ["/a.PNG", "/s/site.css?v=1.2", "/x.js;jsessionid=1", "/f.woff2"]
    pages = ["/", "/a.php?file=x.png", "/report.pdf", "/data.json", "/node.js/"]
    path = write("".join(entry(request=f"GET {one} HTTP/1.1") for one in static + pages))
    for keep_query in (False, True):
        assert len(items_of(path, keep_query=keep_query)) == len(pages)
    assert "Left out 4 requests for images, styles, scripts and fonts" in caplog.text
    assert "--keep-static" in caplog.text
    assert items_of(path, keep_static=True, keep_query=True) == static + pages


def test_a_log_of_static_files_alone_is_not_silent(write, caplog):
    assert rows_of(write(entry(request="GET /a.png HTTP/1.1"))) == []
    assert [record.levelname for record in caplog.records if "No event" in record.message] == ["WARNING"]


def test_a_path_has_its_first_folder_and_its_statuses_as_keywords(write):
    path = write(entries() + entry(status=500) + entry(request="GET http://x.example/a|b/c/d HTTP/1.1"))
    [events] = read_events(path, {})
    assert {item: info.keywords for item, info in described(events).items()} == {
        "/a": ["/", "200", "500"],
        "/shop/b": ["shop", "404"],
        "http://x.example/a|b/c/d": ["a%7Cb", "200"],
    }
    for options in ({"keywords_column": "none"}, {"item_column": "agent"}):
        assert [described(events) for events in read_events(path, options)] == [{}]


@pytest.mark.parametrize("name", ["combined", "IIS", "Zeek"])
def test_agent_and_status_are_traits_unless_others_are_named(name, write):
    path = write(LOGS[name])
    assert [list(events.traits) for events in read_events(path, {}, ())] == [["agent", "status"]]
    assert [list(events.traits) for events in read_events(path, {}, ["ip"])] == [["ip"]]


@pytest.mark.parametrize("cut", [14, 16, 19, 30, 50, -4])
@pytest.mark.parametrize("place", ["first", "between", "run on", "last"])
def test_a_cut_line_is_counted_and_stops_nothing(cut, place, write, caplog):
    (one, two), half = entries().splitlines(True), entry(ip="198.51.100.9")[:cut]
    lines = {
        "first": [half, "\n", one, two],
        "between": [one, half, "\n", two],
        "run on": [one, two, half, entry(ip="198.51.100.8")],
        "last": [one, two, half],
    }
    path = write("".join(lines[place]))
    assert rows_of(path) == REQUESTS
    assert "Skipped 1 bad row" in caplog.text
    assert not Path("cdsbn-rejects.jsonl").exists()
    with pytest.raises(InputError, match="cut off"):
        rows_of(path, on_error="stop")
    assert rows_of(path, on_error="skip") == REQUESTS
    assert "cut off" in json.loads(Path("cdsbn-rejects.jsonl").read_text())["reason"]


@pytest.mark.parametrize("name", ["IIS", "Zeek"])
def test_a_cut_line_among_declared_fields(name, write, caplog):
    assert rows_of(write(LOGS[name] + LOGS[name].splitlines()[-2][:24])) == REQUESTS
    assert "Skipped 1 bad row" in caplog.text


def test_a_path_over_the_limit_stops_nothing(write, caplog):
    assert rows_of(write(entries() + entry(request=f"GET /{'a' * 5000} HTTP/1.1"))) == REQUESTS
    assert "limit of 4,096 bytes" in caplog.text


def test_many_broken_lines_are_refused_or_give_few_warnings(write, caplog):
    path = write(entries() + "".join(f"another layout {n}\n" for n in range(500)))
    with pytest.raises(InputError, match=r"500 of 502.*--input-format"):
        rows_of(path)
    caplog.clear()
    assert rows_of(path, as_is=True) == REQUESTS
    assert len(caplog.messages) < 8


def test_a_layout_of_the_servers_own_is_refused_until_its_columns_are_given(write):
    path = write("192.0.2.1 [14/Mar/2026:22:15:00 +0100] /a 200\n")
    with pytest.raises(InputError, match="--input-format spaces"):
        rows_of(path)
    assert rows_of(path, user_column=1, item_column=4) == [("192.0.2.1", "/a", 1, None)]


def test_zeek_names_what_a_client_turned_to(write):
    dns = "#fields\tts\tid.orig_h\tid.resp_h\tquery\n" + f"{AT}.5\t192.0.2.1\t10.0.0.1\t{{}}\n" * 3
    path = write(dns.format("a.example", "-", "(empty)"))
    assert rows_of(path) == [("192.0.2.1", "a.example", 1, AT * SECOND + 500_000)]
    assert items_of(path, item_column="id.resp_h") == ["10.0.0.1"] * 3


def test_options_that_a_graph_remembers_from_csv_do_not_misread_a_log(write):
    for given in ({"user_column": "buyer", "item_column": "sku"}, {"time_column": 3}, {"weight_column": 3}):
        assert rows_of(write(entries()), **remembered(given)) == REQUESTS


def test_a_table_that_quotes_a_log_stays_a_table(write):
    line = entry().strip().replace('"', '""')
    assert rows_of(write(f'user,item,line\nann,a,"{line}"\n')) == [("ann", "a", 1, None)]


@pytest.mark.parametrize(
    ("heading", "rows"),
    [("", entries().splitlines(True)), (IIS_HEADING, IIS_ROWS), (ZEEK_HEADING, ZEEK_ROWS)],
    ids=["nginx", "IIS", "Zeek"],
)
class TestResuming:
    def test_after_every_byte(self, heading, rows, write, store):
        path = write("")
        for letter in heading + "".join(rows):
            append(path, letter)
            with path.open("a"):  # As a server does, it holds its log open.
                store.ingest(path, window=MINUTE)
        assert store.rows == REQUESTS

    @pytest.mark.parametrize("new_heading", [True, False])
    def test_after_rotation(self, heading, rows, new_heading, write, store):
        path = write(heading + rows[0], "logs/access.log")
        assert store.ingest(path.parent) == REQUESTS[:1]
        write(gzip.compress(path.read_bytes()), "logs/access.log.1.gz")
        write(heading * new_heading + rows[1], "logs/access.log")
        assert store.ingest(path.parent) == REQUESTS[1:]
        assert store.ingest(path.parent) == []
        assert rows_of(path.parent) == REQUESTS

    def test_while_it_is_followed(self, heading, rows, write, store):
        path = write(heading, "logs/access.log")
        with following(store, path.parent):
            append(path, rows[0])
            eventually(lambda: store.rows == REQUESTS[:1])
            path.rename(path.with_suffix(".log.1"))
            write(heading + rows[1], "logs/access.log")
            eventually(lambda: store.rows == REQUESTS)


def test_what_is_left_out_adds_up_over_runs(write, store):
    path = write("".join(entry(request=f"GET /{n}.{'png' if n % 3 else 'html'} HTTP/1.1") for n in range(30)))
    store.ingest(path, killed_after=2)
    store.ingest(path)
    assert [row[1] for row in store.rows] == [f"/{n}.html" for n in range(0, 30, 3)]
    assert store.feed.taken == 10 + store.feed.left_out
    assert store.ingest(path) == []
    assert store.feed.already_applied == store.feed.taken == 10


def test_two_servers_logs_are_merged(write, store):
    for server in (0, 1):
        requests = (
            entry(f"192.0.2.{server}", f"GET /a{'.png' * (n % 4 < 2)} HTTP/1.1", n) for n in range(600)
        )
        write("".join(requests), f"logs/web{server}.log")
    assert len(store.ingest("logs", window=MINUTE, batch_size=50)) == 600
    assert store.late(MINUTE) == 0


def test_what_a_server_writes_is_read_back(write, monkeypatch):
    escapes = [{'"': r"\"", "\\": r"\\"}, {'"': r"\x22", "\\": r"\x5C"}]
    splinters = [*'"\\ []-,;#%+é', " - - [", '" 200 5 "', "HTTP/1.1", "[14/Mar/2026:22:15:00 +0100]"]
    for seed in range(200 * FACTOR):
        chance = random.Random(seed)
        read_in_chunks_of(chance.choice([50, 4096]), monkeypatch)
        escape, prefix = str.maketrans(chance.choice(escapes)), chance.choice(["", "site.example:80 "])
        texts = [f"/{''.join(chance.choices(splinters, k=chance.randrange(4)))}y" for _ in range(15)]
        rows = [(path.replace(" ", "%20"), *others) for path, *others in zip(*[iter(texts)] * 3, strict=True)]
        escaped = [[text.translate(escape) for text in row] for row in rows]
        lines = (entry(request=f"GET {path} HTTP/1.1", tail=f' "{r}" "{a}"') for path, r, a in escaped)
        path = write("".join(prefix + line for line in lines))
        assert (
            list(zip(*(column(path, name) for name in ("path", "referer", "agent")), strict=True)) == rows
        ), seed


@pytest.mark.parametrize("seed", range(3))
def test_the_only_ring_of_a_site_is_its_scanner(seed):
    scanner = cdsbn.generate_access_log("access.log", users=400, seed=seed)
    [ring] = cdsbn.find_rings("access.log")
    assert (ring.users, ring.items) == (scanner.users, scanner.items)
    assert {trait.column: trait.value for trait in ring.traits} == {
        "agent": "example-scanner/0.9",
        "status": "404",
    }
    assert cdsbn.find_communities("access.log", "404")[0].users == scanner.users
    assert len(cdsbn.find_rings("access.log", keep_static=True)) > 5
