"""Items that a user's communities use, and the user does not."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._base import option
from .._base.errors import TooLargeError
from .._base.progress import log
from .._base.query import Query
from .._base.text import counted, quoted
from .._communities.answers import Packed, union
from .._communities.graph import Subgraph, group, ints, numbered
from .._communities.kernels import Flags, Floats, Ints, count_common, inner, insert, kernel
from .._communities.peeling import Budget, core_of
from .._communities.snapshot_query import search
from .._results.insights import Recommendation, Recommendations, Source
from .._results.origin import Origin
from .explain import explain
from .in_memory import InMemory

_RELAXED_TOP = 100
_TOP_OF_MANY = 10


def recommend(
    memory: InMemory,
    users: Sequence[str],
    known: Callable[[str], bool],
    query: Query,
    relax: bool,
    many: bool,
    budget: Budget,
) -> Recommendations:
    """`memory` holds at least the edges that the query counts, and with `relax` all. `top` limits the items."""
    top, origin = query.top or (_TOP_OF_MANY if many else None), memory.origin
    present = list(filter(known, users))
    if relax:
        found = relaxed(memory, present, query, top or _RELAXED_TOP, budget)
    else:
        graph = memory.keyword_edges(query)
        found = _from_communities(memory, present, query, top, budget)

    try_relaxing = f"Without {option.RELAX(False)}, looser settings and their nearest partners count too."

    def why_none(user: str) -> str:
        if not known(user):
            return f"There is no user {quoted(user)}. Ids must match exactly."
        if relax:
            unknown = memory.unknown_keywords(query.keywords)
            return (
                unknown
                or f"{quoted(user)} already uses every item that counts.{' Add keywords.' * bool(query.keywords)}"
            )
        if user in found:
            return f"{quoted(user)} already uses every item of their communities. {try_relaxing}"
        if many:
            return f"{quoted(user)} is in no community at k = {query.k} and sigma = {query.sigma}. {try_relaxing}"
        if not len(graph) and (unknown := memory.unknown_keywords(query.keywords)):
            return unknown
        return f"{explain(memory, user, True, replace(query, top=None), budget).message} {try_relaxing}"

    without = {origin.user(user): why_none(user) for user in users if not found.get(user)}
    return Recommendations((one for user in users for one in found.get(user, ())), without)


def _from_communities(
    memory: InMemory, users: Sequence[str], query: Query, top: int | None, budget: Budget
) -> dict[str, list[Recommendation]]:
    """For each user who is in a community."""
    graph, of_users = memory.keyword_edges(query), memory.kept(_membership, replace(query, top=None), budget)
    own, used = {user: of_users[user] for user in users if user in of_users}, defaultdict(set)
    asked = np.array([user in own for user in graph.users], np.bool_)
    for user, item, _ in graph.take(asked[graph.user]).named_edges():
        used[user].add(item)
    return {user: _ranked(union(held), memory.origin, user, used[user], top) for user, held in own.items()}


def _membership(memory: InMemory, query: Query, budget: Budget) -> dict[str, list[Packed]]:
    of_users = defaultdict(list)
    for answer in memory.answers(query, budget).chosen_by(query):
        for user in answer.users():
            of_users[user].append(answer)
    return of_users


def _ranked(
    shared: Subgraph, origin: Origin, user: str, used: set[str], top: int | None
) -> list[Recommendation]:
    """By how many fellow members use an item, then by their weight. The union's names are sorted."""
    counts, totals = np.bincount(shared.item), np.zeros(len(shared.items), np.int64)
    np.add.at(totals, shared.item, shared.weight)
    fresh = [item for item in np.lexsort((-totals, -counts)).tolist() if shared.items[item] not in used]
    start, order = group(shared.item, len(shared.items))
    fellows, found = counted(len(shared.users) - 1, "fellow member"), []
    for item in fresh[:top]:
        edges, name, total = order[start[item] : start[item + 1]], shared.items[item], int(totals[item])
        heaviest_first = shared.user[edges][np.argsort(-shared.weight[edges], kind="stable")].tolist()
        fans = [origin.user(shared.users[fan]) for fan in heaviest_first]
        reason = f"used by {len(fans):,} of {fellows}, with weight {total:,}"
        found.append(
            Recommendation(origin.item(name), origin.info(name).title, fans, total, reason, origin.user(user))
        )
    return found


# Recommendations from communities, from looser settings and from the nearest partners, ranked together.

_COMMUNITY_BONUS = 1.2  # Looser settings get a part of it.
_MOST_LOOSER = 4


def relaxed(
    memory: InMemory, users: Sequence[str], query: Query, top: int, budget: Budget
) -> dict[str, list[Recommendation]]:
    """`memory` holds the whole graph, since users are alike by all that they use, and has each of the users."""
    graph, number, ballot, groups, degree = memory.kept(_prepared, replace(query, top=None), budget)
    origin, settings, top = memory.origin, _looser(query), max(1, min(top, len(ballot.popular)))
    ranking = rank(ballot, groups, ints(map(number.__getitem__, users)), top)
    start, order = group(ranking.vote_cell, len(users) * top)
    voters = [origin.user(graph.users[user]) for user in ranking.voter[order].tolist()]
    weights, starts = np.append(0, ranking.vote_weight[order].cumsum())[start].tolist(), start.tolist()
    found: dict[str, list[Recommendation]] = {user: [] for user in users}
    cells = zip(*(column.ravel().tolist() for column in ranking[:3]), strict=True)
    for cell, (item, score, level) in enumerate(cells):
        if item >= 0:
            user, name, fans = users[cell // top], graph.items[item], voters[starts[cell] : starts[cell + 1]]
            source, reason = _why(len(fans), degree[item], level, settings)
            about = (
                origin.item(name),
                origin.info(name).title,
                fans,
                weights[cell + 1] - weights[cell],
                reason,
            )
            found[user].append(Recommendation(*about, origin.user(user), source, round(score, 6)))
    return found


class _Prepared(NamedTuple):
    """All that does not depend on who is asked for."""

    graph: Subgraph
    number: dict[str, int]  # By user.
    ballot: Ballot
    groups: Groups
    degree: list[int]  # By item.


def _prepared(memory: InMemory, query: Query, budget: Budget) -> _Prepared:
    graph = memory.graph.canonical()
    wanted = np.array(memory.matching(graph.items, query.keywords), np.bool_)
    ballot, groups = (
        Ballot.of(graph, wanted),
        _groups(graph.take(wanted[graph.item]), query, _looser(query), budget),
    )
    return _Prepared(graph, numbered(graph.users), ballot, groups, np.diff(ballot.of_item.start).tolist())


def _looser(query: Query) -> list[tuple[int, int]]:
    """Values of k and sigma down to 1, the loosest first. The query's own are last, for what its core holds."""
    shares = (step / _MOST_LOOSER for step in range(_MOST_LOOSER + 1))
    return sorted({(round(query.k**share), min(query.sigma, round(query.sigma**share))) for share in shares})


def _groups(graph: Subgraph, query: Query, settings: list[tuple[int, int]], budget: Budget) -> Groups:
    user_level, item_level = np.zeros(len(graph.users), np.int64), np.zeros(len(graph.items), np.int64)
    answers, core = [], graph
    try:
        for level, (k, sigma) in enumerate(settings, 1):
            core = core_of(core, k, sigma, budget)
            user_level[core.user], item_level[core.item] = level, level
        answers = search(core, query, budget, Counter()).chosen_by(query)
    except TooLargeError:
        log.warning(
            f"The communities are out of reach, so items are ranked without them. {option.FORCE} includes them."
        )
    of_user, of_item = (
        np.zeros((len(names), len(answers) // 64 + 1), np.int64) for names in (graph.users, graph.items)
    )
    if answers:
        source = answers[0].source
        user, item = (
            _among(graph.users, source.users)[source.user],
            _among(graph.items, source.items)[source.item],
        )
        for at, answer in enumerate(answers):
            edges, bit = answer.find_edges(), np.int64(1) << np.int64(at % 64)
            for bits, ends in ((of_user, user), (of_item, item)):
                bits[np.flatnonzero(np.bincount(ends[edges])), at // 64] |= bit
    return Groups(
        of_user, of_item, user_level, item_level, np.linspace(1, _COMMUNITY_BONUS, len(settings) + 2)
    )


def _among(names: Sequence[str], some: Sequence[str]) -> Ints:
    return ints(map(numbered(names).__getitem__, some))


def _why(fans: int, users: int, level: int, settings: list[tuple[int, int]]) -> tuple[Source, str]:
    used = f"used by {fans:,} of their nearest partners" if fans else f"used by {counted(users, 'user')}"
    if level > len(settings):
        return "community", f"in one of their communities, and {used}"
    if level:
        k, sigma = settings[level - 1]
        return "looser", f"in the core with them at k = {k} and sigma = {sigma}, and {used}"
    return ("partners", used) if fans else ("popular", f"{used}, though by none of their nearest partners")


# Ranking items for a user by the votes of their nearest partners.

PARTNERS = 100
_BUSIEST = 50_000  # An item with more users says nothing of who is alike, and would take long to read.


class Lists(NamedTuple):
    """Node n has the neighbours other[start[n]:start[n + 1]], with these weights."""

    start: Ints
    other: Ints
    weight: Floats

    @staticmethod
    def of(own: Ints, other: Ints, weight: Ints, nodes: int) -> Lists:
        start, order = group(own, nodes)
        return Lists(start, other[order], weight[order].astype(np.float64))


class Ballot(NamedTuple):
    """`choices` holds each user's edges to the items that may be recommended."""

    of_user: Lists
    of_item: Lists
    choices: Lists
    activity: Floats  # By user: the sum of their weights.
    popular: Ints  # The items that may be recommended, those with most users first.

    @staticmethod
    def of(graph: Subgraph, wanted: Flags) -> Ballot:
        users, items, chosen = len(graph.users), len(graph.items), graph.take(wanted[graph.item])
        degree = np.bincount(chosen.item, minlength=items)
        return Ballot(
            Lists.of(graph.user, graph.item, graph.weight, users),
            Lists.of(graph.item, graph.user, graph.weight, items),
            Lists.of(chosen.user, chosen.item, chosen.weight, users),
            np.bincount(graph.user, graph.weight, users).astype(np.float64),
            np.argsort(-degree, kind="stable")[: np.count_nonzero(degree)],
        )


class Groups(NamedTuple):
    """By user and by item: the bitset of its communities, and the tightest looser setting that it is in."""

    of_user: Ints
    of_item: Ints
    user_level: Ints  # Settings are counted from the loosest, which is 1.
    item_level: Ints
    bonus: Floats  # By the level that a user and an item share. The last is for a shared community.


class Ranking(NamedTuple):
    """By user asked for and by rank; an item of -1 ends a row. Each vote names a cell of those, row by row."""

    item: Ints
    score: Floats
    level: Ints
    vote_cell: Ints
    voter: Ints
    vote_weight: Ints


@inner
def _nearest(ballot: Ballot, user: int, sums: Floats, met: Ints, partners: Ints, likeness: Floats) -> None:
    """By the paper's score, over the partner's activity. One shared item scores 0, so it counts a little here."""
    of_user, of_item, count = ballot.of_user, ballot.of_item, 0
    for edge in range(of_user.start[user], of_user.start[user + 1]):
        first, end = of_item.start[of_user.other[edge]], of_item.start[of_user.other[edge] + 1]
        for across in range(first, end if end - first <= _BUSIEST else first):
            other, least = of_item.other[across], min(of_user.weight[edge], of_item.weight[across])
            if not sums[other, 0]:
                met[count] = other
                count += 1
            sums[other, 0] += least
            sums[other, 1] += least * least
    likeness[:] = 0
    for other in met[:count]:
        x, y = sums[other, 0], sums[other, 1]
        if other != user:
            insert(partners, likeness, other, ((x * x - y) / 2 + y / 16) / ballot.activity[other])
        sums[other, 0] = sums[other, 1] = 0


@inner
def _level(groups: Groups, user: int, item: int) -> int:
    if count_common(groups.of_user[user], groups.of_item[item]):
        return len(groups.bonus) - 1
    return int(min(groups.user_level[user], groups.item_level[item]))


@kernel
def rank(ballot: Ballot, groups: Groups, users: Ints, top: int) -> Ranking:
    """A partner's vote is their likeness squared, times their weight on the item as a share of their usual one.

    Items with no vote follow, by their level and then by their popularity.
    """
    choices, items = ballot.choices, len(groups.item_level)
    best, scores = np.full((len(users), top), -1, np.int64), np.zeros((len(users), top))
    levels = np.zeros((len(users), top), np.int64)
    sums, met = np.zeros((len(ballot.activity), 2)), np.zeros(len(ballot.activity), np.int64)
    partners, likeness = np.zeros(PARTNERS, np.int64), np.zeros(PARTNERS)
    votes, used_by, cell = np.zeros(items), np.full(items, -1, np.int64), np.full(items, -1, np.int64)
    vote_cell, voter, vote_weight = [0], [0], [0]
    for row, user in enumerate(users):
        _nearest(ballot, user, sums, met, partners, likeness)
        found = np.count_nonzero(likeness)
        for at in range(found):
            partner = partners[at]
            usual = ballot.activity[partner] / (
                ballot.of_user.start[partner + 1] - ballot.of_user.start[partner]
            )
            for edge in range(choices.start[partner], choices.start[partner + 1]):
                share = min(choices.weight[edge] / usual, 2.0)
                votes[choices.other[edge]] += (likeness[at] / likeness[0]) ** 2 * share
        for edge in range(choices.start[user], choices.start[user + 1]):
            used_by[choices.other[edge]] = row
        for item in ballot.popular:
            if used_by[item] != row and (votes[item] + 1e-12) * groups.bonus[-1] > scores[row, -1]:
                insert(
                    best[row],
                    scores[row],
                    item,
                    (votes[item] + 1e-12) * groups.bonus[_level(groups, user, item)],
                )
            votes[item] = 0
        for at in range(np.count_nonzero(scores[row])):
            levels[row, at], cell[best[row, at]] = _level(groups, user, best[row, at]), row * top + at
        for partner in partners[:found]:
            for edge in range(choices.start[partner], choices.start[partner + 1]):
                if cell[choices.other[edge]] >= row * top:
                    vote_cell.append(cell[choices.other[edge]])
                    voter.append(partner)
                    vote_weight.append(int(choices.weight[edge]))
    return Ranking(
        best, scores, levels, np.array(vote_cell)[1:], np.array(voter)[1:], np.array(vote_weight)[1:]
    )
