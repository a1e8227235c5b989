"""Users' text is stored and returned exactly, and does nothing anywhere."""

import csv
import io
import json

from tests.definition import events_of
from tests.support import block

USERS = ["=1+1", "a'\"`$x}) DETACH DELETE n //", "\x1b[2J[bold]", "007", "@SUM(A1)"]
ITEMS = ["+cmd|' /C calc'!A0", "</script><b>", "日本\u202e", "a\nb"]
WORD = "[red]$k`'\x1b[0m"


def test_ids_keywords_and_names(cli, name, tmp_path):
    graph, label = name + "'`$g\x1b[1m[/]", "w'`$\x1b[1m[/]"
    on = "--graph", graph
    events = [
        dict(zip(("user", "item", "weight"), event, strict=True)) for event in events_of(block(USERS, ITEMS))
    ]
    (tmp_path / "events.json").write_text(json.dumps(events))
    (tmp_path / "items.json").write_text(json.dumps([{"item": item, "keywords": [WORD]} for item in ITEMS]))
    for arguments in (
        ["load", "--items", "items.json", "--window", 100],
        ["watch", "add", label, WORD],
        ["ingest", "events.json"],
        ["query", WORD, "--save", label + "2"],
        ["watch", "show", label],
        ["watch", "changes", label],
        ["watch", "list"],
        ["saved", "list"],
        ["explain", USERS[2], WORD],
        ["stats"],
        ["verify"],
    ):
        code, out, err = cli(*arguments, *on)
        assert code == 0, err
        assert not {"\x1b", "\u202e"} & set(out + err)
    assert "[bold]" in cli("query", WORD, *on).out
    [found] = cli("watch", "show", label, *on, "--format", "json").json["communities"]
    assert (found["users"], found["items"]) == (sorted(USERS), sorted(ITEMS))
    assert graph in cli("graphs", "--format", "json").json["graphs"]
    assert cli("watch", "list", *on, "--format", "json").json["watches"][0]["name"] == label
    rows = list(csv.DictReader(io.StringIO(cli("query", WORD, *on, "--format", "csv").out)))
    assert {row["user"].removeprefix("'") for row in rows} == {
        user.replace("\x1b", "\\x1b") for user in USERS
    }
    assert not any(cell.startswith(("=", "+", "@")) for row in rows for cell in row.values())
