"""The choices that a user can make about how input is read."""

from __future__ import annotations

import copy
import difflib
import logging
import numbers
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict, cast

from .._base import read_option
from .._base.errors import DoubtError, InputError
from .._base.progress import tell
from .._base.read_option import BY_NAME
from .._base.text import quoted
from .._base.times import WALL_CLOCK, WallClock


class ReadOptions(TypedDict, total=False):
    """How to read events and items: the keyword arguments of every call that takes some.

    All are optional, as the format, the columns and the spelling of values are found from the input.

    Attributes
    ----------
    user_column, item_column : str, int or list of these
        The column of the users, and of the items: a name, a position counted from 1, or a path into
        nested values such as ``"actor.id"``. ``"ip+agent"`` or a list makes one id of several columns.
    item_columns : list
        In place of `item_column`, columns that each give an item, such as ``card=4242``, whose keyword is the
        column's name. An empty cell gives none.
    weight_column, time_column, keywords_column, title_column : str or int
        The column of the weights, the times, the keywords and the titles, or ``"none"`` to ignore them.
        The keywords of a list of columns add up.
    header : bool
        Whether a first row that lacks the usual names is a header.
    input_format : {"csv", "tsv", "spaces", "json", "access-log"}
        The format of text that is not detected rightly.
    quotes : bool, default True
        Whether ``"`` encloses cells in delimited text. If not, it is a character like any other.
    keep_static : bool, default False
        Whether a web log's requests for images, styles, scripts and fonts count as events.
    keep_query : bool, default False
        Whether the paths of a web log keep their query strings.
    encoding : str, default "utf-8"
        The encoding of text that has no byte-order mark, such as ``"cp1252"``.
    decimal : {"point", "comma"}
        The sign that marks decimals in a weight such as ``1,200``.
    weight_scale : float, default 1
        What weights are multiplied by. 2 makes half stars whole.
    round_weights : bool, default False
        Whether to round a fractional weight half up, to at least 1. Otherwise its row is bad.
    date_order : {"dmy", "mdy", "ymd"}
        The order in a date such as ``03/04/2026``, if no other date shows it.
    time_unit : {"s", "ms", "us", "ns", "d", "excel", "julian"}
        The unit of times that are numbers, if their size does not show it. The last three count days.
    timezone : str, default "UTC"
        The zone of times that name none, such as ``"Europe/Paris"`` or ``"+02:00"``.
    sheet : str
        The sheet to read, or ``"all"``, if a workbook has several with data.
    supersede : bool, default False
        Whether files are exports, each of which takes the place of earlier ones where they overlap.
    as_is : bool, default False
        Whether to read input as it stands, where it would be refused as doubtful.
    on_error : {"stop", "skip"}, default "stop"
        Whether a bad row raises `InputError`, or is counted and added to the rejects file.
    rejects_file : str, default "cdsbn-rejects.jsonl"
        Where skipped rows are added, one JSON object each.
    kafka_config : str
        A file of ``name=value`` settings for a ``kafka://`` source, such as those for TLS and SASL.

    Examples
    --------
    >>> rows = [{"who": who, "film": film, "stars": 4.5} for who in ("ann", "bob") for film in "xy"]
    >>> options = cdsbn.ReadOptions(user_column="who", item_column="film", weight_scale=2)
    >>> [community] = cdsbn.find_communities(rows, k=1, **options)
    >>> community.edges[0]
    Edge(user='ann', item='x', weight=9, support=1)
    """

    user_column: str | int | Sequence[str | int]
    item_column: str | int | Sequence[str | int]
    item_columns: Sequence[str | int]
    weight_column: str | int
    time_column: str | int
    keywords_column: str | int | Sequence[str | int]
    title_column: str | int
    header: bool
    input_format: Literal["csv", "tsv", "spaces", "json", "access-log"]
    quotes: bool
    keep_static: bool
    keep_query: bool
    encoding: str
    decimal: Literal["point", "comma"]
    weight_scale: float
    round_weights: bool
    date_order: Literal["dmy", "mdy", "ymd"]
    time_unit: Literal["s", "ms", "us", "ns", "d", "excel", "julian"]
    timezone: str
    sheet: str
    supersede: bool
    as_is: bool
    on_error: Literal["stop", "skip"]
    rejects_file: str
    kafka_config: str


# Marks an option that a graph stored. It yields to a source of another shape; a given one does not.
REMEMBERED = "remembered_"

_FOR_ONE_RUN = {"input_format", "sheet", "supersede", "as_is", "on_error", "rejects_file", "kafka_config"}
# These decide what a row means, and so whether it is an event.
MEANINGFUL = [name for name in BY_NAME if name not in _FOR_ONE_RUN]


def check_options(options: Mapping[str, object]) -> ReadOptions:
    """The options, valid and fit for JSON. One that is None counts as not given."""
    checked = {}
    for key, value in _with_item_columns(options).items():
        name = key.removeprefix(REMEMBERED)
        if name not in BY_NAME:
            close = difflib.get_close_matches(name, BY_NAME, 1)
            fix = f"Did you mean {close[0]}?" if close else f"The input options are {', '.join(BY_NAME)}."
            raise InputError(f"There is no option {quoted(key)}. {fix}")
        if value is not None:
            checked[key] = BY_NAME[name].checked(_native(value))
    return cast(ReadOptions, checked)


def _with_item_columns(options: Mapping[str, object]) -> dict[str, object]:
    """They stand in the place of `item_column`, so that either replaces the other where a graph remembers one."""
    merged = dict(options)
    if (several := _native(merged.pop("item_columns", None))) is not None:
        if merged.get("item_column") is not None or not isinstance(several, list) or not several:
            raise InputError("Give either item_column, or a list of columns as item_columns.")
        merged["item_column"] = {"each": [one for at, one in enumerate(several) if one not in several[:at]]}
    return merged


def remembered(options: ReadOptions) -> ReadOptions:
    """What a graph stores of the options of its load, to be passed back later as `stored | given`."""
    return cast(
        ReadOptions, {REMEMBERED + key: one for key, one in options.items() if key not in _FOR_ONE_RUN}
    )


def _native(value: Any) -> Any:
    """NumPy's scalars as Python's own. A float32 of 0.1 stays 0.1."""
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational):
        return float(str(value))
    if isinstance(value, list | tuple):
        return list(map(_native, value))
    return value.tolist() if type(value).__module__ == "numpy" else value


# The options as the readers use them during one run.

_MESSAGES_KEPT = 100_000


class Settings:
    """What is being read, what the user chose, and which messages were already given."""

    def __init__(
        self,
        options: ReadOptions,
        kind: Literal["events", "items"],
        timed: bool = False,
        wall: WallClock = WALL_CLOCK,
        weighed: bool = True,
    ) -> None:
        self.kind, self.wall = kind, wall
        self.timed = timed  # The times of the rows bear on the result.
        self.weighed = weighed  # So do their weights.
        self.windowed = False  # And their order.
        self.needs_keywords = True  # If not, titles are enough for a file of items.
        self.as_in_format_2 = False  # Rows are to give the events that they gave in releases up to 0.2.0.
        self._options: dict[str, Any] = dict(check_options(options))
        self._said: dict[str, int] = {}  # With the level of each.
        self._silent = False

    def silent(self) -> Settings:
        """The same settings for a look ahead, which keeps its messages to itself."""
        quiet = copy.copy(self)
        quiet._silent, quiet._said = True, {}
        return quiet

    def lenient(self) -> Settings:
        """For a glance at the first rows, which is silent and has no doubts."""
        other = self.silent().overridden({"as_is": True})
        other.timed = other.windowed = False
        return other

    def overridden(self, options: dict[str, Any]) -> Settings:
        """The same settings for a source that knows better."""
        other = copy.copy(self)
        other._options = self._options | options
        return other

    def given(self, name: str) -> Any:
        """An option of this run, or None."""
        return self._options.get(name)

    def get(self, name: str) -> Any:
        """An option of this run, else the one that the graph remembers, else None."""
        return self._options.get(name, self._options.get(REMEMBERED + name))

    @property
    def meaningful(self) -> dict[str, Any]:
        """The options in force that decide which rows are events."""
        return {name: self.get(name) for name in MEANINGFUL if self.get(name) is not None}

    def tell(self, message: str, level: int = logging.INFO) -> None:
        """Log a message, unless this run has done so."""
        if message not in self._said:
            if len(self._said) >= _MESSAGES_KEPT:
                self._said.clear()
            self._said[message] = level
            if not self._silent:
                tell(message, level)

    def warn(self, message: str) -> None:
        self.tell(message, logging.WARNING)

    def doubt(self, message: str) -> None:
        """Stop, since the result would probably be wrong. The message names the way to the right one."""
        if not self.given("as_is"):
            raise DoubtError(f"{message} To go on with the input as it stands, pass {read_option.AS_IS}.")

    @property
    def warnings(self) -> list[str]:
        return [message for message, level in self._said.items() if level == logging.WARNING]
