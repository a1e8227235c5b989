"""The real Neo4j Browser, reached through our link."""

import random
import socket
import urllib.parse

import pytest

from tests.chromium import chromium_page, leaves_loopback
from tests.definition import events_of
from tests.rings.graphs import with_rings
from tests.support import BANKS, block, eventually

HOSTILE = "</script><b>"
# Browser gets the server's settings two seconds late.
BUSY_SERVER = """
const send = WebSocket.prototype.send;
WebSocket.prototype.send = function (data) {
    if (new TextDecoder().decode(data).includes("clientConfig")) setTimeout(() => send.call(this, data), 2000);
    else send.call(this, data);
};
"""


@pytest.fixture
def graph(db, name):
    ring = block(["ann", "bob", HOSTILE], "a b c")
    stored = db.create_graph(name, events_of(ring | block("outsider", "a") | block("ann", "d")), items=BANKS)
    stored.query("bank", save="case")
    stored.watch("rings", "bank")
    return stored


def statement(url):
    return urllib.parse.parse_qs(urllib.parse.urlsplit(url).query)["arg"][0]


def test_every_ready_query_runs_and_holds_no_text_of_a_users(graph, cypher):
    choices = [{"name": "case"}, {"user": HOSTILE}, {}, {"view": "changes"}, {"view": "synopsis"}]
    texts = [statement(graph.browser_url(**choice)) for choice in choices]
    assert [len(cypher(text)) for text in texts] == [9, 12, 12, 1, 5]
    assert not any(word in text for text in texts for word in (HOSTILE, "case", graph.name))


def test_saved_rings_are_drawn_in_their_order(db, name, cypher):
    stored = db.create_graph(name, with_rings(random.Random(0)))
    rings = stored.rings(save="case")
    assert len(rings) == 3
    for rank, ring in enumerate(rings, 1):
        rows = cypher(statement(stored.browser_url("case", rank=rank)))
        assert {(user["id"], item["id"]) for _, user, _, item in rows} == {edge[:2] for edge in ring.edges}
        assert rows[0][0]["reason"] == ring.reason


def log_in(page, url, password):
    """Browser would log in again by itself, at a moment that a test cannot see; so it is made to forget."""
    page.goto(url)
    page.get_by_test_id("password").fill(password)
    page.get_by_test_id("connect").click()
    page.get_by_text("You are connected").first.wait_for()


def await_style(page):
    """The local server's comes with the reply to `dbms.clientConfig()`, which "You are connected" does not wait for."""
    eventually(lambda: "transparent" in page.evaluate("localStorage['neo4j.grass'] ?? ''"))


def drawn(page, url, password):
    """The nodes' captions, and how many of the relationships can be seen."""
    log_in(page, url, password)
    await_style(page)
    page.get_by_test_id("editor-Run").click()
    page.locator("g.relationship").nth(17).wait_for(state="attached")
    captions = {"".join(caption.split()) for caption in page.locator("g.node").all_text_contents()}
    return captions, page.locator("g.relationship path[fill]:not([fill=transparent]):not(.overlay)").count()


@pytest.mark.parametrize("by_itself", [True, False])
def test_log_in_through_the_link_and_find_the_community_drawn(db, name, server, by_itself):
    """The local server gives Browser the style by itself. On another server, a link does."""
    users, items = (
        ["ann", "bob", "192.168.100.200"],
        [f"/shop/assets/gallery/photo-{n}.png" for n in range(3)],
    )
    graph = db.create_graph(name, events_of(block(users, items)), items=dict.fromkeys(items, "bank"))
    graph.query(save="case")
    url = graph.browser_url("case")
    if leaves_loopback(url) or (by_itself and not server.local):
        pytest.skip("this server's Browser is not on loopback, or is not the local server's")
    with chromium_page(viewport={"width": 1400, "height": 1000}) as visit:
        page = visit.page
        page.set_default_timeout(40_000)
        escaped = []  # What the server's policy lets past, to be stopped only here.
        page.route(leaves_loopback, lambda route: (escaped.append(route.request.url), route.abort()))
        page.add_init_script("localStorage.removeItem('neo4j.connections')")
        page.add_init_script(BUSY_SERVER)
        if not by_itself:
            page.add_init_script("""localStorage['neo4j.settings'] = '{"playImplicitInitCommands": false}'""")
            log_in(page, graph.browser_url(view="style"), server.password)
            page.get_by_test_id("editor-Run").click()
            await_style(page)
        assert drawn(page, url, server.password) == ({*users, *items, "3users,3items"}, 15)
        assert page.locator("g.relationship path[fill=transparent]").count() == 3
        assert not (server.local and escaped)


def test_browse_warns_of_a_link_that_leads_nowhere(cli, graph, server, monkeypatch):
    if server.local:
        assert "Warning" not in cli("browse", "--graph", graph.name).err
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        wrong = [f"http://127.0.0.1:{unused.getsockname()[1]}/browser/", "localhost:7474"]
        for address in wrong + [f"{server.browser_url}nothing/"] * bool(server.local):
            monkeypatch.setenv("CDSBN_BROWSER_URL", address)
            assert "will not open Neo4j Browser from here" in cli("browse", "--graph", graph.name).err
