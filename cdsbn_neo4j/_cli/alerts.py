"""The commands that tell people: of a watch's changes, and of how the jobs are doing."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Annotated, Any

import typer

from .._model import option
from .._model.errors import InputError
from .._model.span import SECOND, roughly
from .._model.text import counted, printable, quoted
from .connecting import connected, opened
from .display import show_run
from .flags import Format, GraphName, Output, flag, flag_of
from .terminal import say, show, show_json, stop_on_signal

_TOTALS = {"applied": "applied", "late": "late", "bad_rows": "skipped as bad", "left_out": "left out"}


def notify(
    watch: Annotated[str, typer.Argument(help="The watch's name.")],
    *,
    webhook: Annotated[str | None, flag_of(option.WEBHOOK, "Destination")] = None,
    to: Annotated[
        str | None,
        flag_of(option.TO, "Destination"),
    ] = None,
    webhook_file: Annotated[
        str | None, flag("FILE", "A file that holds the URL for --webhook.", "Destination")
    ] = None,
    to_file: Annotated[str | None, flag("FILE", "A file that holds the URL for --to.", "Destination")] = None,
    secret_file: Annotated[
        str | None,
        flag("FILE", "Sign each post with the secret in it. Or set CDSBN_WEBHOOK_SECRET.", "Destination"),
    ] = None,
    kinds: Annotated[
        str | None, flag("KIND,...", "Which changes. At first: appeared, overloaded and recovered.")
    ] = None,
    muted: Annotated[bool | None, flag("--muted/--no-muted", "Whether to send harmless rings too.")] = None,
    since: Annotated[int | None, flag_of(option.SINCE, words="Send the changes after this one.")] = None,
    follow: Annotated[bool, flag("--follow", "Go on sending new changes, until Ctrl-C.")] = False,
    test: Annotated[bool, flag("--test", "Send one sample, and store nothing.")] = False,
    remove: Annotated[
        str | None, flag("ID", "Forget the destination that `status` shows with this id.")
    ] = None,
    output: Output = Format.table,
    graph: GraphName = "default",
) -> None:
    """Send a watch's new changes to a webhook, a chat or e-mail. Each is sent in order, at least once."""
    if remove is not None:
        with opened(graph) as stored:
            stored.watch(watch).remove_destination(remove)
        say(f"Removed destination {quoted(remove)}.")
        return
    webhook, to = _given(webhook, webhook_file), _given(to, to_file)
    if webhook is None and to is None:
        webhook, to = _from_environment("CDSBN_WEBHOOK"), _from_environment("CDSBN_TO")
    secret = _given(None, secret_file) or (_from_environment("CDSBN_WEBHOOK_SECRET") if webhook else None)
    with opened(graph) as stored, stop_on_signal() as stop:
        delivery = stored.watch(watch).notify(
            webhook,
            to=to,
            secret=secret,
            kinds=kinds,
            muted=muted,
            since=since,
            follow=follow,
            test=test,
            stop=stop,
        )
    show_run(output, delivery, cut_short=stop.is_set() and not follow)


def _from_environment(name: str) -> str | None:
    return _given(os.environ.get(name) or None, os.environ.get(f"{name}_FILE") or None)


def _given(value: str | None, file: str | None) -> str | None:
    """The path is not shown either: it may be the secret itself, given by mistake."""
    if value is not None or file is None:
        return value
    try:
        raw = Path(file).read_bytes()
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig").strip()
        problem = None if len(text.splitlines()) == 1 else "It must have exactly one line"
    except (OSError, ValueError) as error:
        problem = printable(getattr(error, "strerror", None) or "It is not text")
    if problem:
        raise InputError(f"Cannot read the file with the destination's address or secret. {problem}.")
    return text


def status(
    max_lag: Annotated[str | None, flag_of(option.MAX_LAG)] = None,
    output: Output = Format.table,
    graph: Annotated[str | None, flag("NAME", "Only this graph.")] = None,
) -> None:
    """Show the health of every graph, watch and destination."""
    option.MAX_LAG.checked(max_lag)  # A bad flag must not wait for a server.
    with connected() as db:
        found = db.status(graph, max_lag=max_lag)
    if output == Format.json:
        show_json(found.to_dict())
    else:
        for one in found.graphs:
            _show_graph(one)
        for problem in found.problems:
            show(f"Problem: {problem}")
        for warning in found.warnings:
            show(f"Warning: {warning}")
        if found.ok and not found.warnings:
            show("No problem." if found.graphs else "There are no graphs yet.")
    if max_lag is not None and not found.ok:
        raise typer.Exit(1)


def _show_graph(graph: dict[str, Any]) -> None:
    lag, writer, unread = graph["lag_seconds"], graph["writer"], graph["unread"]
    rows = [f"{graph[key]:,} {words}" for key, words in _TOTALS.items()]
    facts = {
        "window": graph["window"] or "none",
        "clock": "none" if lag is None else f"{_when(graph['clock'])}, {roughly(int(lag * SECOND))} behind",
        "last good run": _when(graph["last_good_run"]),
        "last error": graph["last_error"] and f"{_when(graph['last_error_time'])}: {graph['last_error']}",
        "writing now": writer and f"process {writer['pid']} on {writer['host']}",
        "rows": ", ".join(rows + ([] if unread is None else [f"{unread:,} unread"])),
        "no keyword": f"{counted(graph['without_keyword'], 'event')} fell on items with no keyword",
    }
    show(f"Graph {quoted(graph['graph'], 200)}")
    for name, fact in facts.items():
        show(f"  {name:<14} {fact or 'none'}")
    for watch in graph["watches"]:
        about = f"{watch['state']}; holds {watch['holds']:,}; {counted(watch['last_seq'], 'change')} so far"
        if watch["muted"] or watch["muted_total"]:
            about += f"; {watch['muted']:,} muted now, and {watch['muted_total']:,} as they appeared"
        show(f"  {'watch':<14} {quoted(watch['name'], 200)}: {about}")
        for one in watch["destinations"]:
            state = f"{one['backlog']:,} waiting; last sent {_when(one['last_sent'])}{'; failing' * bool(one['error'])}"
            show(f"  {'':<14}   to {one['kind']} {one['id']}: {state}")
    show()


def _when(time: str | None) -> str:
    return f"{time[:19]}Z" if time else "never"
