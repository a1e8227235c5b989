"""Input that is valid as it stands is read as it was meant, or is refused with the way to that reading."""

import pytest

import cdsbn_neo4j as cdsbn
from cdsbn_neo4j import InputError
from tests.readers.support import T, append, keywords_of, rows_of
from tests.readers.test_formats import as_xlsx
from tests.readers.web import entry

MANY = "user,item\n" + "".join(f"{n},{n % 7}\n" for n in range(30_000))
PAID = "user,item,status,amount\n" + "".join(f"u{n},v{n},paid,2\n" for n in range(5))


@pytest.fixture
def warnings(caplog):
    return lambda: [record.message for record in caplog.records if record.levelname == "WARNING"]


@pytest.mark.parametrize(
    ("row", "words", "options", "right"),
    [
        ("1.23457E+18,1", r"column user.*'1.23457E\+18'.*spreadsheet", {"as_is": True}, ("1.23457E+18", "1")),
        ('1,"1,2E+11"', "column item.*rounded", {"as_is": True}, ("1", "1,2E+11")),
        ("1,17001.0", "'17001.0'.*--item-column item.plain", {"item_column": "item.plain"}, ("1", "17001")),
        ("'+1555,1", "apostrophe.*--user-column user.plain", {"user_column": "user.plain"}, ("+1555", "1")),
        ("192.0.2.1:443,1", "port.*--user-column user.address", {"as_is": True}, ("192.0.2.1:443", "1")),
        ("None,1", "'None' stands for an empty cell.*--as-is", {"as_is": True}, ("None", "1")),
    ],
)
def test_ids_that_an_export_has_changed(row, words, options, right, write):
    path = write(f"{MANY}{row}\n")
    with pytest.raises(InputError, match=words):
        rows_of(path)
    assert rows_of(path, **options)[-1][:2] == right


def test_a_job_applies_no_row_of_a_file_with_a_doubt_at_its_end(write, store):
    with pytest.raises(InputError, match="rounded"):
        store.ingest(write(f"{MANY}1.23457E+18,1\n"), batch_size=1000)
    assert store.rows == []


def test_a_doubt_that_was_waived_does_not_come_back_with_the_same_rows(write, store):
    path = write('user,item,note\n1.0,a,"so\n2.0,b,12"\n')
    store.ingest(path, options={"as_is": True})
    assert store.ingest(path) == []


@pytest.mark.parametrize("null", ["NULL", "\\N", " NULL "])
def test_null_is_an_empty_cell_in_every_column(null, write):
    path = write(f"user,card,phone,time\nann,{null},7,{null}\nNA,null,{null},{T}\n")
    right = [("ann", "phone=7", 1, None), ("NA", "card=null", 1, T * 10**6)]
    assert rows_of(path, item_columns=["card", "phone"]) == right
    assert rows_of(path, item_columns=["card", "phone"], as_is=True) == right
    assert keywords_of(write(f"item,tags\na,{null}\n")) == {"a": []}
    with pytest.raises(InputError, match="stands for an empty cell"):
        rows_of(write(f"user,item\n{null},a\n"))


def test_guests_without_a_card_are_no_ring(write):
    rows = [f"c{n},k{n},d{n},t{n}\n" for n in range(300)] + [f"guest{n},NULL,N/A,-\n" for n in range(8)]
    path = write("user,card,device,phone\n" + "".join(rows))
    assert len(cdsbn.find_rings(path, item_columns=["card", "device", "phone"])) == 0


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("username,client,item\nann,ios,a\nbob,ios,a\n", ("ann", "a", 1)),
        ("customer_id,username,sku\n7,ann,a\n8,bob,a\n", ("7", "a", 1)),
        ("user_id,author,book,url\n7,ann,a,/x\n8,ann,a,/y\n", ("7", "a", 1)),
        ("user,item,weight,rating\nann,a,2,5\n", ("ann", "a", 2)),
        ("user,item,count,clicks\nann,a,2,2\n", ("ann", "a", 2)),
        (f"user,item,date,created_at\nann,a,2023-11-14,{T}\n", ("ann", "a", 1)),
    ],
)
def test_rival_columns_with_one_sensible_choice(text, first, write, store, warnings):
    assert (store.ingest(write(text))[0][:3], warnings()) == (first, [])


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        ("customer,account,item\nann,7,a\nbob,7,a\n", "--user-column account"),
        ("user,product,sku\nann,a,1\nann,a,2\n", "--item-column sku"),
        ("user,item,rating,count\na,b,5,2\n", "--weight-column rating"),
        ("user,item,weight,qty\na,b,500,2\n", "--weight-column qty"),
        ("user,item,created_at,order_date\na,b,2020-01-01,2023-01-01\n", "--time-column order_date"),
        ("user,item,time,tz\na,b,2023-01-01 10:00,Asia/Tokyo\n", "--timezone"),
        ("user,item,date\na,b,19000\n", "--time-unit d"),
    ],
)
def test_columns_that_the_result_depends_on_must_be_chosen(text, flag, write, store):
    with pytest.raises(InputError, match=flag):
        store.ingest(write(text))
    assert len(store.ingest(write(text), options={"as_is": True})) == text.count("\n") - 1


def test_a_doubt_about_what_is_not_used_stops_nothing(write, warnings):
    assert len(cdsbn.find_rings(write("user,item,rating,count\na,b,5,2\n"))) == 0
    assert len(cdsbn.find_communities(write("user,item,date\na,b,19000\n"))) == 0
    assert ["are left out" in one for one in warnings()] == [True]


def test_a_window_does_not_ignore_times_that_are_out_of_order(write):
    path = write("user,item,click_time\na,b,2026-03-14T10:00Z\na,b,2026-03-14T09:00Z\n")
    with pytest.raises(InputError, match="--time-column click_time"):
        cdsbn.find_communities(path, window=1)


def test_several_columns_of_keywords_add_up(write):
    assert keywords_of(write("item,category,tags\na,drinks,hot|green\n")) == {"a": ["hot", "green", "drinks"]}


def test_one_date_settles_the_order_of_all_before_it(write):
    rows = rows_of(write("user,item,time\n" + "a,b,01/03/2026\n" * 20_000 + "a,b,13/03/2026\n"))
    assert rows[-1][3] - rows[0][3] == 12 * 86_400 * 10**6


def test_further_sheets_must_be_chosen(write):
    path = write(as_xlsx([["user", "item"], ["ann", "a"]], [["notes"]], [["item", "user"], ["b", "bob"]]))
    with pytest.raises(InputError, match=r"2 sheets with data.*--sheet all"):
        rows_of(path)
    chosen = [{"sheet": "all"}, {"sheet": "sheet3"}, {"as_is": True}]
    assert [[row[0] for row in rows_of(path, **one)] for one in chosen] == [["ann", "bob"], ["bob"], ["ann"]]
    with pytest.raises(InputError, match="no sheet 'March'"):
        rows_of(path, sheet="March")


def test_a_proxy_is_not_taken_for_the_user(write):
    def log(address, further):
        return write(
            "".join(
                f'{entry(address(n)).rstrip().replace("/a", "/" + str(n))} "{further(n)}"\n'
                for n in range(30)
            )
        )

    for proxy in ("10.0.0.1", "198.51.100.1"):
        path = log(lambda n, proxy=proxy: proxy, lambda n: f"192.0.2.{n}")
        with pytest.raises(InputError, match="--user-column forwarded"):
            rows_of(path)
        assert len({row[0] for row in rows_of(path, user_column="forwarded")}) == 30
    for further in (lambda n: "10.0.0.9:8080", lambda n: "203.0.113.1" if n < 5 else "-"):
        assert len({row[0] for row in rows_of(log(lambda n: f"192.0.2.{n}", further))}) == 30


def test_a_request_for_a_static_file_that_failed_is_an_event(write):
    line = '192.0.2.1 - - [14/Mar/2026:10:00:00 +0000] "GET {} HTTP/1.1" {} 9\n'.format
    requests = [
        ("/a.js", 200),
        ("/b.js", 304),
        ("/env.js", 404),
        ("/c.map", 500),
        ("/apple-touch-icon.png", 404),
    ]
    assert [row[1] for row in rows_of(write("".join(line(*one) for one in requests)))] == [
        "/env.js",
        "/c.map",
    ]


def test_ids_that_differ_in_how_an_accent_is_typed_are_one(write, warnings):
    rows = [("zo\xeb", "cafe\u0301"), ("zoe\u0308", "caf\xe9")]
    assert list(cdsbn.bitruss_numbers(rows)) == [("zo\xeb", "caf\xe9")]
    assert (cdsbn.explain(rows, "zoe\u0308").user, warnings()) == ("zo\xeb", [])


def test_an_adjacency_list_is_refused_by_name(write):
    with pytest.raises(InputError, match="adjacency list"):
        rows_of(write("0 11 12 13 14 15 16\n1 11 12 13\n2 11 12 13 17\n"))


@pytest.mark.parametrize(
    "time", ["06/15/1998-07:55", "1998-06-15-07:55", "15.06.98-07:55:00", "15 Jun 1998 - 07:55"]
)
def test_a_dash_between_date_and_time(time, write):
    assert rows_of(write(f"a,b,{time}\n"), time_column=3)[0][3] == 897_897_300 * 10**6


def test_the_limit_of_keywords_holds_across_the_rows_of_events(write):
    with pytest.raises(InputError, match="over 10,000 keywords"):
        cdsbn.find_communities(
            write("user,item,keywords\n" + "".join(f"u{n},i,k{n}\n" for n in range(10_001)))
        )


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow"])
def test_ids_may_be_a_frame_of_one_column(library):
    module = pytest.importorskip(library)
    frame = module.table if library == "pyarrow" else module.DataFrame
    events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"] + [("dee", "a")]
    assert [one.item for one in cdsbn.recommend(events, frame({"user": ["dee"]}), relax=True)] == ["b", "c"]
    crowd = events + [(f"u{n}", f"v{n}") for n in range(100)]
    assert len(cdsbn.find_rings(crowd, ignore_users=frame({"user": ["ann", "bob"]}))) == 0
    with pytest.raises(InputError, match="one column"):
        cdsbn.recommend(events, frame({"user": ["dee"], "item": ["a"]}))


def test_ordinary_ids_get_no_warning(write, warnings):
    rows_of(write("user,item\n10.0.0.1,2.0\n1e5,2.1\nnull-island,3.0\n"))
    assert warnings() == []


@pytest.mark.parametrize(
    ("pair", "shown"),
    [
        (
            ("Ann@x.example", "ann@x.example"),
            "'Ann@x.example' and 'ann@x.example' differ only in letter case",
        ),
        (("a b", "a\xa0b"), r"'a b' and 'a\xa0b'"),
        (("ab", "a\u200bb"), r"'ab' and 'a\u200bb'"),
    ],
)
def test_ids_that_look_alike_stay_apart(pair, shown, store, warnings):
    rows = [(pair[0], "v"), *[(f"u{n}", "v") for n in range(9)], (pair[1], "v")]
    assert len(cdsbn.bitruss_numbers(rows)) == len(store.ingest([row[::-1] for row in rows])) == 11
    assert [shown in warning for warning in warnings()] == [True, True]
    assert [warning.split()[1] for warning in warnings()] == ["users", "items"]


@pytest.mark.parametrize("time", [str(T), f"{T}000", "2023-11-14T22:13:20Z"])
def test_a_time_where_the_item_should_be(time, write):
    path = write(f"1,{time},5,1\n")
    assert rows_of(path, user_column=1, item_column=3, time_column=2)[0][:2] == ("1", "5")
    with pytest.raises(InputError, match="--item-column"):
        rows_of(path)


@pytest.mark.parametrize("text", ["account,sku\n" + "shop,a\nshop,b\n" * 50, "7 1\n7 2\n" * 50])
def test_a_guess_that_leaves_one_user(text, write, store):
    assert len(rows_of(write(text), user_column=1)) == 100
    for read in (rows_of, store.ingest):
        with pytest.raises(InputError, match=r"same user.*--user-column"):
            read(write(text))


def test_skipping_most_rows_is_refused_with_the_likely_cause(write, store):
    options = {"on_error": "skip", "weight_column": "status"}
    path = write(PAID + "u,v,3,3\n")
    for read in (lambda: rows_of(path, **options), lambda: store.ingest(path, options=options)):
        with pytest.raises(InputError, match=r"5 of 6.*column status does not hold the weight"):
            read()
    assert len(store.ingest(path, options={"weight_column": "amount"})) == 6


def test_skipping_a_few_rows_names_none(write, warnings):
    rows_of(write(PAID + "u,v,paid,0\n" * 2), on_error="skip", weight_column="amount")
    assert "likely cause" not in "".join(warnings())


@pytest.mark.parametrize("batch_id", [None, "monday"])
def test_a_corrected_option_applies_rows_that_were_all_skipped(batch_id, write, store):
    def run(column):
        with path.open() as stream:
            options = {"on_error": "skip", "weight_column": column, "as_is": True}
            return len(store.ingest(stream if batch_id else path, options=options, batch_id=batch_id))

    path = write(PAID)
    assert (run("status"), store.feed.bad_rows) == (0, 5)
    assert (run("status"), store.feed.bad_rows) == (0, 0)
    assert [run(column) for column in ("amount", "amount", "status", "none")] == [5, 0, 0, 0]
    append(path, "u,v,paid,2\n")
    assert [run(column) for column in ("amount", "none")] == [1, 0]


def test_a_corrected_option_says_once_what_it_cannot_apply(write, store, warnings):
    path = write(PAID + "u,v,3,3\n")
    store.ingest(path, options={"on_error": "skip", "weight_column": "status", "as_is": True})
    for _ in range(2):
        assert store.ingest(path, options={"weight_column": "amount"}) == []
    assert sum("5 of those 6 rows gave no event" in warning for warning in warnings()) == 1
