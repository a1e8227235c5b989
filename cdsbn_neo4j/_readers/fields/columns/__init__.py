"""Which column plays which role. What the user has chosen comes first, and only the rest is guessed."""

from __future__ import annotations

from ...blocks import Column, RowBlock
from ...names import ORDER
from ...settings import Settings
from . import by_name, by_position, of_logs, of_times
from .lookup import column_at, find_column, listed
from .meanings import interpret
from .roles import Casting, Choice, Roles, is_tuples

__all__ = [
    "Choice",
    "Column",
    "Roles",
    "choose_roles",
    "column_at",
    "find_column",
    "interpret",
    "listed",
    "unused",
]

_SHOWN = 12


def choose_roles(source: str, block: RowBlock, settings: Settings, earlier: Roles) -> Roles:
    """The roles of a block's columns. Roles in `earlier` were settled by earlier rows of the same source."""
    casting = Casting(source, block, settings, {role: one for role, one in earlier.items() if not one.each})
    is_log = block.meanings or block.of_server
    (of_logs.choose if is_log else by_position.choose if block.names is None else by_name.choose)(casting)
    by_name.take_from_folders(casting)
    of_times.check(casting)
    roles = {role: casting.roles[role] for role in ORDER[settings.kind] if role in casting.roles}
    if not is_tuples(block):
        settings.tell(_summary(roles, block, settings))
    return roles


def unused(block: RowBlock, roles: Roles) -> list[str]:
    taken = {column.at for choice in roles.values() for column in choice.columns}
    return [column_at(block, at).name for at in range(block.width) if at not in taken]


def _summary(roles: Roles, block: RowBlock, settings: Settings) -> str:
    shown = {role: choice.name for role, choice in roles.items()}
    if "weight" in shown and (scale := settings.get("weight_scale") or 1) != 1:
        shown["weight"] += f" × {scale:g}"
    if block.meanings:
        kind = block.format.partition(",")[0]
        note = f" ({kind if kind.endswith('log') else 'a log of requests'})"
    elif block.names is None:
        note = " (no header)"
    else:
        others = unused(block, roles)
        note = f" (not used: {', '.join(others[:_SHOWN])}{', …' * (len(others) > _SHOWN)})" if others else ""
    heading = "Columns" if settings.kind == "events" else "Item columns"
    return f"{heading}: {', '.join(f'{role}={name}' for role, name in shown.items())}{note}"
