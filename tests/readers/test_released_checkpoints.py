"""Checkpoints as the release stored them. Users' graphs hold such values, so they must keep their meaning."""

from tests.internals import Checkpoint
from tests.readers.support import age
from tests.readers.web import IIS_HEADING, IIS_ROWS, entries, entry

CSV = Checkpoint(
    "60f7265d56d81a13c158f18b",
    "eda47b6416d5ee44",
    r'{"rows":3,"digest":"8899c1bd2abc45ed62ab537e","last":6,"marks":"sqPp+O7biJnB",'
    r'"opening":["ann\u001fa\u001f1","","cy\u001fc\u001f3"],"bad":1,"masked":[1],"bare":true}',
)
JSON_LINES = Checkpoint(
    "49c0bcbee6368673b1beb33c",
    "30d7efca90534272",
    r'{"rows":2,"digest":"c157dc2d5ae2c7a0cc56b037","last":23,"marks":"+gkDwVfc",'
    r'"opening":["{\"user\":\"ann\",\"item\":\"a\"}","{\"user\":\"bob\",\"item\":7}"],"log":true}',
)
SECOND_OF_A_BATCH_ID = Checkpoint(
    "63ba8a3ceccb9b529d4f3661",
    "63ba8a3ceccb9b529d4f3661",
    r'{"rows":1,"digest":"a95a51b1944f08bb86b1d9e3","last":5,"marks":"qVpR","opening":["bob\u001f7"]}',
)
# The release read these two logs as text that is separated by spaces, with columns given by position.
NGINX = Checkpoint(
    "93245fe673cf972066e6abe6",
    "a0975a6d5be10684",
    r'{"rows":2,"digest":"d9edfe8bd1dd89e463bf3a7b","last":87,"marks":"TEsT2e3+","opening":['
    r'"192.0.2.1\u001f-\u001f-\u001f[14/Mar/2026:22:15:00\u001f+0100]\u001fGET /a HTTP/1.1\u001f200\u001f5",'
    r'"2001:db8::7\u001f-\u001f-\u001f[14/Mar/2026:22:15:01\u001f+0100]\u001fPOST /shop/b?id=7 H"],"log":true}',
)
IIS = Checkpoint(
    "6891cf44d42c097eef553e6e",
    "9b98bcc40ad30f27",
    r'{"rows":2,"digest":"40bbad2091621e5f3c2bffb3","last":74,"marks":"J7XOQLut","opening":['
    r'"2026-03-14\u001f21:15:00\u001f10.0.0.1\u001f/a\u001f-\u001f-\u001f192.0.2.1\u001fA/1+(X)\u001f200",'
    r'"2026-03-14\u001f21:15:01\u001f10.0.0.1\u001f/shop/b\u001fid=7\u001fCORP\\bob\u001f2001:db8::7\u001fA"],'
    r'"log":true}',
)
IN_A_PARTITION = Checkpoint(
    "8958123a5c3c163d1dc0b96e",
    "c4212ea40e121233",
    r'{"rows":1,"digest":"490630339678daeac36d1cc5","last":5,"marks":"SQYw","opening":["ann\u001fa"],"log":true}',
)


def resumed(store, checkpoint, *sources, **choices):
    store.checkpoints[checkpoint.head, checkpoint.branch] = checkpoint
    return [row[0] for row in store.ingest(*sources, **choices)]


def test_csv_with_a_skipped_row_and_no_last_line_end(write, store):
    assert resumed(store, CSV, age(write("user,item,time\nann,a,1\nbob,,2\ncy,c,3\ndi,d,4\n"))) == ["di"]


def test_json_lines(write, store):
    path = write('{"user":"ann","item":"a"}\n{"user":"bob","item":7}\n{"user":"cy","item":7}\n')
    assert resumed(store, JSON_LINES, path) == ["cy"]


def test_a_batch_id(store):
    sources = [("ann", "a")], [("bob", 7), ("cy", 7)]
    assert resumed(store, SECOND_OF_A_BATCH_ID, *sources, batch_id="monday") == ["ann", "cy"]


def test_an_access_log_keeps_its_place_and_its_columns(write, store):
    options = {"remembered_user_column": 1, "remembered_item_column": 6}
    assert resumed(store, NGINX, write(entries() + entry("192.0.2.3")), options=options) == ["192.0.2.3"]
    assert store.rows[0][1] == "GET /a HTTP/1.1"


def test_a_w3c_log(write, store):
    path = write(IIS_HEADING + "".join(IIS_ROWS) + IIS_ROWS[0].replace("192.0.2.1", "192.0.2.3"))
    assert resumed(store, IIS, path, options={"user_column": 7, "item_column": 4}) == ["192.0.2.3"]


def test_a_file_in_a_partition(write, store):
    assert resumed(store, IN_A_PARTITION, write("user,item\nann,a\nbob,a\n", "date=2026-03-14/p.csv")) == [
        "bob"
    ]
