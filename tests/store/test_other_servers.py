"""Wrong addresses, and servers unlike the tests' own: old, secured, replicated or put back from a backup."""

import os
import shutil
import ssl
import subprocess
import sys
from itertools import count
from urllib.parse import urlsplit

import neo4j
import pytest
from neo4j.auth_management import AuthManagers, ExpiringAuth

import cdsbn_neo4j as cdsbn
from tests.faults.scarcity import self_signed
from tests.internals import Layout, ServerTimeoutError, header
from tests.store.mock_server import Failure, mock_server, sound

pytestmark = pytest.mark.usefixtures("fake_clock")

BOTH_SCHEMES = pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
BEHIND = "Neo.TransientError.Transaction.BookmarkTimeout"
NO_LEADER = "Neo.ClientError.Cluster.NotALeader"
FORBIDDEN = "Neo.ClientError.Security.Forbidden"


def connect(scheme, mock):
    return cdsbn.connect(f"{scheme}://{mock.address}", auth=("neo4j", "mock"))


def refusing(code, when):
    def answer(request, writing):
        if when(request, writing):
            raise Failure(code)
        return sound(request, writing)

    return answer


@pytest.fixture
def http_address(server):
    if not server.browser_url:
        pytest.skip("the HTTP port of this server is not known")
    return urlsplit(server.browser_url).netloc


@pytest.mark.parametrize("form", ["http://{}", "https://{}", "http://{}/browser/", "{}", "bolt://{}0000"])
def test_an_address_that_is_not_one_of_bolt(cli, monkeypatch, http_address, form):
    monkeypatch.setenv("NEO4J_URI", form.format(http_address))
    code, _, err = cli("stats")
    assert (code, err.count("\n")) == (2, 1)
    assert "neo4j://host:7687, neo4j+s://host or bolt://host:7687" in err


@BOTH_SCHEMES
def test_the_http_port_is_named(cli, monkeypatch, http_address, scheme):
    monkeypatch.setenv("NEO4J_URI", f"{scheme}://{http_address}")
    code, _, err = cli("stats")
    assert (code, err.count("\n")) == (1, 1)
    assert f"{http_address}: that port speaks HTTP" in err


@BOTH_SCHEMES
def test_tls_to_a_server_without_it(server, scheme):
    if "+s" in server.uri:
        pytest.skip("this server has TLS")
    with pytest.raises(cdsbn.ServerError, match=r"TLS handshake failed.*take \+s"):
        cdsbn.connect(f"{scheme}+s://{urlsplit(server.uri).netloc}", auth=server.auth)


@BOTH_SCHEMES
@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not installed")
def test_a_self_signed_certificate_is_named_and_each_advice_works(tmp_path, monkeypatch, scheme):
    certificate, key = self_signed(tmp_path)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    with mock_server(tls=tls) as mock:
        with pytest.raises(cdsbn.ServerError, match="if the server demands TLS"):
            connect(scheme, mock)
        with pytest.raises(
            cdsbn.ServerError, match=r"certificate is not trusted \(self.signed.*SSL_CERT_FILE"
        ):
            connect(f"{scheme}+s", mock)
        with connect(f"{scheme}+ssc", mock) as db:
            assert db.graphs() == []
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        with connect(f"{scheme}+s", mock) as db:
            assert db.graphs() == []


@BOTH_SCHEMES
@pytest.mark.parametrize("protocol", [(0, 0), (4, 4), (5, 0), (5, 1)])
def test_an_old_protocol(scheme, protocol):
    with mock_server(protocol=protocol) as mock, pytest.raises(cdsbn.ServerError, match=r"5\.26 or later"):
        connect(scheme, mock)


def test_a_first_use_without_the_right_names_the_role():
    def answer(request, _):
        if b"CREATE" in request:
            raise Failure(FORBIDDEN)
        return {"version": "5.26.0", "format": None}

    with mock_server(answer) as mock, pytest.raises(cdsbn.ServerError, match=r"first use .* architect"):
        connect("bolt", mock)


def test_a_time_out_is_tried_again_and_then_names_the_setting():
    tries = count()
    slow = refusing(
        "Neo.ClientError.Transaction.TransactionTimedOut",
        lambda request, _: b"AS names" in request and next(tries) != 1,
    )
    with mock_server(slow) as mock, connect("bolt", mock) as db:
        assert db.graphs() == []
        with pytest.raises(ServerTimeoutError, match=r"db\.transaction\.timeout"):
            db.graphs()
    assert next(tries) == 2 + 5


def test_the_first_statement_on_a_cold_server_is_tried_again_too():
    tries = count()
    slow = refusing("Neo.ClientError.Transaction.TransactionTimedOut", lambda *_: next(tries) < 3)
    with mock_server(slow) as mock, connect("bolt", mock) as db:
        assert db.graphs() == []


def overtaken(times, code):
    """A graph whose version moves between that many looks at it, on a server that will not lock it."""
    looks = count()

    def answer(request, writing):
        if b"SET g.version" in request:
            raise Failure(code)
        if b"AS header" not in request:
            return sound(request, writing)
        node = header.Header("g", "key:", min(next(looks), times), None, Layout(), 0, 0, None, "", {}).node()
        return {"header": {name: value for name, value in node.items() if value is not None}}

    return answer


@pytest.mark.parametrize(
    ("scheme", "roles", "code"),
    [
        ("bolt", (), NO_LEADER),
        ("bolt", (), "Neo.ClientError.General.ForbiddenOnReadOnlyDatabase"),
        ("bolt", (), FORBIDDEN),
        ("bolt", (), "Neo.ClientError.Transaction.TransactionTimedOut"),
        ("neo4j", ("ROUTE", "READ"), NO_LEADER),
    ],
)
def test_a_reader_that_cannot_lock_keeps_trying(scheme, roles, code):
    with mock_server(overtaken(20, code), roles=roles) as mock, connect(scheme, mock) as db:
        assert db.graph("g")._stored.read(lambda _, seen: seen.version) == 20


def test_a_reader_that_never_gets_through_says_why(monkeypatch):
    monkeypatch.setattr(header, "_READS_WITHOUT_LOCK", 3)
    with mock_server(overtaken(10**6, NO_LEADER)) as mock, connect("bolt", mock) as db:
        stored = db.graph("g")._stored
        with pytest.raises(cdsbn.ServerError, match="changed during every try"):
            stored.read(lambda *_: None)


def test_a_write_to_a_replica_names_the_scheme_that_finds_the_leader():
    with (
        mock_server(refusing(NO_LEADER, lambda _, writing: writing)) as mock,
        connect("bolt", mock) as db,
        pytest.raises(cdsbn.ServerError, match=r"takes no writes.*neo4j://"),
    ):
        db.create_graph("g", replace=True)


@BOTH_SCHEMES
@pytest.mark.parametrize("code", [BEHIND, "Neo.ClientError.Transaction.InvalidBookmark"])
def test_a_database_that_went_back_is_named_and_not_waited_for_again(scheme, code):
    with mock_server() as mock, connect(scheme, mock) as db:
        waits = count(1)
        mock.answer = refusing(code, lambda *_: next(waits))
        for _ in range(2):
            with pytest.raises(cdsbn.ServerError, match="went back to an earlier state"):
                db.graphs()
        assert next(waits) - 1 == {"bolt": 1, "neo4j": 2}[scheme]


def test_a_reader_of_a_cluster_that_only_lags_is_waited_for():
    with mock_server() as mock, connect("neo4j", mock) as db:
        reads = count()
        mock.answer = refusing(BEHIND, lambda _, writing: not writing and next(reads) < 2)
        assert db.graphs() == []


@pytest.mark.parametrize("end", ["/staging", "/staging/", "/staging?policy=eu"])
def test_a_database_in_the_address_is_refused(server, end):
    with pytest.raises(cdsbn.InputError, match="NEO4J_DATABASE"):
        cdsbn.connect(server.uri + end, auth=server.auth)


def test_a_new_connection_to_a_cluster_asks_the_leader_for_a_bookmark():
    writes = []
    with mock_server(lambda request, writing: writes.append(writing) or sound(request, writing)) as mock:
        connect("bolt", mock).close()
        assert not any(writes)
        connect("neo4j", mock).close()
        assert writes.count(True) == 1


def test_an_expired_token_is_renewed():
    tokens, tries = count(), count()
    auth = AuthManagers.bearer(lambda: ExpiringAuth(neo4j.bearer_auth(f"token-{next(tokens)}")))
    with mock_server() as mock, cdsbn.connect(f"bolt://{mock.address}", auth=auth) as db:
        mock.answer = refusing("Neo.ClientError.Security.TokenExpired", lambda *_: not next(tries))
        assert (db.graphs(), next(tokens)) == ([], 2)


def test_a_password_that_must_be_changed_is_named(server, cypher):
    if not server.local:
        pytest.skip("it adds a user")
    cypher("CREATE OR REPLACE USER newcomer SET PASSWORD 'first-login' CHANGE REQUIRED")
    try:
        with pytest.raises(cdsbn.ServerError, match=r"password is right.*changed"):
            cdsbn.connect(server.uri, auth=("newcomer", "first-login"))
    finally:
        cypher("DROP USER newcomer")


FORKING = """
import os, sys, cdsbn_neo4j as cdsbn
db = cdsbn.connect()
lent = cdsbn.connect(driver=db._connection.driver)
graph = db.create_graph(sys.argv[1], [("ann", "tea")])
for worker in range(3):
    if not os.fork():
        try:
            seen = {graph.stats().edges for _ in range(30 * worker)}
            db.close()
            lent.graphs()
        except cdsbn.ServerError as error:
            os._exit(0 if seen <= {1} and "after the fork" in str(error) else 1)
        os._exit(2)
print([os.wait()[1] for _ in range(3)], graph.stats().edges)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not fork")
def test_forked_workers_connect_anew_and_leave_the_parent_s_connection_whole(server, name):
    login = {"NEO4J_URI": server.uri, "NEO4J_USERNAME": server.auth[0], "NEO4J_PASSWORD": server.auth[1]}
    command = [sys.executable, "-c", FORKING, name]
    done = subprocess.run(
        command, env=os.environ | login, capture_output=True, text=True, timeout=120, check=True
    )
    assert done.stdout == "[0, 0, 0] 1\n"
