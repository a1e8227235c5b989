"""Bytes to text, and text to whole lines."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable, Iterable, Iterator, Set
from itertools import compress, count
from typing import Any

import webencodings

from ..._base import read_option
from ..._base.errors import InputError
from ..._base.events import MAX_LINE_LENGTH
from ..blocks import Blocks, RowBlock
from ..options import Settings
from .packing import Content, peek

_HOLE = bytes(4)  # No text starts so, in any encoding.
_CONTROL = re.compile("[\x00-\x08\x0e-\x19]")


class Text:
    """The text of a source, piece by piece. A piece that is "" says that there is no more for now.

    `start` has at least a line, if there is one. A byte that the encoding does not have becomes a
    lone surrogate, so only its row is bad.
    """

    def __init__(self, content: Content) -> None:
        self.name = content.name
        self.settings = content.settings
        self.inherited = content.inherited
        self._codec = codec = _codec_of(self.settings)
        self._decoder = (
            codec.incrementaldecoder("surrogateescape")
            if codec.name.startswith("utf-32")  # Its byte-order mark begins like that of UTF-16.
            else webencodings.IncrementalDecoder(webencodings.Encoding(codec.name, codec), "surrogateescape")
        )
        self.unwrap: Callable[[str], str] | None = None  # Gives the line that a line holds.
        self.start, self.pieces = peek(self._decoded(self._after_hole(content.chunks)), "", _holds_a_line)

    @property
    def encoding(self) -> str:
        """A byte-order mark of UTF-8 or UTF-16 overrules the option."""
        return (getattr(self._decoder, "encoding", None) or self._codec).name

    @property
    def codec(self) -> str:
        """Gives back the source's bytes, or UTF-8 for any Unicode encoding."""
        return "utf-8" if self.encoding.startswith("utf") else self.encoding

    def _after_hole(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        """A log that is truncated while its writer keeps its place begins with zeros up to there."""
        first, chunks = peek(chunks, b"", lambda start: len(start) >= len(_HOLE) or start.strip(b"\0"))
        if first.startswith(_HOLE):
            for chunk in chunks:
                if (rest := chunk.lstrip(b"\0")) or not chunk:
                    yield rest
                if rest:
                    break
            else:
                self._refuse_binary("\0" * 100)
        yield from chunks

    def _decoded(self, chunks: Iterator[bytes]) -> Iterator[str]:
        started = is_short = False
        for chunk in chunks:
            # The decoder waits for three bytes, to look for a byte-order mark, and a pause must not keep fewer.
            text = self._decode(chunk) if chunk or is_short else ""
            is_short = bool(chunk) and getattr(self._decoder, "encoding", "") is None
            if text and not started:
                started, text = True, text.lstrip("\ufeff")
                self._refuse_binary(text[:1000])
            yield from [text] * bool(text) + [""] * (not chunk)
        if text := self._decode(b""):
            yield text

    def _decode(self, chunk: bytes) -> str:
        try:
            return self._decoder.decode(chunk, final=not chunk)
        except UnicodeError:
            raise InputError(
                f"{self.name} is cut off or is not in the encoding it was read with. "
                f"Save it as UTF-8, or name its encoding with {read_option.ENCODING}."
            ) from None

    def _refuse_binary(self, start: str) -> None:
        if len(_CONTROL.findall(start)) > max(4, len(start) // 20):
            raise InputError(
                f"{self.name} is not text, Parquet, xlsx or an archive of those. "
                f"Export it as CSV, or name its encoding with {read_option.ENCODING}."
            )


def _codec_of(settings: Settings) -> codecs.CodecInfo:
    """A Unicode encoding that the graph remembers is not meant for other files."""
    codec = codecs.lookup(settings.get("encoding") or "utf-8")
    return codecs.lookup(settings.given("encoding") or "utf-8") if codec.name.startswith("utf") else codec


def _holds_a_line(start: str) -> bool:
    return bool(re.search("[\r\n]", start.lstrip())) or len(start) > MAX_LINE_LENGTH // 2


def too_long(name: str, line: int) -> InputError:
    return InputError(
        f"{name}, line {line}: the row is longer than the limit of {MAX_LINE_LENGTH:,} characters. "
        "Look for a missing line end."
    )


class LineBuffer:
    """Text in runs of whole lines. The reader of a format says how much of each run it has used."""

    def __init__(self, text: Text) -> None:
        self._text = text
        self._after_return = False
        self.number = 1  # Of the first line of `whole`.
        self.whole = ""
        self.rest = ""  # What follows the last line end.
        self.idle = False
        self.ended = False

    def read(self) -> None:
        """Add the next piece to `whole` and `rest`."""
        piece = next(self._text.pieces, None)
        self.ended, self.idle = piece is None, not piece
        if not piece:
            return
        if self._after_return and piece[0] == "\n":
            piece = piece[1:]
            self.whole += "\n" if self.whole else ""
        self._after_return = piece.endswith("\r")
        end = max(piece.rfind("\n"), piece.rfind("\r")) + 1
        first_end = re.search("[\r\n]|$", piece)
        if first_end and len(self.rest) + first_end.start() > MAX_LINE_LENGTH:
            raise too_long(self._text.name, self.number + count_lines(self.whole))
        if end:
            self.whole, self.rest = self.whole + self.rest + piece[:end], piece[end:]
        else:
            self.rest += piece

    def keep(self, unused: str = "") -> None:
        """Drop `whole`, apart from an unused end of it."""
        self.number += count_lines(self.whole) - count_lines(unused)
        self.whole = unused


def line_blocks(text: Text, parse: Callable[[list[str], list[int]], Iterable[RowBlock]]) -> Blocks:
    """The rows of a format that has one a line. `parse` is given lines that are not blank, and their numbers."""
    buffer = LineBuffer(text)

    def parsed(run: str) -> Iterable[RowBlock]:
        lines = [] if run.isspace() else split_lines(run)
        lines = list(map(text.unwrap, lines)) if text.unwrap else lines
        numbers = list(compress(count(buffer.number), map(str.strip, lines)))
        filled = lines if len(numbers) == len(lines) else list(filter(str.strip, lines))
        return parse(filled, numbers) if numbers else ()

    while not buffer.ended:
        buffer.read()
        yield from parsed(buffer.whole)
        buffer.keep()
        if buffer.idle:
            for block in parsed(buffer.rest):
                block.unterminated = True
                yield block
            if not buffer.ended:
                yield None


def count_lines(text: str) -> int:
    return text.count("\n") + (text.count("\r") - text.count("\r\n") if "\r" in text else 0)


def split_lines(text: str, most: int = -1) -> list[str]:
    """Split at line ends only, unlike str.splitlines."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.removesuffix("\n").split("\n", most) if text else []


_ESCAPED_BYTES = re.compile(r"(?:\\x[0-9A-Fa-f]{2})+")


def cleaned(cells: list[Any], unset: Set[str | None], escaped: bool = True) -> list[str]:
    r"""The cells, with "" for each that is `unset`, and with characters in the place of `\xC3\xA9`."""
    if not unset.isdisjoint(cells):
        cells = ["" if cell in unset else cell for cell in cells]
    if escaped and "\\x" in "".join(cells):
        cells = [_ESCAPED_BYTES.sub(_unescaped, cell) if "\\x" in cell else cell for cell in cells]
    return cells


def _unescaped(escaped: re.Match[str]) -> str:
    """Bytes that are no printable text stay escaped, in one letter case whichever server wrote them."""
    text = bytes.fromhex(escaped[0].replace("\\x", "")).decode(errors="surrogateescape")
    return text if text.isprintable() else escaped[0].lower()
