"""Items, keywords and files of queries."""

import pandas as pd
import polars as pl
import pytest

from cdsbn_neo4j import InputError, read_queries
from tests.internals import ItemInfo, check_match, read_events, read_items
from tests.readers.support import described, keywords_of

EXPECTED = {"1": ["new york", "bank"], "2": ["bank"]}


@pytest.mark.parametrize(
    "text",
    [
        "item,keywords\n1,new york|bank\n2,bank\n",
        "item,tags\n1,new york; bank;\n2,bank\n",
        'id,genres\n1,"new york, bank"\n2,bank\n',
        "item,keywords\n1,new york,bank\n2,bank\n",
        "item\tcategory\n1\tnew york,bank\n2\tbank\n",
        'item,keywords\n1,"[""new york"", ""bank""]"\n2,"[""bank""]"\n',
        "item,keywords\n1,\"['new york', 'bank']\"\n2,['bank']\n",
        "userId,movieId,tag\n9,1,new york\n9,2,bank\n8,1,bank\n7,1,bank\n",
        "1,new york|bank\n2,bank\n",
        "500\n1 new york,bank\n2 bank\n",
        '{"item": 1, "keywords": ["new york", "bank"]}\n{"item": 2, "keywords": "bank"}\n',
        '{"1": ["new york", "bank"], "2": "bank"}',
        '{\n"1": {"tags": ["new york", "bank"]},\n"2": {"tags": ["bank"]}\n}',
    ],
)
def test_files(text, write):
    assert keywords_of(write(text)) == EXPECTED


@pytest.mark.parametrize(
    "source",
    [
        {1: ("new york", "bank"), 2.0: {"bank"}},
        [(1, "new york"), (2, ["bank"]), (1, "bank")],
        pd.DataFrame({"item": [1, 2], "keywords": EXPECTED.values()}),
        pd.Series(EXPECTED),
        pl.DataFrame({"item": [1, 2], "keywords": list(EXPECTED.values())}),
    ],
)
def test_objects(source):
    assert keywords_of(source) == EXPECTED


@pytest.mark.parametrize("first_line", ["10\n", ""])
def test_the_authors_labels(first_line, write):
    path = write(f"{first_line}0 2,4\n1 1,2\n2\n")
    assert keywords_of(path) == {"0": ["2", "4"], "1": ["1", "2"], "2": []}


def test_a_comma_in_a_phrase_is_kept_where_pipes_separate(write):
    path = write('item,keywords\n1,"Books, Comics"\n2,"Books, Comics|Toys"\n')
    assert keywords_of(path) == {"1": ["Books, Comics"], "2": ["Books, Comics", "Toys"]}


def test_titles_and_items_without_keywords(write):
    path = write("item,name,price,keywords\n1,Bank,3,\n2,,4,a\n")
    assert read_items(path, {}) == {"1": ItemInfo([], "Bank"), "2": ItemInfo(["a"], None)}


def test_keywords_in_the_events(write):
    (events,) = read_events(write("user,item,tags,title\na,1,x|y,One\nb,1,z,\nb,2,,\n"), {})
    assert described(events) == {"1": ItemInfo(["x", "y", "z"], "One", from_events=True)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("item,price\n1,3\n", "no keywords column.*--keywords-column"),
        ("keywords,item\na,b,1\n", "has 3 cells"),
        ("1,One,a|b\n", "--keywords-column"),
        ('{"item": 1, "keywords": [["a"]]}\n', "line 1, column keywords"),
    ],
)
def test_unclear_items_are_refused(text, message, write):
    with pytest.raises(InputError, match=message):
        read_items(write(text), {})


def test_a_dict_of_columns_is_not_taken_for_two_items():
    with pytest.raises(InputError, match="dict of columns"):
        read_items({"item": [1], "keywords": ["a"]}, {})


def test_unmatched_items_are_pointed_out(caplog):
    catalog = {"1": ItemInfo(["a"])}
    check_match({"1", "2"}, catalog, {}, needed=True)
    check_match(set(), catalog, {}, needed=True)
    assert not caplog.messages
    with pytest.raises(InputError, match="none of"):
        check_match({"01"}, catalog, {}, needed=False)
    check_match({"2"}, catalog, {}, needed=False)
    check_match([str(number) for number in range(50)], catalog, {}, needed=True)
    assert "none of" in caplog.messages[0]
    assert "only 1 of the events' 50 items" in caplog.messages[1]


@pytest.mark.parametrize(
    ("text", "queries"),
    [
        ("2 3\n1 2 3\n4 5 6\n", [["1", "2", "3"], ["4", "5", "6"]]),
        ("1 2\r\n7 8", [["7", "8"]]),
        ("5 9\n7 8\n", [["5", "9"], ["7", "8"]]),
        ("7 45\n", [["7", "45"]]),
        ('# rings\nbank "new york"\n\nnew york, #tag\n', [["bank", "new york"], ["new york", "#tag"]]),
    ],
)
def test_queries(text, queries, write):
    assert read_queries(write(text)) == queries


def test_a_file_without_queries(write):
    with pytest.raises(InputError, match="no queries"):
        read_queries(write("\n"))


def test_the_fence_of_pasted_markdown_is_no_item(write):
    assert keywords_of(write("```csv\nitem,keywords\na,x\n```\n")) == {"a": ["x"]}
