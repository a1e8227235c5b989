"""The flags that say how input is read, for every command that reads some."""

from __future__ import annotations

import inspect
from typing import Annotated

from .._readers.options import CHOICES, check_options
from .flag_groups import flag, flag_group

# For each option: its type, what stands for its value in the help, and the help.
_FLAGS: dict[str, tuple[type, str | None, str]] = {
    "user_column": (
        str,
        "COLUMN",
        "The users' column, by name or by position from 1. a.b is nested, and a+b joins two.",
    ),
    "item_column": (str, "COLUMN", "The items' column."),
    "weight_column": (str, "COLUMN", "The weights' column, or none to count each event as 1."),
    "time_column": (str, "COLUMN", "The times' column, or none."),
    "keywords_column": (str, "COLUMN", "The keywords' column, or none."),
    "title_column": (str, "COLUMN", "The column of the items' titles, or none."),
    "header": (bool, None, "Whether a first row without the usual names is a header."),
    "input_format": (str, None, "How a text file is laid out, if that is not detected."),
    "quotes": (bool, None, "Whether quotes enclose cells between tabs (the default), or are only text."),
    "keep_static": (bool, None, "Count a web log's requests for images, styles, scripts and fonts."),
    "keep_query": (bool, None, "Keep the query strings of a web log's paths."),
    "encoding": (str, "NAME", "The encoding of text files, such as cp1250."),
    "decimal": (str, None, "The sign that marks decimals in a weight such as 1,000."),
    "weight_scale": (float, "FACTOR", "Multiply weights by this: 2 makes half stars whole."),
    "round_weights": (bool, None, "Round fractional weights, to at least 1."),
    "date_order": (str, None, "The order in a date such as 03/04/2026."),
    "time_unit": (str, None, "The unit of times that are numbers, if their size does not show it."),
    "timezone": (str, "ZONE", "The zone of times that name none, such as Europe/Paris. UTC if not given."),
    "on_error": (str, None, "Stop at a bad row (the default), or skip it."),
    "rejects_file": (str, "FILE", "Where skipped rows are added. cdsbn-rejects.jsonl if not given."),
    "kafka_config": (str, "FILE", "Settings for a kafka:// source, such as those for TLS and SASL."),
}


def _parameter(name: str) -> inspect.Parameter:
    kind, metavar, text = _FLAGS[name]
    dashed = name.replace("_", "-")
    usage = (
        f"--{dashed}/--no-{dashed}" if kind is bool else f"--{dashed} {metavar or '|'.join(CHOICES[name])}"
    )
    option = flag(usage, text, "Input", show_default=False)
    annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


with_input_flags = flag_group("read", list(map(_parameter, _FLAGS)), lambda given, _: check_options(given))
