"""Bytes to text, and text to whole lines."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import compress, count

from ..._model import read_option
from ..._model.errors import InputError
from ..._model.limits import MAX_LINE_LENGTH
from ..blocks import Blocks, RowBlock
from .packing import Content, peek

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_CODE_PAGES = [f"cp{number}" for number in (*range(1250, 1259), 874, 932, 949, 950)] + ["gbk"]
_HOLE = bytes(4)  # No text starts so, in any encoding.
_UNDECODED = re.compile("[\udc80-\udcff]")
_DECODED = re.compile("[^\x00-\x7f\udc80-\udcff]")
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
        self.encoding = "utf-8"
        self.codec = "utf-8"  # Gives back the source's bytes, or UTF-8 for any Unicode encoding.
        self.unwrap: Callable[[str], str] | None = None  # Gives the line that a line holds.
        self.start, self.pieces = peek(self._decoded(self._after_hole(content.chunks)), "", _holds_a_line)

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
        decoder, settled, started = None, False, False
        for chunk in chunks:
            if not chunk:
                yield ""
                continue
            if decoder is None:
                encoding = _marked(chunk) or self.settings.given("encoding") or _wide(chunk)
                decoder, settled = self._decoder(encoding or "utf-8"), bool(encoding)
            if not settled and not chunk.isascii():
                settled = True
                if not _is_utf8(chunk):
                    decoder = self._decoder(self._code_page(chunk))
            text = self._decode(decoder, chunk)
            if text and not started:
                started, text = True, text.lstrip("\ufeff")
                self._refuse_binary(text[:1000])
            if text:
                yield text
        if decoder and (text := self._decode(decoder, b"")):
            yield text

    def _decoder(self, encoding: str) -> codecs.IncrementalDecoder:
        self.encoding = encoding
        self.codec = "utf-8" if codecs.lookup(encoding).name.startswith("utf") else encoding
        return codecs.getincrementaldecoder(encoding)("surrogateescape")

    def _decode(self, decoder: codecs.IncrementalDecoder, chunk: bytes) -> str:
        try:
            return decoder.decode(chunk, final=not chunk)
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

    def _code_page(self, chunk: bytes) -> str:
        stored = self.settings.get("encoding")
        if stored and not codecs.lookup(stored).name.startswith("utf"):
            return str(stored)
        self._refuse_binary(chunk[:1000].decode("latin-1"))
        guess = _guess_code_page(chunk)
        self.settings.warn(
            f"{self.name} is not UTF-8, and is read as {guess}. If letters look wrong, pass {read_option.ENCODING}."
        )
        return guess


def _holds_a_line(start: str) -> bool:
    return bool(re.search("[\r\n]", start.lstrip())) or len(start) > MAX_LINE_LENGTH // 2


def _marked(start: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if start.startswith(mark)), None)


def _wide(start: bytes) -> str | None:
    """UTF-16 without a byte-order mark has a zero in every other byte of its ASCII."""
    even, odd = start[:400:2].count(0), start[1:400:2].count(0)
    if max(even, odd) > len(start[:400]) // 5 and min(even, odd) <= max(even, odd) // 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_utf8(chunk: bytes) -> bool:
    text = codecs.getincrementaldecoder("utf-8")("surrogateescape").decode(chunk)
    broken = len(_UNDECODED.findall(text))
    return broken == 0 or broken <= len(_DECODED.findall(text))


def _guess_code_page(chunk: bytes) -> str:
    from charset_normalizer import from_bytes

    words = re.split(rb"[\r\n,;\t]", chunk)
    sample = b" ".join(dict.fromkeys(word for word in words if not word.isascii()))
    matches = from_bytes(sample, cp_isolation=_CODE_PAGES)
    best = matches.best()
    if best is None:
        return "cp1252"
    # A few accents among Latin letters fit several code pages equally; the Western one is likeliest.
    western = any("cp1252" in m.could_be_from_charset and m.chaos <= best.chaos + 0.1 for m in matches)
    return "cp1252" if western and not re.search(rb"[\x80-\xff]{4}", sample) else best.encoding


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
