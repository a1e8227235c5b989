"""`cdsbn inspect`."""

from pathlib import Path

import pytest

from tests.readers.web import entries, entry


@pytest.fixture
def inspect(cli):
    def run(text, *flags):
        Path("input").write_text(text, "utf-8")
        return cli("inspect", "input", *flags)

    return run


def test_a_log(inspect):
    text = entries() + entry(request="GET /a.png HTTP/1.1") + "cut\n"
    found = inspect(text, "--format", "json").json
    assert found["formats"] == ["access log, in utf-8"]
    assert [one["column"] for one in found["columns"]] == ["ip", "path", None, "time", "path + status"]
    assert found["first_events"][1] == {
        "user": "2001:db8::7",
        "item": "/shop/b",
        "weight": 1,
        "time": "2026-03-14T21:15:01Z",
        "keywords": ["shop", "404"],
    }
    assert [found[key] for key in ("rows", "events", "users", "items", "bad_rows")] == [4, 2, 2, 2, 1]
    assert list(found["left_out"].values()) == [1]
    assert (found["first_time"], found["last_time"]) == ("2026-03-14T21:15:00Z", "2026-03-14T21:15:01Z")
    assert "--keep-static" in found["flags"]
    assert "--keep-static" not in inspect(text, "--keep-static").out


def test_it_counts_on_past_a_bad_row_and_writes_nothing(inspect):
    text = "user,item,qty\na,b,0\nc,d,1\n"
    code, out, err = inspect(text)
    assert (code, "Events: 1," in out, "Bad rows: 1" in out) == (2, True, True)
    assert "line 2, column qty" in err
    assert inspect(text, "--on-error", "skip").code == 0
    assert [path.name for path in Path().iterdir()] == ["input"]


def test_columns_that_are_not_found_are_listed(inspect):
    code, out, err = inspect("who;what\n1;2\n")
    assert (code, out) == (2, "Format: text separated by ';', in utf-8\n")
    assert "'who', 'what'" in err


@pytest.mark.parametrize(
    ("text", "words"), [("", "no events"), ("user,item,date\n1,x,19000\n", "may count days")]
)
def test_a_poor_guess_is_not_silent(inspect, text, words):
    code, _, err = inspect(text)
    assert (code, err.startswith("Warning: "), words in err) == (0, True, True)


def test_text_does_nothing_in_the_terminal(inspect):
    code, out, err = inspect("user,item,n\x1b[2J\n\x1b]0;a\x07,[red]b,1\n")
    assert (code, "\x1b" in out + err, "[red]b" in out) == (0, False, True)
