"""Bytes to rows. A format is a module that fits `FileFormat`, and is named in one of the two lists."""

from __future__ import annotations

from typing import Protocol, TypeVar

from ..blocks import Blocks, BlockStream
from . import access_log, delimited, envelopes, field_log, foreign, json_rows, parquet, workbook
from .packing import Content
from .text import Text

_Input = TypeVar("_Input", Content, Text, contravariant=True)


class FileFormat(Protocol[_Input]):
    """A binary format is given `Content`. A text format is given `Text`, which is unpacked and decoded."""

    def recognises(self, content: _Input, /) -> bool:
        """Whether the content has this format, judged by its `start`."""

    def blocks(self, content: _Input, /) -> Blocks:
        """The rows. Those of `line_blocks` can be followed, rotated and resumed with no more work."""


BINARY_FORMATS: list[FileFormat[Content]] = [parquet, workbook]
# Tried in order. The last takes any text.
TEXT_FORMATS: list[FileFormat[Text]] = [json_rows, field_log, access_log, delimited]


def unpack(content: Content) -> FileFormat[Content] | None:
    """Take off layers of packing until a binary format shows. None if what is left is text."""
    for layer in content.layers():
        foreign.refuse(layer)
        if binary := next((found for found in BINARY_FORMATS if found.recognises(layer)), None):
            return binary
    return None


def blocks_of(content: Content, folder_columns: dict[str, str] | None = None) -> BlockStream:
    """The rows of the content, whatever its packing and format."""
    with content:
        if binary := unpack(content):
            text, blocks = None, binary.blocks(content)
        else:
            envelopes.look_inside(text := Text(content))
            blocks = next(found for found in TEXT_FORMATS if found.recognises(text)).blocks(text)
        for block in blocks:
            if block is not None:
                notes = [block.format, *([f"in {text.encoding}"] if text else []), *content.packings[::-1]]
                block.format, block.folder_columns = ", ".join(notes), folder_columns or {}
            if block is not None and text:
                block.codec, block.final = text.codec, bool(content.packings)
                block.mixed = bool(text.unwrap)
                block.forgiving |= block.mixed
            yield block
