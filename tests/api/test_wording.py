"""What the command line tells its user reaches a caller in Python, in Python's terms."""

import ast
import re
from typing import Literal, get_args, get_origin, get_type_hints

import pytest

import cdsbn_neo4j as cdsbn
from tests.internals import log, read_option
from tests.shared import ROOT


def test_an_error_names_the_argument_in_python_and_the_flag_in_a_command(cli, tmp_path):
    (tmp_path / "odd.csv").write_text("user,item,weight\nann,a,0.5\n")
    with pytest.raises(cdsbn.InputError, match="round_weights=True") as raised:
        cdsbn.find_communities("odd.csv")
    assert "--" not in str(raised.value)
    assert "--round-weights" in cli("detect", "odd.csv").err


def test_a_name_that_looks_like_a_flag_stays_as_it_is(tmp_path):
    (tmp_path / "log--top.csv").write_text("user,item,weight\nann,a,0.5\n")
    with pytest.raises(cdsbn.InputError, match=r"log--top\.csv.*round_weights=True"):
        cdsbn.find_communities("log--top.csv")


def test_outside_the_commands_a_message_names_no_flag_but_through_its_declaration():
    """A whole command, in backticks, is the same for every caller."""
    spelled = set()
    for path in (ROOT / "cdsbn_neo4j").rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes if {"_cli", "_server", "terminal.py"}.isdisjoint(path.parts) else ():
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings:
                spelled.update(re.findall(r" (--[a-z%][\w%-]*|--$)", re.sub("`[^`]*`", "", node.value)))
    assert spelled == set()


def test_no_message_names_an_option_before_its_caller_is_known():
    for path in (ROOT / "cdsbn_neo4j").rglob("*.py"):
        for node in ast.parse(path.read_text("utf-8")).body:
            if isinstance(node, ast.Assign | ast.AnnAssign):
                assert not re.search(r"\{(read_)?option\.", ast.unparse(node)), path


def test_the_declared_input_options_are_the_public_ones():
    types = get_type_hints(cdsbn.ReadOptions)
    del types["item_columns"]  # Python's way to give `--item-column` several times.
    assert list(read_option.BY_NAME) == list(types)
    for name, kind in types.items():
        if get_origin(kind) is Literal:
            assert read_option.BY_NAME[name].value == "|".join(get_args(kind))


@pytest.mark.parametrize(("largest", "is_warned"), [(30, False), (12_000, True)])
def test_weights_that_dwarf_the_rest_get_a_warning(largest, is_warned, caplog, monkeypatch):
    monkeypatch.setattr(log, "propagate", True)
    cdsbn.tune([(user, "milk", 1 + user % 3) for user in range(50)] + [(0, "petrol", largest)])
    assert ('pass weight_column="none"' in caplog.text) == is_warned


@pytest.mark.parametrize("option, what", [("title_column", "a title"), ("keywords_column", "a keyword")])
def test_a_column_of_items_that_is_nowhere_gets_a_warning(caplog, monkeypatch, option, what):
    monkeypatch.setattr(log, "propagate", True)
    rows = [{"user": "ann", "item": "a", "label": "Apple"}]
    cdsbn.tune(rows, **{option: "label"})
    assert "No item has" not in caplog.text
    cdsbn.tune(rows, **{option: "lable"})
    assert f"No item has {what} in a column 'lable'. Check {option}." in caplog.text
