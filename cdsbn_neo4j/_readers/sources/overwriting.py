"""Keeping what is written away from what is read."""

from __future__ import annotations

import os
from pathlib import Path

from ..._model.declaring import Option
from ..._model.errors import InputError
from ..._model.files import is_same_file
from ..._model.read_option import REJECTS_FILE
from ..._model.text import quoted
from ..fields.rejects import holds_other_data
from ..settings import Settings
from .folders import files_in


def refuse_to_overwrite(
    written_by: Option, output: str | os.PathLike[str], source: str | os.PathLike[str]
) -> None:
    """Raise if the output is the file that the source names, or is among those that are read from that folder."""
    if not os.path.isfile(output) or (written_by is REJECTS_FILE and not holds_other_data(Path(output))):  # noqa: PTH113
        return
    path = Path("/dev/stdin" if source == "-" else os.path.expanduser(source))  # noqa: PTH111
    if any(is_same_file(output, file) for file in files_in(path, Settings({}, "events").silent())):
        raise InputError(
            f"This would write to {quoted(output, 300)}, which is read as input. Name another file with {written_by}."
        )
