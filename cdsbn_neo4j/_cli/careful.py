"""What every command checks in its arguments: none is lost in silence, and no input is written over."""

from __future__ import annotations

import os
from collections import Counter
from itertools import combinations
from typing import Any

from typer.core import TyperCommand

from .._model import option, read_option
from .._model.errors import InputError
from .._model.files import is_same_file
from .._model.ring_query import RING_OPTIONS
from .._model.text import quoted
from .._readers import refuse_to_overwrite

# The parameters that name files.
WRITTEN = {one.name: one for one in (option.HTML, option.GRAPHML, read_option.REJECTS_FILE)}
READ = (
    *("events", "paths", "file", "base", "items", "queries", "users", "verdicts"),
    *(name for name, one in RING_OPTIONS.items() if one.value == "FILE"),
    read_option.KAFKA_CONFIG.name,
)


class CarefulCommand(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given, extra, order = self.make_parser(ctx).parse_args(list(args))
        for flag, count in Counter(order).items():
            if count > 1 and not (flag.multiple or getattr(flag, "is_flag", False) or ctx.resilient_parsing):
                raise InputError(
                    f"{max(flag.opts, key=len)} takes one value, and was given {count}. Give it once."
                )
        for word in (
            (*extra, *(given.get("keywords") or ())) if given.get("events") or given.get("file") else ()
        ):
            if os.path.isfile(word) and (word in extra or "." in word):  # noqa: PTH113 - Path.is_file raises on a long keyword.
                raise InputError(
                    f"This command reads one file, and {quoted(word, 300)} is a second. "
                    "Put the files in a folder, and give that."
                )
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        outputs = {one: ctx.params[name] for name, one in WRITTEN.items() if ctx.params.get(name)}
        for (first, path), (second, other) in combinations(outputs.items(), 2):
            if is_same_file(path, other) and path != os.devnull:
                raise InputError(
                    f"{first} and {second} both name {quoted(path, 300)}. Give each its own file."
                )
        for written_by, path in outputs.items():
            for given in filter(None, map(ctx.params.get, READ)):
                for source in [given] if isinstance(given, str) else given:
                    refuse_to_overwrite(written_by, path, source)
        return super().invoke(ctx)
