"""Values that are valid as they stand, but are probably not what their writer meant."""

from __future__ import annotations

import re
import statistics
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

from ..._base import read_option
from ..._base.progress import log
from ..._base.text import WITH_PORT, fold, quoted
from ..blocks import ADDRESS, PLAIN, RowBlock
from ..options import Settings
from .roles import is_tuples
from .rows import Rows

# These are searched for in ids that stand one a line.
_ROUNDED = re.compile(r"\n([0-9](?:[.,][0-9]+)?[Ee]\+[0-9]+)\n")
_WITH_ZERO = re.compile(r"\n([0-9]++[.,]0++)\n")
_NO_WHOLE_NUMBER = re.compile(r"\n(?![0-9]++(?:[.,]0++)?\n).")
_GUARDED = re.compile(r"\n('[=+@-]\w.*)")
_WITH_PORT = re.compile(rf"\n({WITH_PORT})(?=[\n,])")
_DWARFING = 100  # Times the median weight.


def look_at(rows: Rows, settings: Settings, start: int) -> None:
    for role in ("user", "item") if not is_tuples(rows.block) else ():
        for name, ids in _ids_by_column(rows, role, start):
            for doubt in _doubts(ids, rows, role, name):
                settings.doubt(f"{rows.source}, column {name}: {doubt}")
    if _is_garbled(rows.block):
        settings.doubt(
            f"{rows.source} is UTF-8, so {rows.block.codec} would garble its letters. "
            f"Pass {read_option.ENCODING('utf-8')}, and save any other file as UTF-8 too."
        )
    if "weight" in rows.roles and settings.weighed and _has_dwarfing_weights(rows):
        settings.warn(
            f"{rows.source}, column {rows.roles['weight'].name}: a few weights dwarf the usual one, and will decide "
            "the scores in communities. If they are in another unit, such as grams among counts, "
            f"pass {read_option.WEIGHT_COLUMN('none')}."
        )


def _ids_by_column(rows: Rows, role: str, start: int) -> Iterator[tuple[str, set[str]]]:
    if role not in rows.columns:
        return
    ids, choice = set(filter(None, rows.columns[role][start:])), rows.roles[role]
    if not choice.each:
        yield choice.name, ids
    for one in choice.each:
        yield (
            one.name,
            {id.removeprefix(f"{name}=") for items in ids for id, name in items if name == one.name},
        )


def _doubts(ids: set[str], rows: Rows, role: str, column: str) -> Iterator[str]:
    lines, choose = "\n".join(["", *ids, ""]), read_option.column(role)
    if role == "user" and ":" in lines and (with_port := _WITH_PORT.findall(lines)):
        yield (
            f"ids such as {quoted(min(with_port))} end in a port, so each connection would count as a user. "
            f"To take the address alone, pass {choose(f'{column}.{ADDRESS}')}."
        )
    if (
        rows.block.meanings
    ):  # Strangers choose what stands in a log, and must not be able to stop its reading.
        return
    if "+" in lines and (rounded := _ROUNDED.findall(lines)):
        yield (
            f"ids such as {quoted(min(rounded))} look like numbers that a spreadsheet has rounded, which merges "
            f"different {role}s. Export the column again, as text."
        )
    mended = f"To take that off, pass {choose(f'{column}.{PLAIN}')}."
    whole = _WITH_ZERO.findall(lines) if ".0" in lines or ",0" in lines else []
    if whole and not _NO_WHOLE_NUMBER.search(lines):  # Otherwise they are versions or the like.
        yield f"ids such as {quoted(min(whole))} end in a zero that pandas or a spreadsheet has added. {mended}"
    if "\n'" in lines and (guarded := _GUARDED.findall(lines)):
        yield f"ids such as {quoted(min(guarded))} start with an apostrophe that was added for spreadsheets. {mended}"


def _is_garbled(block: RowBlock) -> bool:
    """Accents in a code page hardly ever happen to be valid UTF-8."""
    with suppress(UnicodeError):
        return block.codec != "utf-8" and not b"".join(block.keys).decode().isascii()
    return False


def _has_dwarfing_weights(rows: Rows) -> bool:
    weights = list(filter(None, rows.columns["weight"]))
    if len(weights) < 5 or max(weights) < _DWARFING * min(weights):
        return False
    usual = statistics.median_low(weights)
    return 2 * sum(weight for weight in weights if weight >= _DWARFING * usual) > sum(weights)


# Ids that a person would take for one, and that stay apart.

_INVISIBLE = re.compile("[\xad\u200b-\u200f\u2060\ufeff]")
_REMEMBERED = 200_000  # Of a stream, which has no end.


class Lookalikes:
    """Warns of the first such pair among users, and among items."""

    def __init__(self, warn: Callable[[str], None] = log.warning) -> None:
        self._warn = warn
        self._first_by_look: dict[str, dict[str, str]] = {"user": {}, "item": {}}

    def note(self, users: Iterable[str], items: Iterable[str]) -> None:
        for role, ids in (("user", users), ("item", items)):
            if (known := self._first_by_look.get(role)) is None:
                continue
            if len(known) > _REMEMBERED:
                known.clear()
            for text in dict.fromkeys(ids):
                look = text.lower() if text.isascii() else fold(_INVISIBLE.sub("", text))
                if (first := known.setdefault(text if look == text else look, text)) != text:
                    self._warn(_about(role, first, text))
                    del self._first_by_look[role]
                    break


def _about(role: str, first: str, second: str) -> str:
    if first.casefold() == second.casefold():
        how = "letter case"
    else:
        how = "case, a variant of a character, or a no-break or invisible space"
    return (
        f"The {role}s {quoted(first)} and {quoted(second)} differ only in {how}, and are kept apart. "
        f"If such ids mean one {role}, spell them alike in the input."
    )
