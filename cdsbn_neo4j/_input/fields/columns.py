"""Which column plays which role. What the user has chosen comes first, and only the rest is guessed."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, date, timezone, tzinfo
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise

from ..._base import read_option
from ..._base.errors import InputError
from ..._base.text import is_internal, quoted
from ..._base.times import SECOND, zone_named
from ..blocks import Column, RowBlock, cell_text
from ..names import LAST_RESORT, ORDER, is_position, plain, usual_names
from ..options import Settings
from .cells import NO_IDS, BadValue, Several
from .roles import (
    Casting,
    Choice,
    Roles,
    column_at,
    in_folders,
    index_of,
    is_tuples,
)
from .times import AmbiguousDate, TimeParser, is_time_of_day, on_day

_SHOWN = 12


def choose_roles(source: str, block: RowBlock, settings: Settings, earlier: Roles) -> Roles:
    """The roles of a block's columns. Roles in `earlier` were settled by earlier rows of the same source."""
    casting = Casting(source, block, settings, {role: one for role, one in earlier.items() if not one.each})
    is_log = block.meanings or block.of_server
    (_of_log if is_log else _by_position if block.names is None else _by_name)(casting)
    take_from_folders(casting)
    _check_times(casting)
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


# Roles for columns that have names.

_EDGE_STARTS, _EDGE_ENDS = {"source", "src"}, {"target", "dst"}
_SURE = {
    "time": ("timestamp", "datetime", "eventtime", "ts", "eventtimestamp", "occurredat", "unixtime", "epoch")
}
# These often name something else: a program, a book's writer, or where an item was seen.
_VAGUE = {"client", "author", "actor", "email", "page", "site", "url", "domain", "website"}
_VAGUE |= {"ip", "ipaddress", "clientip", "remoteaddr"}
_AMOUNTS = ("quantity", "qty")  # Beside these, `weight` may be that of a parcel.
_OF_DAY = ("timestamp", "time", "datetime", "ts")  # `order_time` says more than `order_date`.


def _by_name(casting: Casting) -> None:
    block, settings = casting.block, casting.settings
    names = set(map(plain, block.names or ()))
    # Remembered positions describe files whose names say nothing, so not this one if its names do.
    speaks = all(
        names.intersection(usual_names(role, settings)).difference(LAST_RESORT[role])
        for role in casting.needed
    )
    casting.follow_options(remembered_positions=not speaks)
    take_usual(casting)
    complete_time(casting)
    take_from_folders(casting)
    may_be_data = not casting.roles and block.unit == "line" and not block.keyed
    casting.require_needed(f", or pass {read_option.HEADER(False)} if these are data" * may_be_data)


def take_usual(casting: Casting) -> None:
    names = set(map(plain, casting.block.names or ()))
    for role in casting.open_roles():
        if found := _candidates(casting, role, names):
            _take_likeliest(casting, role, found, names)


def take_from_folders(casting: Casting) -> None:
    for role in casting.open_roles() if casting.block.folder_columns else ():
        found = (in_folders(casting.block, name) for name in usual_names(role, casting.settings))
        if column := next(filter(casting.is_free, filter(None, found)), None):
            casting.guess(role, column, "the name of a folder holds it")


def _candidates(casting: Casting, role: str, names: set[str]) -> list[str]:
    """The names that could play the role, the likeliest first."""
    plains = list(map(plain, casting.block.names or ()))
    found = [
        name
        for name in usual_names(role, casting.settings)
        if name in names and casting.is_free(column_at(casting.block, plains.index(name)))
    ]
    if names & _EDGE_STARTS and names & _EDGE_ENDS:
        found = [name for name in found if name != "email"]
    return [name for name in found if name not in LAST_RESORT.get(role, ())] or found


def _rank(role: str, name: str) -> int:
    """The lower, the surer it is that a column of this name plays the role."""
    if name in (role, role + "id", role.removesuffix("s")) or name in _SURE.get(role, ()):
        return 0
    return (
        3 if name in _EDGE_STARTS | _EDGE_ENDS else 2 if name in _VAGUE or name in ("pageid", "siteid") else 1
    )


def _take_likeliest(casting: Casting, role: str, found: list[str], names: set[str]) -> None:
    best = min(_rank(role, name) for name in found)
    first, *others = (
        name for name in found if _rank(role, name) == best or (role == "weight" and name in _AMOUNTS)
    )
    first = found[0] if casting.settings.as_in_format_2 else first
    column = _own(casting, first)
    assert column
    if role == "time" and first.endswith("date"):
        finer = (_own(casting, first.removesuffix("date") + end) for end in _OF_DAY)
        column = next(filter(None, finer), column)
    plains = list(map(plain, casting.block.names or ()))
    rivals = [column_at(casting.block, plains.index(name)) for name in others if name + "id" != first]
    if role == "keywords" and rivals:
        casting.roles[role] = Choice((column, *rivals), "by their names", Several.of)
        return
    casting.guess(role, _id_inside(casting, column) if role in ("user", "item") else column, "by its name")
    if rival := next((one for one in rivals if _differ(casting, role, column, one)), None):
        choose = read_option.column(role)
        casting.settings.doubt(
            f"{casting.source}: both {quoted(column.name)} and {quoted(rival.name)} could be the {role} column, "
            f"and they differ. Pass {choose(column.name)} or {choose(rival.name)}."
        )
    if first in _EDGE_STARTS and not names & (_EDGE_ENDS | {"dest", "destination"}):
        casting.settings.doubt(
            f"{casting.source}: {quoted(column.name)} would be the user, as in a list of edges, but no column is a "
            f"target. Name the users' column with {read_option.USER_COLUMN}."
        )


def _differ(casting: Casting, role: str, taken: Column, rival: Column) -> bool:
    """Whether the result would depend on which of the two is taken."""
    block, settings = casting.block, casting.settings
    cells = (map(cell_text, _id_inside(casting, one).cells(block)) for one in (taken, rival))
    pairs = {pair for pair in zip(*cells, strict=True) if pair[1] not in ("", *NO_IDS)}
    if role in ("user", "item"):
        is_one_to_one = len(dict(pairs)) == len({other for _, other in pairs}) == len(pairs)
        return not is_one_to_one and taken != block.meanings.get("path")
    if role == "weight":
        return settings.weighed and any(one != other for one, other in pairs)
    return (
        role == "time" and settings.timed and not all(_agree(casting, *pair) for pair in sorted(pairs)[:100])
    )


def _agree(casting: Casting, *times: str) -> bool:
    """To the minute or, if one is only a date, to the day. What is no time agrees with any."""
    try:
        first, second = (TimeParser(casting.settings).convert(time) or 0 for time in times)
    except (AmbiguousDate, BadValue):
        return True
    have_clocks = all(re.search(":|^[0-9]{9}", time) for time in times)
    return abs(first - second) < (60 if have_clocks else 86_400) * SECOND


def _own(casting: Casting, name: str) -> Column | None:
    at = index_of(casting.source, casting.block, name, loosely=True)
    return None if at is None else column_at(casting.block, at)


def _id_inside(casting: Casting, column: Column) -> Column:
    """Of {"user": {"id": 7, "name": "Ann"}}, the id."""
    first = next(iter(column.sample(casting.block)), None)
    is_record = isinstance(first, Mapping) and "id" in first
    return Column(f"{column.name}.id", column.at, ("id",)) if is_record else column


def _day_of(time: Column) -> str:
    return re.sub(f"({'|'.join(_OF_DAY)})?$", "", plain(time.name)) + "date"


def _has_no_day(casting: Casting, time: Column) -> bool:
    return any(map(is_time_of_day, time.sample(casting.block)))


def complete_time(casting: Casting) -> None:
    """A column of times of day is joined to that of their dates."""
    if (time := casting.roles.get("time")) and len(time.columns) == 1:
        [clock] = time.columns
        day = casting.find(_day_of(clock)) or casting.find("date")
        if day and day != clock and _has_no_day(casting, clock):
            casting.roles["time"] = Choice((day, clock), time.why, on_day)


# Roles for columns that have no names.

_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}([T ].*)?|[0-9]{1,2}/[0-9]{1,2}/[0-9]{4}( .*)?")
_SINCE_1970 = re.compile(r"([0-9]{9,10})(?:[0-9]{3}){0,3}(\.[0-9]+)?")
_SECONDS_AT_1995 = 788_918_400


def _by_position(casting: Casting) -> None:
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
    elif block.width == 3 and _may_be_times(_texts_at(casting, 2)):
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
    if (texts := _texts_at(casting, at)) and all(_is_recent_time(text, now) for text in texts):
        casting.settings.doubt(
            f"{casting.source} has no header, and column {at + 1} would be read as the {role}, but its values look "
            f"like times, such as {quoted(texts[0])}. If they are, give the positions with {read_option.USER_COLUMN}, "
            f"{read_option.ITEM_COLUMN} and {read_option.TIME_COLUMN}."
        )


def _texts_at(casting: Casting, at: int) -> list[str]:
    return list(map(cell_text, column_at(casting.block, at).sample(casting.block)))


def _is_recent_time(text: str, now: int) -> bool:
    count = _SINCE_1970.fullmatch(text)
    return _SECONDS_AT_1995 < int(count[1]) < now // SECOND + 86_400 if count else bool(_DATE.fullmatch(text))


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


# Roles for the fields of a log of requests, whose meanings are known.

# For each role, the meanings that can play it, the best first, and why.
_USUAL = {
    "user": {"ip": "the client's address"},
    "item": {
        "page": "the site and the path that were requested",
        "path": "the path that was requested",
        "destination": "what the client turned to",
    },
    "time": {"timestamp": "the time of the entry"},
}
_FIRST_FOLDER = re.compile(r"(?:\w+://[^/]*+)?/++([^/?]++)/")
_FOLDER_LENGTH = 100  # Within the limit of a keyword, however it is normalised.


def _of_log(casting: Casting) -> None:
    block = casting.block
    casting.follow_options(remembered_positions=is_position(casting.settings.get("item_column")))
    if not block.of_server:
        take_usual(casting)
    complete_time(casting)
    fields = block.meanings
    for role in casting.open_roles():
        for meaning, why in _USUAL.get(role, {}).items():
            if meaning in fields and casting.is_free(fields[meaning]):
                casting.guess(role, fields[meaning], why)
                break
    casting.require_needed()
    _doubt_proxy(casting)
    of_paths = not {fields.get("page"), fields.get("path")}.isdisjoint(casting.roles["item"].columns)
    if of_paths and "keywords" in casting.open_roles():
        columns = tuple(fields[meaning] for meaning in ("path", "status") if meaning in fields)
        casting.roles["keywords"] = Choice(columns, "a path's first folder, and its statuses", _keywords)


def _doubt_proxy(casting: Casting) -> None:
    """Behind a proxy, nearly every line also has the address of the client for whom it asked."""
    block, fields = casting.block, casting.block.meanings
    is_guess = casting.settings.get("user_column") is None and casting.roles["user"].columns == (
        fields.get("ip"),
    )
    if not (is_guess and "forwarded" in fields):
        return
    pairs = [
        pair
        for pair in zip(fields["ip"].cells(block), fields["forwarded"].cells(block), strict=True)
        if pair[0]
    ]
    passed_on = [(proxy, client) for proxy, client in pairs if client not in ("", proxy)]
    proxies, clients = {proxy for proxy, _ in passed_on}, {client for _, client in passed_on}
    # A client can forge the header, so where the address is public, a few lines show nothing.
    is_plain = len(passed_on) >= 20 or all(map(is_internal, proxies))
    is_upstream = len(clients) <= len(proxies) and all(map(is_internal, clients))
    if 2 * len(passed_on) > len(pairs) and is_plain and not is_upstream:
        casting.settings.doubt(
            f"{casting.source}: most requests come through a proxy such as {quoted(min(proxies))}, which would count "
            f"as one user. Pass {read_option.USER_COLUMN('forwarded')} for the clients behind it, "
            f"or {read_option.USER_COLUMN('ip')} if it is no proxy."
        )


@lru_cache(1024)
def _keywords(path: str, status: str = "") -> str:
    """A path at the top has the folder `/`."""
    folder = _FIRST_FOLDER.match(path)
    return f"{folder[1][:_FOLDER_LENGTH].replace('|', '%7C') if folder else '/'}|{status[:_FOLDER_LENGTH]}"


# What the values of the other columns say about the time.

_MOST_COLUMNS, _MOST_VALUES = 200, 20
_YEAR_1995 = 788_918_400 * SECOND
_NUMBER = re.compile(r"[-+]?[0-9]+([.,][0-9]+)?")
_OF_A_TIME = re.compile("time|date|day|creat|stamp|utc|when|(at|ts|on)$|^ts")
_OFFSET = re.compile(r"[+-][01][0-9]:?[0-5][0-9]\]?")
_ZONE_COLUMNS = ("zone", "timezone", "tz", "utcoffset", "tzoffset")
_ENDS_WITH_A_CLOCK = re.compile(r".*[ T:][0-9]{2}:[0-9]{2}(:[0-9]{2}([.,][0-9]+)?)?")


def _check_times(casting: Casting) -> None:
    block = casting.block
    if not (casting.of_events and block) or block.standard_order:
        return
    free = list(
        filter(casting.is_free, (column_at(block, at) for at in range(min(block.width, _MOST_COLUMNS))))
    )
    if time := casting.roles.get("time"):
        _look_for_zone(casting, time, free)
    elif "time" in casting.open_roles() and block.names and not block.record_times:
        _look_for_times(casting, free)


def _look_for_times(casting: Casting, free: list[Column]) -> None:
    if unused := next((column for column in free if _holds_times(casting, column)), None):
        times: list[int] = []
        with suppress(AmbiguousDate):
            times += filter(None, TimeParser(casting.settings).convert_all(unused.sample(casting.block), {}))
        is_unsorted = casting.settings.windowed and times != sorted(times)
        (casting.settings.doubt if is_unsorted else casting.settings.warn)(
            f"Column {quoted(unused.name)} holds times, but its name does not say that they are those of the "
            f"events, so it is not used. Pass {read_option.TIME_COLUMN(unused.name)} if they are, "
            f"and {read_option.TIME_COLUMN('none')} if not."
        )


def _texts(casting: Casting, column: Column) -> list[str]:
    return list(map(cell_text, column.sample(casting.block)[:_MOST_VALUES]))


def _look_for_zone(casting: Casting, time: Choice, free: list[Column]) -> None:
    """Spaces cut `[14/Mar/2026:21:00:00 +0100]` in two."""
    last = time.columns[-1]
    if not (
        (times := _texts(casting, last)) and all(_ENDS_WITH_A_CLOCK.fullmatch(f" {one}") for one in times)
    ):
        return
    for column in free:
        follows = column.at == (last.at or 0) + 1 and (texts := _texts(casting, column))
        if follows and all(map(_OFFSET.fullmatch, texts)):
            if times[0].startswith("[") and not time.join:
                casting.roles["time"] = Choice((last, column), time.why, _with_offset)
                return
        elif plain(column.name) not in _ZONE_COLUMNS:
            continue
        zones = set(filter(None, map(_zone, _texts(casting, column))))
        if casting.settings.timed and not casting.settings.get("timezone") and zones - {UTC}:
            casting.settings.doubt(
                f"{casting.source}: column {quoted(column.name)} may hold the zone of the times, which would be read "
                f"as UTC. Pass {read_option.TIMEZONE} or, if the zones differ, join the two columns in the file."
            )
        return


def _zone(text: str) -> tzinfo | None:
    """Any word in capitals may be a zone's abbreviation, and any number its offset."""
    try:
        return zone_named(text.rstrip("]"))
    except (LookupError, OSError, ValueError):
        return timezone.max if re.fullmatch(r"[A-Z]{2,4}T|[-+]?[1-9][0-9.:]*", text) else None


def _with_offset(time: object, offset: object) -> str:
    return f"{time or ''} {offset or ''}"


def _holds_times(casting: Casting, column: Column) -> bool:
    """A number may be an id, so it also needs a recent year and a name that suggests a time."""
    values, parser = column.sample(casting.block)[:_MOST_VALUES], TimeParser(casting.settings)
    for value in values:
        if not isinstance(value, str | int | float | Decimal | date):
            return False
        try:
            time = parser.convert(value) or 0
        except AmbiguousDate:
            continue
        except BadValue:
            return False
        is_recent = _YEAR_1995 < time < casting.settings.wall.now() + 86_400 * SECOND
        if _NUMBER.fullmatch(cell_text(value)) and not (is_recent and _OF_A_TIME.search(plain(column.name))):
            return False
    return bool(values)
