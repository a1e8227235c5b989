"""Roles for columns that have no names."""

from __future__ import annotations

import re
from itertools import pairwise

from ...._model import read_option
from ...._model.errors import InputError
from ...._model.span import SECOND
from ...._model.text import quoted
from ...blocks import cell_text
from ...names import ORDER
from .lookup import column_at
from .roles import Casting

_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}([T ].*)?|[0-9]{1,2}/[0-9]{1,2}/[0-9]{4}( .*)?")
_SINCE_1970 = re.compile(r"([0-9]{9,10})(?:[0-9]{3}){0,3}(\.[0-9]+)?")
_YEAR_1995 = 788_918_400


def choose(casting: Casting) -> None:
    source, block = casting.source, casting.block
    casting.follow_options(remembered_positions=not block.standard_order)
    if block.ragged and casting.of_events:
        raise InputError(
            f"{source} has no header, and its lines differ in length, as in an adjacency list with a user and all "
            "their items on each line. Write one line for each user and item."
        )
    if block.width < 2:
        raise InputError(
            f"{source} has only one column. Separate columns with commas, semicolons, tabs or spaces."
        )
    rearranged = casting.of_events and not (_is_in_place(casting, "user") and _is_in_place(casting, "item"))
    unclear = block.width > 2 and not block.standard_order
    if unclear and not casting.of_events and "keywords" not in casting.roles:
        raise InputError(
            f"{source} has {block.width} columns and no header. "
            f"Add a header, or give the position of the keywords with {read_option.KEYWORDS_COLUMN}."
        )
    if unclear and casting.of_events and not rearranged:
        _settle_extra_columns(casting)
    in_order = ORDER[casting.settings.kind][: 4 if casting.of_events else 2 + block.standard_order]
    for at, role in enumerate(in_order):
        if role not in casting.open_roles() or (rearranged and role not in casting.needed):
            continue
        if at < block.width and casting.is_free(column_at(block, at)):
            casting.guess(role, column_at(block, at), "by its position")
            _doubt_times(casting, role, at)
        elif role in casting.needed:
            raise InputError(f"{source} has no header. Give a position with {read_option.column(role)}.")


def _is_in_place(casting: Casting, role: str) -> bool:
    usual = (column_at(casting.block, ORDER["events"].index(role)),)
    return role not in casting.roles or casting.roles[role].columns == usual


def _settle_extra_columns(casting: Casting) -> None:
    """In a file without a header, what follows the user and the item is never guessed in silence."""
    source, block = casting.source, casting.block
    undecided = {"weight", "time"}.intersection(casting.open_roles())
    unused = [at for at in range(2, block.width) if casting.is_free(column_at(block, at))]
    usual = block.width == 4 and _is_in_place(casting, "weight") and _is_in_place(casting, "time")
    if usual or not unused or not undecided:
        return
    if block.width == 3 and len(undecided) == 1:
        casting.ignored |= undecided
    elif block.width == 3 and _may_be_times(_texts(casting, 2)):
        casting.guess("time", column_at(block, 2), "its values look like times")
    elif block.width == 3:
        raise InputError(
            f"{source} has no header, and its third column could be a weight (as in KONECT) or a "
            "time (as in the files of the paper's authors). "
            f"Pass {read_option.WEIGHT_COLUMN(3)} or {read_option.TIME_COLUMN(3)}."
        )
    else:
        raise InputError(
            f"{source} has {block.width} columns and no header. Add a header, or give {read_option.WEIGHT_COLUMN} "
            f"and {read_option.TIME_COLUMN}, each as a position or as none."
        )


def _doubt_times(casting: Casting, role: str, at: int) -> None:
    if role == "time" or casting.block.standard_order or not casting.of_events:
        return
    now = casting.settings.wall.now()
    if (texts := _texts(casting, at)) and all(_is_recent_time(text, now) for text in texts):
        casting.settings.doubt(
            f"{casting.source} has no header, and column {at + 1} would be read as the {role}, but its values look "
            f"like times, such as {quoted(texts[0])}. If they are, give the positions with {read_option.USER_COLUMN}, "
            f"{read_option.ITEM_COLUMN} and {read_option.TIME_COLUMN}."
        )


def _texts(casting: Casting, at: int) -> list[str]:
    return list(map(cell_text, column_at(casting.block, at).sample(casting.block)))


def _is_recent_time(text: str, now: int) -> bool:
    count = _SINCE_1970.fullmatch(text)
    return _YEAR_1995 < int(count[1]) < now // SECOND + 86_400 if count else bool(_DATE.fullmatch(text))


def _may_be_times(texts: list[str]) -> bool:
    if texts and re.search(r"[0-9][-/:][0-9]", texts[0]):
        return True
    values = [int(text) for text in texts if re.fullmatch("[0-9]{1,20}", text)]
    if not values:
        return False
    rising = all(before <= after for before, after in pairwise(values))
    return min(values) >= 10**8 or (
        rising and (values[0] == 0 or len(set(values)) >= max(10, len(values) // 2))
    )
