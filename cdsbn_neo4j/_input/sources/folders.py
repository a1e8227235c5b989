"""Which files of a folder hold events, and in what order."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from ..._base.declaring import Option
from ..._base.errors import InputError
from ..._base.files import is_same_file
from ..._base.read_option import REJECTS_FILE
from ..._base.text import printable, quoted
from ..._base.times import JITTER, WITNESSES
from ..blocks import Header, RowBlock
from ..fields.parser import RowParser
from ..fields.rejects import DEFAULT_NAME, holds_other_data, rejects_path
from ..options import Settings
from .open_file import Identity, OpenFile, identity, signature, unreadable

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


# What the first rows of a file tell: when it starts, what its columns are, and whether it is a copy.

_COMPARED_ROWS = 128


@dataclass
class Preview:
    path: Path
    inherited: Header | None = None  # The header of the file that had its place, in case it has none.
    status: os.stat_result | None = None  # None if it cannot be opened.
    readable: bool = False
    header: Header | None = None
    keys: list[bytes] = field(default_factory=list)
    times: list[int] | None = field(default_factory=list)  # None if its good rows have none.
    unsorted: bool = False  # Its first rows do not tell when it starts.
    afterwards: list[int] = field(default_factory=list)  # The first times of the file that took its place.

    @property
    def complete(self) -> bool:
        """Whether a later preview of the growing file would tell no more."""
        return len(self.keys) == _COMPARED_ROWS

    def agrees_with(self, keys: Iterable[bytes]) -> bool:
        """Whether other first rows may be the same ones, of which the last may have been cut short."""
        return all(a.startswith(b) or b.startswith(a) for a, b in zip(self.keys, keys, strict=False))

    def still_shows(self, keys: Iterable[bytes], status: os.stat_result) -> bool:
        """Whether it holds for the file as it is now. One that saw no rows holds only until a write."""
        is_unchanged = self.status is not None and signature(self.status) == signature(status)
        return is_unchanged or (bool(self.keys) and self.agrees_with(keys))


def preview_of(path: Path, settings: Settings, inherited: Header | None) -> Preview:
    """It raises nothing. The reading proper reports what is wrong with a file."""
    preview, settings = Preview(path, inherited), settings.lenient()
    with suppress(InputError), closing(OpenFile(path)) as file:
        preview.status = file.status()
        with closing(file.blocks(settings, inherited)) as stream:
            blocks = list(_first_blocks(block for block in stream if block is not None))
        preview.keys = [key for block in blocks for key in block.keys][:_COMPARED_ROWS]
        preview.header = next((block.heading for block in reversed(blocks) if block.heading), None)
        if first := next(filter(None, blocks), None):
            rows = RowParser(file.name, settings).parse(first)
            times = [time for _, time in rows.timed(0, len(first))]
            preview.unsorted = times[-1:] < times[:1] or any(b < a - JITTER for a, b in pairwise(times))
            preview.times = times[:WITNESSES] if times or len(rows.faults) == len(first) else None
        preview.readable = True
    return preview


def _first_blocks(blocks: Iterable[RowBlock]) -> Iterator[RowBlock]:
    """Damage after the first rows is not yet a matter."""
    rows = 0
    try:
        for block in blocks:
            yield block
            if (rows := rows + len(block)) >= _COMPARED_ROWS:
                return
    except InputError:
        if not rows:
            raise


def oldest_first(
    paths: Iterable[Path], settings: Settings, headers: dict[str, Header], known: dict[Path, Preview]
) -> list[Preview]:
    """By the time of the first event if each file has one, else by name, with rotated logs first.

    `headers` holds the latest header of each family of files, and is kept up to date.
    """
    previews: list[Preview] = []
    for path in sorted(paths, key=rotation_order):
        family = family_of(path)
        preview = known.get(path) or preview_of(path, settings, headers.get(family))
        if preview.header:
            headers[family] = preview.header
        if previews and family_of(previews[-1].path) == family and not preview.agrees_with(previews[-1].keys):
            previews[-1].afterwards = preview.times or []
        previews.append(preview)
    if any(preview.times is None for preview in previews):
        return previews
    return sorted(previews, key=lambda preview: (not preview.times, min(preview.times or [0])))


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
