"""Results as a person reads them in a terminal: lines, prose that may be wrapped, and tables."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator

from .._base.changes import is_muted
from .._base.errors import TooLargeError
from .._base.query import CAVEAT, describe
from .._base.tabular import Prose, Table
from .._base.text import counted, some
from .._rings.finder import Nearness
from .communities import Communities
from .insights import Audience, Explanation, Recommendations, Tuning
from .rings import Ring, Rings

Text = Iterator[str | Prose | Table]

_ROWS = 10
_HEAVY_OVERLAP = 1.2  # How many of the communities that are shown a user is in, on average.
MOST_LISTED_EDGES = 30_000_000  # About 2 GB of JSON.


def check_listable(result: Communities) -> None:
    if (edges := sum(one.size for one in result._listing.chosen)) > MOST_LISTED_EDGES:
        raise TooLargeError(
            f"This query is out of reach: its answers list {edges:,} edges. "
            "Try --choose distinct, or choose among them with --top or --max-overlap; --force lists them anyway."
        )


def of_communities(result: Communities, every: bool = False) -> Text:
    """Unless `every` answer was asked for, they are a cover."""
    listing = result._listing
    if result:
        chosen = listing.chosen if every else listing.shown
        shown = chosen[: result.query.top or _ROWS]
        found = f"{counted(result.total, 'community', 'communities')} for {describe(result.query)}"
        is_cover = len(chosen) < result.total and result.query.max_overlap is None and not result.query.top
        cover = f" of {len(chosen):,}" * (len(shown) < len(chosen)) + " that have all their users"
        part = f"the first {len(shown):,}" if len(shown) < len(chosen) or result.query.top else len(shown)
        yield from (
            found + (f"; showing {part}{cover * is_cover}." if len(shown) < result.total else "."),
            "",
        )
        rows = []
        for rank, one in enumerate(shown, 1):
            graph = one.graph
            users = [one.center, *(user for user in graph.users if user != one.center)]
            by_use = Counter(sorted(graph.item.tolist())).most_common()
            items = [listing.origin.label(graph.items[item]) for item, _ in by_use]
            size = f"{len(users):,} × {len(items):,}"
            rows.append((listing.track(one) or rank, one.id, size, one.size, some(users), some(items, 3)))
        columns = "id", "size", "edges", "users (center first)", "items (most used first)"
        yield Table(("track" if listing.tracks else "#", *columns), rows)
        places = [user for one in shown for user in one.graph.users]
        if result.total > _ROWS and len(places) > _HEAVY_OVERLAP * len(set(places)):
            yield from ("", "These overlap heavily. --choose distinct gives communities that share no user.")
    else:
        found = " found" * (result.query.center is not None)
        yield from (f"No community{found} for {describe(result.query)}.", str(result.why_empty))
    if pruned := [f"{rule} {n:,} {unit.partition(',')[0]}" for rule, n, unit in listing.pruned()]:
        yield from ("", f"Pruned: {', '.join(pruned)}.")
    if (plan := result.plan) and plan["name"] != "memory":
        yield f"Plan: {plan['name']}, because {plan['why']}."
        if plan["name"] == "synopsis":
            yield f"It visited {counted(plan['visited'], 'tree node')}. Each rule removed:"
            removed = [(rule, *counts.values()) for rule, counts in plan["removed"].items()]
            yield Table(("rule", "tree nodes", "users", "edges"), removed)


def of_rows(result: Communities | Rings, rows: str) -> Text:
    return _first_rows(result._table_of(rows), "; --format csv lists them all", result.query.top or _ROWS)


def of_rings(result: Rings, muted_too: bool) -> Text:
    if result.why_empty:
        yield Prose(f"No ring. {result.why_empty}")
        return
    overview = result._context.overview
    folded = [] if muted_too else [ring for ring in result if is_muted(ring.verdict)]
    shown = result[: len(result) - len(folded)][: result.query.top or (None if muted_too else _ROWS)]
    muted = f"; {result.muted:,} muted as harmless" if result.muted else ""
    is_cut = len(shown) < result.total - result.muted * (not muted_too)
    users = f"{overview.users_in_rings:,} of {overview.users:,} users"
    yield f"{counted(result.total, 'ring')}, with {users}{muted}{f'; showing the first {len(shown):,}' * is_cut}."
    for rank, ring in enumerate(shown, 1):
        items = list(map(ring._origin.label, ring._found_ring.top_item_ids()))
        yield from ("", f"{rank}. {some(items, 2)}  ({', '.join(filter(None, [ring.track, ring.id]))})")
        yield Prose(ring.reason, len(f"{rank}. "))
    yield ""
    if folded:
        yield from _of_muted(folded)
    yield CAVEAT


def _of_muted(rings: list[Ring]) -> Text:
    by_note = defaultdict(list)
    for ring in rings:
        by_note[ring.verdict and (ring.verdict.note or f"like {ring.verdict.on}")].append(
            ring.track or ring.id
        )
    yield from (Prose(f"Muted, {note}: {some(names)}") for note, names in by_note.items())
    yield from ("--muted shows them.", "")


def of_nearness(nearness: Nearness, rings: Rings) -> Text:
    yield Prose(nearness.message)
    for ring in rings:
        if nearness.member and ring.id == nearness.ring:
            yield from ("", Prose(ring.reason))
    if nearness.partners:
        rows = [(one["user"], one["shared"], f"{one['link']:.3f}") for one in nearness.partners]
        yield from ("", Table(("most alike", "shared", "link"), rows))
    if nearness.member:
        yield from ("", CAVEAT)


def _first_rows(table: Table, rest: str = "", most: int = _ROWS) -> Text:
    if table.rows:
        yield table._replace(rows=table.rows[:most])
    if len(table.rows) > most:
        yield f"and {len(table.rows) - most:,} more{rest}"


def of_explanation(result: Explanation) -> Text:
    yield result.message
    partners = [(one["user"], one["score"], len(one["items"]), some(one["items"])) for one in result.partners]
    edges = [tuple(edge.values()) for edge in result.edges]
    for table in (
        Table(("partner", "score", "shared", "items"), partners),
        Table(("item", "weight", "support"), edges),
    ):
        yield from ("", *_first_rows(table)) if table.rows else ()


def of_audience(people: Audience) -> Text:
    yield str(people)
    if people:
        rows = [(*one[:3], some(one.partners, 3), some(one.titles, 2)) for one in people]
        table = Table(("user", "k", "sigma", "partners", "top items"), rows)
        yield from ("", *_first_rows(table, "; --format csv lists them all"))


def of_recommendations(found: Recommendations, many: bool, top: int | None) -> Text:
    rows = [
        (one.user if many else rank, one.title or one.item, one.reason, some(one.users, 3))
        for rank, one in enumerate(found, 1)
    ]
    table = Table(("user" if many else "#", "item", "reason", "most of all"), rows)
    return _first_rows(table, "; --top shows them", len(rows) if many else top or _ROWS)


def of_tuning(result: Tuning, has_keywords: bool) -> Text:
    if best := result.suggestion:
        yield from ("Users in the core, which holds every community:", "", result._users_by_setting(), "")
        yield f"Try -k {best.k} --sigma {best.sigma}: {best.users:,} users, {result.reason}."
    elif result.reason:
        yield from (
            "Users in the core, which holds every community:",
            "",
            result._users_by_setting(),
            "",
            result.reason,
        )
    else:
        matching = " with these keywords" * has_keywords
        yield f"No two users share two items{matching}, so no k or sigma finds a community."
