"""Cells that hold an item's keywords or title."""

from __future__ import annotations

import ast
import json
import re
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from ..._model.events import TOO_MANY_KEYWORDS
from ..._model.limits import MAX_ID_BYTES, MAX_KEYWORD_LENGTH, MAX_KEYWORDS_PER_ITEM, MAX_TITLE_LENGTH
from ..._model.text import fold
from .cells import BadValue, as_text, not_text

_QUOTED_WORD = r"""(?:'(?>(?:[^'\\]++|\\.)*)'|"(?>(?:[^"\\]++|\\.)*)")"""
_QUOTED_WORDS = re.compile(rf"(?>(?:\s*+{_QUOTED_WORD}\s*+,?)+)\s*")
_WORD_IN_LIST = re.compile(r'\s*+(?:"((?>(?:[^"\\]++|\\.)*))"\s*+(?=,|$)|([^,]++))')
# Of Spark and Java, PostgreSQL, and Python's sets. Round ones are also text, as in "(no genres listed)".
_LIST = re.compile(r"\[([^][]*+)\]|\{([^{}]*+)\}")


class Several(tuple[Any, ...]):
    """The cells of several columns, whose keywords add up."""

    @staticmethod
    def of(*cells: object) -> Several:
        return Several(cells)


def to_keywords(value: Any, phrases: bool, spaced: bool = False) -> tuple[str, ...]:
    """The keywords in a cell. With `phrases`, a comma that a space follows is part of a keyword."""
    parts: Iterable[Any]
    if isinstance(value, Several):
        parts = [word for cell in value for word in to_keywords(cell, phrases, spaced)]
    elif isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping):
        parts = sorted(value, key=str) if isinstance(value, set | frozenset) else value
    else:
        parts = as_text(value).split() if spaced else _split(as_text(value), phrases)
    words = tuple(dict.fromkeys(filter(None, map(as_text, parts))))
    if len(words) > MAX_KEYWORDS_PER_ITEM:
        raise BadValue(TOO_MANY_KEYWORDS)
    if max(map(len, words), default=0) > MAX_KEYWORD_LENGTH:
        raise BadValue(
            f"has a keyword over the limit of {MAX_KEYWORD_LENGTH} characters. Separate keywords with '|'."
        )
    if any(not word.isascii() and len(fold(word).encode()) > MAX_ID_BYTES for word in words):
        raise BadValue(
            f"has a keyword that is over {MAX_ID_BYTES:,} bytes once it is normalised. Shorten it."
        )
    return words


def _split(text: str, phrases: bool) -> list[Any]:
    if text.startswith("[") and text.endswith("]"):
        try:
            return list(json.loads(text, parse_int=str, parse_float=str))
        except RecursionError:
            raise BadValue("is nested too deeply. Give a flat list of keywords.") from None
        except ValueError:
            pass
    if text[:1] + text[-1:] in ("[]", "{}", "()") and (words := _quoted_words(text[1:-1])):
        return words
    if _LIST.fullmatch(text):
        if "|" not in text and ";" not in text:
            return [bare or re.sub(r"\\(.)", r"\1", word) for word, bare in _WORD_IN_LIST.findall(text[1:-1])]
        text = text[1:-1]
    for separator in "|;":
        if separator in text:
            return text.split(separator)
    return re.split(",(?! )", text) if phrases else text.split(",")


def _quoted_words(text: str) -> list[str]:
    """The words of "'a', 'b'" or "'a' 'b'", which is how pandas writes what a list holds to CSV."""
    if not _QUOTED_WORDS.fullmatch(text):
        return []
    try:
        with warnings.catch_warnings(action="ignore"):
            return [ast.literal_eval(w) if "\\" in w else w[1:-1] for w in re.findall(_QUOTED_WORD, text)]
    except (SyntaxError, ValueError):
        return []


def to_title(value: object) -> str | None:
    """A title is only shown, so a strange one is dropped, unless it shows that the encoding is wrong."""
    if isinstance(value, str) and re.search("[\udc80-\udcff]", value):
        raise BadValue(not_text())
    if isinstance(value, str):
        value = re.sub("[\ud800-\udfff]", "\ufffd", value)
    try:
        return as_text(value)[:MAX_TITLE_LENGTH] or None
    except BadValue:
        return None
