"""The command that makes data to try things on."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from .._model.errors import InputError
from .._model.span import SECOND, parse_span
from .._model.text import counted
from .flags import flag
from .terminal import say


class Kind(StrEnum):
    synthetic = "synthetic"
    clickstream = "clickstream"
    access_log = "access-log"


def generate(
    folder: Annotated[
        str, typer.Argument(help="Where to write events.csv, items.csv and queries.txt, or access.log.")
    ],
    kind: Annotated[
        Kind,
        typer.Option(help="The paper's synthetic graph, clicks with rings, or a web log with a scanner."),
    ] = Kind.synthetic,
    seed: Annotated[int, typer.Option(help="The same seed gives the same files.")] = 0,
    users: Annotated[
        int | None, flag("N", "25,000 in a synthetic graph; 2,000 in a clickstream; 1,000 in a log.")
    ] = None,
    items: Annotated[int | None, flag("N", "25,000 in a synthetic graph; 400 in a clickstream.")] = None,
    days: Annotated[
        int | None, flag("N", "Write a log for each day, with an app and scanners.", "Access log")
    ] = None,
    degrees: Annotated[str | None, flag("powerlaw|beta", "How degrees are spread.", "Synthetic")] = None,
    keywords: Annotated[
        str | None, flag("lognormal|pareto|uniform", "How keywords are spread.", "Synthetic")
    ] = None,
    keyword_domain: Annotated[
        int | None, flag("N", "How many keywords there are (500).", "Synthetic")
    ] = None,
    keywords_per_item: Annotated[int | None, flag("N", "How many an item has (3).", "Synthetic")] = None,
    max_weight: Annotated[
        int | None, flag("N", "Weights are Gaussian from 1 to this (2).", "Synthetic")
    ] = None,
    events: Annotated[int | None, flag("N", "How many clicks (20,000).", "Clickstream")] = None,
    rings: Annotated[int | None, flag("N", "How many rings to plant (3).", "Clickstream")] = None,
    duration: Annotated[
        str | None, flag("DURATION", "How long the stream lasts (1h).", "Clickstream")
    ] = None,
    ring_duration: Annotated[
        str | None, flag("DURATION", "How long a ring is active (all).", "Clickstream")
    ] = None,
    camouflage: Annotated[
        float | None, flag("F", "How much rings click elsewhere (0.3).", "Clickstream")
    ] = None,
) -> None:
    """Write a seeded graph, clickstream or web log to try things on."""
    given = {
        name: value
        for name, value in locals().items()
        if value is not None and name not in ("folder", "kind")
    }
    from .. import generate_access_log, generate_clickstream, generate_daily_logs, generate_synthetic

    makers: dict[Kind, Callable[..., Any]] = {
        Kind.synthetic: generate_synthetic,
        Kind.clickstream: generate_clickstream,
        Kind.access_log: generate_access_log if days is None else generate_daily_logs,
    }
    make = makers[kind]
    if kind == Kind.clickstream and "items" in given:
        given["sites"] = given.pop("items")
    for name in given.keys() - inspect.signature(make).parameters.keys():
        raise InputError(f"--{name.replace('_', '-')} does not apply to --kind {kind}.")
    for name in given.keys() & {"duration", "ring_duration"}:
        span = parse_span(name.replace("_", "-"), given[name])
        given[name] = span.size // SECOND if span.timed else span.size
    if days is not None:
        scanners = counted(len(make(folder, **given)), "scanner")
        say(f"Wrote {counted(days, 'day')} of requests to {folder}, with an app and {scanners}.")
        return
    if kind == Kind.access_log:
        scanner = make(path := Path(folder, "access.log"), **given)
        say(f"Wrote a day of requests to {path}, with a scanner that has {len(scanner.users)} addresses.")
        return
    data = make(**given)
    data.write(folder)
    say(f"Wrote {counted(len(data.events), 'event')} and {counted(len(data.items), 'item')} to {folder}.")
