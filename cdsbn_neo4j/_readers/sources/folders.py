"""Which files of a folder hold events, and in what order."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from pathlib import Path

from ..._model.errors import InputError
from ..._model.text import printable
from ..fields.rejects import DEFAULT_NAME, rejects_path
from ..settings import Settings
from .open_file import Identity, identity, unreadable

_NOT_DATA = {
    "hidden, or a program's own": r"^[._~#]|^thumbs\.db$|^desktop\.ini$|~$|\.(swp|lock|pid|crc)$",
    "not yet complete": r"\.(tmp|temp|part|partial|filepart|crdownload|download)$",
    "documentation": r"^(readme|licen[cs]e)(-(mit|apache|bsd))?(\.(?![ct]sv$|(nd)?jsonl?$|log$)[\w-]+)?$|\.md$",
}
_TABLE_LOGS = {"_delta_log": "a Delta", ".hoodie": "a Hudi"}
_ROTATED = re.compile(
    r"(?P<base>.*?)(?:\.(?P<age>[0-9]{1,3})|[-._](?P<day>[0-9]{4}[-0-9_T]{4,}))?"
    r"(?P<type>\.[a-z]+)??(?:\.(?:gz|bz2|xz|zst|zip))?",
    re.DOTALL,
)


def files_in(folder: Path, settings: Settings) -> list[Path]:
    """The data files in a folder and below it, through links too. Any other path stands for itself."""
    if not os.path.isdir(folder):  # noqa: PTH112 - Path.is_dir raises when permission is denied.
        return [folder]
    return list(_walk(folder, settings, rejects_path(settings).resolve(), set()))


def _walk(folder: Path, settings: Settings, rejects: Path, visited: set[Identity]) -> Iterator[Path]:
    try:
        status = folder.stat()
        entries = sorted(os.scandir(folder), key=lambda entry: (entry.is_symlink(), entry.name))
    except FileNotFoundError:
        return
    except OSError as error:
        raise unreadable(folder, error) from None
    if identity(status) in visited:
        settings.tell(f"Passed over {printable(str(folder))}: it leads to a folder that is read.")
        return
    visited.add(identity(status))
    _refuse_tables(folder, {entry.name for entry in entries})
    for entry in entries:
        path = folder / entry.name
        if reason := _why_not(path, rejects):
            settings.tell(f"Passed over {printable(str(path))}: {reason}.")
        elif entry.is_dir():
            yield from _walk(path, settings, rejects, visited)
        else:
            yield path


def _refuse_tables(folder: Path, names: set[str]) -> None:
    """Only the log of such a table tells which of its files still count."""
    kind = next((kind for name, kind in _TABLE_LOGS.items() if name in names), None)
    if "metadata" in names and next(folder.glob("metadata/*.metadata.json*"), None):
        kind = "an Iceberg"
    if kind:
        raise InputError(
            f"{printable(str(folder))} is {kind} table, which cannot be read: its files also hold rows that "
            "were deleted or replaced. Export it as Parquet or CSV, or in Python pass it as a frame."
        )


def _why_not(path: Path, rejects: Path) -> str | None:
    name = path.name
    if name.startswith(DEFAULT_NAME) or (name == rejects.name and path.resolve() == rejects):
        return "it holds rejected rows"
    for kind, pattern in _NOT_DATA.items():
        if re.search(pattern, name, re.IGNORECASE):
            return f"by its name it is {kind}. To read it, give its path"
    if os.path.isfile(path) or os.path.isdir(path):  # noqa: PTH112, PTH113
        return None
    if os.path.exists(path):  # noqa: PTH110
        return "it is no regular file. To read it, give its path"
    return "its link leads nowhere" if os.path.islink(path) else None  # noqa: PTH114


def family_of(path: Path) -> str:
    """What a log has in common with its rotated files: `log.2.gz` and `log-20260301` are of `log`."""
    parts = _name_parts(path)
    return str(path.absolute().parent / (parts["base"] + parts["type"]))


def place_of(path: Path) -> str:
    """Where a file lies, whether or not it is packed."""
    return re.sub(r"\.(gz|bz2|xz|zst|zip)$", "", str(path.absolute()))


def is_named_as_a_log(path: Path) -> bool:
    return bool(_name_parts(path)["age"] or re.search(r"[._-]log\b", path.name, re.IGNORECASE))


def rotation_order(path: Path) -> tuple[object, ...]:
    """By name, with numbers in order, and with `log.2` and `log-20260301` before `log`."""
    parts = _name_parts(path)
    natural = [int(part) if at % 2 else part for at, part in enumerate(re.split("([0-9]+)", family_of(path)))]
    return natural, -int(parts["age"] or -1), not parts["day"], parts["day"], path.name


def _name_parts(path: Path) -> dict[str, str]:
    match = _ROTATED.fullmatch(path.name)
    assert match
    return match.groupdict("")
