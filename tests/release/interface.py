"""The public interface as a set of short statements, such as `Graph.query(k): default 4`.

Only what a user can see is looked at: the names in `__all__`, the objects that they give, `--help`, and what
commands print.
`cli` runs a command, and gives its exit code, stdout and stderr.
"""

import dataclasses
import inspect
import json
import re
import shlex
from contextlib import contextmanager
from pathlib import Path
from typing import get_args, get_type_hints

import cdsbn_neo4j as cdsbn
from tests.alerts.receivers import Receiver
from tests.definition import events_of
from tests.support import BANKS, RING, block, write_csv

PROTOCOLS = ("__enter__", "__exit__", "__len__", "__getitem__", "__iter__", "__bool__", "_repr_html_")
KEYED_BY_DATA = ("titles", "tracks", "top_keywords", "scores", "spread_seconds")

BASE = events_of(RING | block("bob cy di", "a b d"))
LOG = [(*event, 1_700_000_000 + n) for n, event in enumerate(events_of(block("ed flo gus", "e f g")))]
CROWD = [(f"u{n}", f"v{n}", 1, 1_699_999_000 + 9 * n) for n in range(100)] + LOG  # LOG is a ring in it.
ITEMS = [(item, "bank", f"Bank {item}") for item in BANKS]

COMMANDS = """
load base.csv --items items.csv --window 1m --graph {graph}
watch add alerts bank --graph {graph}
ingest log.csv --graph {graph}
items items.csv --graph {graph}
query bank --save case --graph {graph}
query --queries queries.txt --graph {graph}
detect base.csv bank --items items.csv
explain ann bank --graph {graph}
explain ann bank --sigma 1000 --graph {graph}
recommend ann bank --graph {graph}
tune bank --graph {graph}
browse case --graph {graph}
watch list --graph {graph}
watch show alerts --at 1s --graph {graph}
watch show alerts --graph {graph}
watch changes alerts --graph {graph}
saved list --graph {graph}
saved show case --graph {graph}
stats --graph {graph}
verify --graph {graph}
restore backup --graph {graph}-copy
graphs
migrate
server status
inspect crowd.csv
rings crowd.csv --trait country --within 1m --user ed
rings crowd.csv
replay crowd.csv --window 1h --rings
audience bank --graph {graph}
recommend di bank --relax --graph {graph}
load --window 1h --graph {graph}-crowd
watch add gangs --rings --graph {graph}-crowd
ingest crowd.csv --graph {graph}-crowd
rings --save gang --graph {graph}-crowd
watch show gangs --graph {graph}-crowd
watch changes gangs --graph {graph}-crowd
saved show gang --graph {graph}-crowd
notify gangs --webhook {webhook} --since 0 --graph {graph}-crowd
status --graph {graph}-crowd
"""
COMMANDS_WITH_CSV = (
    "query bank",
    "detect",
    "recommend",
    "watch show",
    "watch changes",
    "saved show",
    "audience",
    "rings --save",
)


@contextmanager
def receiving():
    receiver = Receiver().start()
    try:
        yield receiver.url
    finally:
        receiver.stop()


def of_names():
    """The functions and classes, with their methods and parameters."""
    for name in cdsbn.__all__:
        yield f"{name}: exists"
        value = getattr(cdsbn, name)
        if inspect.isclass(value):
            yield from _of_class(name, value)
        else:
            yield from _of_parameters(name, value)
    yield from _of_parameters("LocalServer", cdsbn.LocalServer)  # No other class is built by its users.


def _of_class(name, kind):
    for base in kind.__mro__[1:-1]:
        if base.__name__ in cdsbn.__all__ or base.__module__ in ("builtins", "collections.abc"):
            yield f"{name}: is a {base.__name__}"
    for key in getattr(kind, "__optional_keys__", ()):
        yield f"{name}: takes the key {key}"
    for position, field in enumerate(getattr(kind, "_fields", ()), 1):
        yield f"{name}.{field}: position {position}"
    for method, function in inspect.getmembers(kind, inspect.isfunction):
        if method in PROTOCOLS:
            yield f"{name}.{method}: is a method"
        elif not method.startswith("_"):
            yield f"{name}.{method}: is a method"
            yield from _of_parameters(f"{name}.{method}", function)


def _of_parameters(name, function):
    listed = inspect.signature(function).parameters.values()
    public = [one for one in listed if one.name != "self" and not one.name.startswith("_")]
    for position, one in enumerate(public, 1):
        subject = f"{name}({one.name})"
        if one.kind == one.VAR_KEYWORD:
            yield f"{name}: takes further keyword arguments"
            for kind in get_args(get_type_hints(function)[one.name]):
                own = kind.__annotations__.keys() - cdsbn.ReadOptions.__annotations__.keys()
                yield from (f"{name}({key}): by name" for key in own)
        elif one.kind == one.VAR_POSITIONAL:
            yield f"{name}: takes any number of arguments from position {position}"
        else:
            if one.kind != one.KEYWORD_ONLY:
                yield f"{subject}: position {position}"
            if one.kind != one.POSITIONAL_ONLY:
                yield f"{subject}: by name"
            yield (
                f"{subject}: required" if one.default is one.empty else f"{subject}: default {one.default!r}"
            )


def of_objects(db, name):
    """The fields of what the API gives back, which only a live object shows in full."""
    graph = db.create_graph(name, BASE, items=ITEMS, window="1m")
    watch = graph.watch("alerts", "bank")
    summary = graph.ingest(LOG)
    found = graph.query("bank", save="case")
    saved = graph.saved_queries()["case"]
    rings = cdsbn.find_rings(CROWD)
    with receiving() as webhook:
        delivery = watch.notify(webhook, since=0)
    for value in (
        *(graph, watch, saved, summary, found, found[0], found[0].edges[0], watch.changes()[0]),
        *(graph.explain("ann", "bank"), graph.recommend("ann", "bank")[0], graph.tune("bank")),
        *(graph.stats(), graph.verify(), cdsbn.generate_clickstream()),
        *(rings, rings[0], rings.explain("ed"), cdsbn.replay(CROWD, window="1h"), cdsbn.inspect(CROWD)),
        *(graph.audience("bank"), graph.recommend("ann", "bank"), delivery, db.status(name)),
    ):
        kind = type(value).__name__
        yield from _of_fields(kind, value)
        if hasattr(value, "to_dict"):
            yield from _of_json(f"{kind}.to_dict()", value.to_dict())
        if hasattr(value, "status"):
            yield from _of_json(f"{kind}.status()", value.status())
        if hasattr(value, "to_pandas"):
            yield from (f"{kind}.to_pandas(): has the column {column}" for column in value.to_pandas())
    yield from _of_fields("LocalServer.status()", cdsbn.LocalServer().status())


def _of_fields(path, value):
    """A record of a private class is known by the way to it, so that the class may be renamed."""
    for name in dir(value):
        try:
            if name.startswith("_") or callable(field := getattr(value, name)):
                continue
        except cdsbn.InputError:  # A replay has either communities or rings.
            field = None
        yield f"{path}.{name}: is a field"
        inner, way = (field[0], f"{name}[]") if isinstance(field, list) and field else (field, name)
        is_record = dataclasses.is_dataclass(inner) or hasattr(inner, "_fields")
        if is_record and type(inner) is not getattr(cdsbn, type(inner).__name__, None):
            yield from _of_fields(f"{path}.{way}", inner)


def of_help(cli, *command):
    """The commands, arguments and flags. Set COLUMNS so high that no line of help wraps."""
    subject = " ".join(["cdsbn", *command])
    yield f"{subject}: exists"
    code, text, _ = cli(*command, "--help")
    assert code == 0, subject
    for title, panel in re.findall(r"╭─ (.*?) ─+╮\n(.*?)╰", text, re.DOTALL):
        rows = [row.strip("│* ") for row in panel.splitlines()]
        for position, row in enumerate(rows, 1):
            first = row.split()[0]
            if title == "Arguments":
                yield f"{subject}: takes argument {position}"
                yield from [f"{subject}: takes many of argument {position}"] * ("<list" in row)
                yield from [f"{subject} (argument {position}): required"] * ("[required]" in row)
            elif first.startswith("-"):
                yield from _of_flag(subject, row)
            else:
                yield from of_help(cli, *command, first)


def _of_flag(command, row):
    flags, value = re.match(r"((?:-[\w-]+[ ,]+)+)(\S+)", row).groups()
    for flag in re.findall(r"[\w-]+", flags):
        subject = f"{command} ({flag})"
        yield f"{subject}: takes no value" if value == "<bool>" else f"{subject}: takes a value"
        if choices := re.fullmatch(r"<([\w-]+(?:\|[\w-]+)+)>", value):
            yield from (f"{subject}: takes {choice}" for choice in choices[1].split("|"))
        if default := re.search(r"\[(default|required):? ?(.*?)\]", row):
            yield f"{subject}: {default[1]} {default[2]}".strip()


def of_output(cli, name):
    with receiving() as webhook:
        yield from _of_output(cli, name, webhook)


def _of_output(cli, name, webhook):
    """The keys of each command's JSON, and the columns of its CSV. It writes into the current folder."""
    write_csv(Path("base.csv"), "user,item,weight", BASE)
    write_csv(Path("log.csv"), "user,item,weight,time", LOG)
    write_csv(Path("items.csv"), "item,keywords,title", ITEMS)
    write_csv(Path("crowd.csv"), "user,item,weight,time,country", [(*one, one[0][0] == "u") for one in CROWD])
    Path("queries.txt").write_text("bank\n", "utf-8")

    def printed(line, *more):
        code, out, err = cli(*shlex.split(line.format(graph=name, webhook=webhook)), *more)
        assert code == 0, (line, err)
        return out

    for line in COMMANDS.strip().splitlines():
        subject = "cdsbn " + line.partition(" --graph")[0]
        if line.startswith("restore"):
            printed("export backup --graph {graph}")
        yield from _of_json(f"{subject} prints ", json.loads(printed(line, "--format", "json")))
        if line.startswith(COMMANDS_WITH_CSV):
            columns = printed(line, "--format", "csv").splitlines()[0].split(",")
            yield from (f"{subject} prints CSV: column {n} is {one}" for n, one in enumerate(columns, 1))


def _of_json(path, value):
    if isinstance(value, list):
        for element in value:
            yield from _of_json(f"{path}[]", element)
    elif isinstance(value, dict):
        for key, inner in value.items():
            way = f"{path}.*" if path.endswith(KEYED_BY_DATA) else f"{path}.{key}"
            yield f"{way}: is a key"
            yield from _of_json(way, inner)
    if value is not None:
        yield f"{path.strip()}: {type(value).__name__}"
