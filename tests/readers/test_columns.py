"""Choosing columns, remembering the choices, and the flags."""

from __future__ import annotations

import json
import subprocess
import sys
from pathlib import Path
from typing import Annotated

import pytest
import typer
from typer.testing import CliRunner

from cdsbn_neo4j import InputError, ReadOptions
from tests.internals import Read, check_options, parse_time, read_option, remembered, with_flag_groups
from tests.readers.support import SECOND, keywords_of, rows_of
from tests.shared import ROOT


def test_the_columns_taken_are_named_once(write, caplog):
    rows_of(write("note,movieId,userId,rating\n" + "x,1,2,3\nx,2,1,3\n" * 20_000))
    assert caplog.messages == ["Columns: user=userId, item=movieId, weight=rating (not used: note)"]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("who,what,n\na,b,2\n", {"user_column": "WHO", "item_column": "what", "weight_column": "n"}),
        ("who,what,n\na,b,2\n", {"user_column": 1, "item_column": "2", "weight_column": 3}),
        ("user,item,count\nb,a,2\n", {"user_column": "item", "item_column": "user"}),
        ("x,2,b,a\n", {"user_column": 4, "item_column": 3, "weight_column": 2}),
        ("c1,c2,c3\na,b,2\n", {"user_column": 1, "item_column": 2, "weight_column": 3, "header": True}),
        ("a b 2\n", {"weight_column": 3}),
        ("% bip posweighted\na b 2\n", {}),
    ],
)
def test_chosen_columns(text, options, write):
    assert rows_of(write(text), **options) == [("a", "b", 2, None)]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("who,what\n1,2\n", {}, "no user column among 'who', 'what'. Name it with --user-column"),
        ("who,what\n", {}, "no user column"),
        ("ann,apple\nbob,pear\n", {}, "--no-header"),
        ("user,item\n1,2\n", {"user_column": "buyer"}, "no column 'buyer', only 'user', 'item'"),
        ("user,item,time\n1,2,3\n", {"time_column": 9}, "no column 9"),
        ("user,item,item\n1,2,3\n", {}, "two columns named 'item'"),
        ("a,b\n1,2\n", {"user_column": "a", "item_column": "a"}, "cannot be both"),
        ("1 2 1\n2 0 2\n", {}, "--weight-column 3 or --time-column 3"),
        ("1,2,3,4,5\n", {}, "5 columns and no header"),
        ("1,2\n", {"user_column": "buyer"}, "no header with a column 'buyer'"),
        ("user,item\n", {"input_format": "json"}, "not with JSON"),
    ],
)
def test_unclear_columns_are_refused(text, options, message, write):
    with pytest.raises(InputError, match=message):
        rows_of(write(text), **options)


def test_words_without_a_header(write):
    assert len(rows_of(write("ann,apple\nbob,pear\n"), header=False)) == 2


def test_input_format_settles_the_delimiter(write):
    assert rows_of(write("1 a,b\n2 c,d\n"), input_format="spaces")[0][:2] == ("1", "a,b")


def test_the_authors_edges(write):
    assert rows_of(write("0 0\n0 1\n"), time_column=3) == [("0", "0", 1, None), ("0", "1", 1, None)]
    assert rows_of(write("% stream\n1 2 1\n% more\n2 0 2\n"), time_column=3)[1] == ("2", "0", 1, 2 * SECOND)
    assert rows_of(write("1 2 0\n2 0 1\n"))[1] == ("2", "0", 1, SECOND)
    with pytest.raises(InputError, match="could be a weight"):
        rows_of(write("".join(f"1 {n} {1 + n // 5}\n" for n in range(100))))


def test_the_same_options_suit_events_and_items(write):
    options = {"user_column": "who", "item_column": "what", "keywords_column": "about"}
    assert rows_of(write("who,what\na,b\n"), **options) == [("a", "b", 1, None)]
    assert keywords_of(write("item,about\nb,x|y\n"), **options) == {"b": ["x", "y"]}
    assert keywords_of(write("b1,x|y\n"), user_column=1, item_column=2) == {"b1": ["x", "y"]}


def test_remembered_names_yield_to_other_shapes(write):
    given = {"user_column": "who", "item_column": "what", "weight_column": "n", "on_error": "skip"}
    stored = json.loads(json.dumps(remembered(given)))
    later = ["what,n,who\nb,2,a\n", "user,item,weight\na,b,2\n", "% bip\na b 2\n"]
    for text in later:
        assert rows_of(write(text), **stored) == [("a", "b", 2, None)]
    assert rows_of([("a", "b", 2)], **stored) == [("a", "b", 2, None)]
    with pytest.raises(InputError, match="is empty"):
        rows_of([("", "b")], **stored)


def test_remembered_positions_never_misread(write):
    stored = remembered({"time_column": 3})
    assert rows_of(write("a b 2\n"), **stored) == [("a", "b", 1, 2 * SECOND)]
    for source in ([("a", "b", 2)], write("user,item,weight\na,b,2\n", "a"), write("% bip\na b 2\n", "b")):
        assert rows_of(source, **stored) == [("a", "b", 2, None)]
    assert rows_of(write("a b 2\n"), **stored, weight_column=3) == [("a", "b", 2, None)]
    with pytest.raises(InputError, match="4 columns and no header"):
        rows_of(write("a b 2 99\n"), **stored)


def test_remembered_spellings_yield_to_evidence(write, store):
    stored = remembered({"date_order": "mdy", "encoding": "cp1250", "time_unit": "ms"})
    april = parse_time("2026-04-03", {})
    assert store.ingest(write("user,item,date\né,b,04/03/2026\n".encode("cp1250")), options=stored) == [
        ("é", "b", 1, april)
    ]
    assert rows_of(write("user,item,date\na,b,03/04/2026\na,b,14/04/2026\n"), **stored)[0][3] == april
    assert rows_of([("a", "b", 1, april // SECOND)], **stored)[0][3] == april
    stored = remembered({"header": True, "user_column": 1, "item_column": 2})
    assert len(rows_of(write("c1,c2\nu1,v1\n"), **stored)) == 1
    assert len(rows_of(write("u1,v1\nu2,v1\n"), **stored)) == 2


def test_what_is_allowed_for_one_load_is_not_remembered():
    assert remembered({"as_is": True, "supersede": True, "sheet": "all", "on_error": "skip"}) == {}


@pytest.mark.parametrize(
    "options",
    [
        {"user_colum": "a"},
        {"user_column": 0},
        {"on_error": "ignore"},
        {"encoding": "rot13"},
        {"timezone": "Mars/Olympus"},
        {"timezone": "../x"},
        {"weight_scale": float("nan")},
        {"round_weights": "yes"},
    ],
)
def test_bad_options(options):
    with pytest.raises(InputError, match=next(iter(options)).replace("_", ".")):
        check_options(options)


def test_flags_become_options():
    app, seen = typer.Typer(), []

    @app.command()
    @with_flag_groups
    def load(path: Annotated[Path, typer.Argument()], *, graph: str = "default", read: Read) -> None:
        seen.append((path, graph, read))

    CliRunner().invoke(app, ["a.csv"])
    CliRunner().invoke(
        app, ["a.csv", "--graph", "g", "--weight-scale", "2", "--no-header", "--on-error", "skip"]
    )
    assert seen == [
        (Path("a.csv"), "default", {}),
        (Path("a.csv"), "g", {"weight_scale": 2.0, "header": False, "on_error": "skip"}),
    ]
    flags = {parameter.name for parameter in typer.main.get_command(app).params}
    assert flags >= set(read_option.BY_NAME)


def test_every_option_is_documented():
    page = (ROOT / "docs" / "input.md").read_text()
    assert [one.flag for one in read_option.BY_NAME.values() if one.flag not in page] == []


def test_reading_csv_imports_nothing_heavy(write):
    code = (
        "import sys; from cdsbn_neo4j._input.stream.at_once import read_events; list(read_events(sys.argv[1], {}));"
        "print({'pyarrow', 'pandas', 'polars', 'openpyxl'} & set(sys.modules))"
    )
    run = subprocess.run(
        [sys.executable, "-c", code, write("user,item\na,b\n")], capture_output=True, cwd=ROOT
    )
    assert run.stdout.strip() == b"set()"


def test_the_docstring_describes_every_option():
    assert [name for name in ReadOptions.__annotations__ if name not in ReadOptions.__doc__] == []
