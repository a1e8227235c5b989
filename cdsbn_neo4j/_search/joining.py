"""Which edges can join the core when some weights are raised, found without peeling the whole graph.

An edge outside the core is hopeful until it is ruled out, for lacking k butterflies of strong pairs among
the edges that are not. Edges that join hold each other up through strong pairs, and some lean on a raised
edge, or the core would have had them before. So a walk from the raised edges meets them all, if it goes on
from each hopeful edge to the strong partners on its item.

Most hopeful edges lean on others that soon fail. The walk therefore starts again after each step outward,
without the edges that this step has ruled out, and seldom gets far.
"""

from __future__ import annotations

from typing import NamedTuple

from .core import Partners, add_wedge, clear
from .jit import Ints, inner


class Chains(NamedTuple):
    """Each user's and each item's edges as a linked list. Edge 0 ends a list; one at weight 0 is gone.

    All arrays are equally long: there are never more users or items than edges.
    """

    user: Ints
    item: Ints
    weight: Ints
    next_of_user: Ints
    next_of_item: Ints
    user_head: Ints
    item_head: Ints
    part: Ints  # By edge: the component of the core that holds it, or 0.
    user_part: Ints
    item_part: Ints
    raised_in: Ints  # By edge: the number of the last walk that started from it ...
    ruled_out_in: Ints  # ... and of the last that ruled it out.
    seen: Ints  # Scratch, by user.
    queue: Ints
    found: Ints


class _Walk(NamedTuple):
    number: int
    k: int
    sigma: int


@inner
def _counts(chains: Chains, walk: _Walk, e: int) -> bool:
    return bool(chains.weight[e] and chains.ruled_out_in[e] != walk.number)


@inner
def _hopeful_from(chains: Chains, walk: _Walk, e: int) -> int:
    """The first hopeful edge in a user's list, from e on, or 0."""
    while e and (chains.part[e] or not _counts(chains, walk, e)):
        e = chains.next_of_user[e]
    return e


@inner
def _leading_from(chains: Chains, walk: _Walk, e: int) -> int:
    """The same for the edges that the walk goes on from: also those of the core that were raised."""
    while e and ((chains.part[e] and chains.raised_in[e] != walk.number) or not _counts(chains, walk, e)):
        e = chains.next_of_user[e]
    return e


@inner
def _degree(chains: Chains, walk: _Walk, u: int) -> int:
    degree, e = 0, chains.user_head[u]
    while e:
        degree += _counts(chains, walk, e)
        e = chains.next_of_user[e]
    return degree


@inner
def _meet_partners(chains: Chains, walk: _Walk, partners: Partners, u: int) -> tuple[int, int]:
    """A single edge makes no butterfly, so its item's users, who may be many, are not read."""
    count = wedges = 0
    e = chains.user_head[u] if _degree(chains, walk, u) > 1 else 0
    while e:
        f = chains.item_head[chains.item[e]] if _counts(chains, walk, e) else 0
        while f:
            wedges += 1
            if f != e and _counts(chains, walk, f):
                least = min(chains.weight[e], chains.weight[f], walk.sigma)
                count = add_wedge(partners, count, chains.user[f], least, walk.sigma)
            f = chains.next_of_item[f]
        e = chains.next_of_user[e]
    return count, wedges


@inner
def _butterflies(chains: Chains, walk: _Walk, partners: Partners, f: int) -> int:
    """Those that a partner's edge makes with the user's edge on the same item. A weak pair makes none."""
    p = chains.user[f]
    if partners.shared[p] > 1 and partners.score[p] >= walk.sigma and _counts(chains, walk, f):
        return int(partners.shared[p] - 1)
    return 0


@inner
def _rule_out(chains: Chains, walk: _Walk, partners: Partners, u: int) -> int:
    """Rule out a user's edges until all the hopeful ones have support; return the wedges that were read."""
    work, again = 0, True
    while again:
        e = _hopeful_from(chains, walk, chains.user_head[u])
        count, wedges = _meet_partners(chains, walk, partners, u) if e else (0, 0)
        work, again = work + wedges, False
        while e:
            support, f = 0, chains.item_head[chains.item[e]]
            while count and f and support < walk.k:
                support += _butterflies(chains, walk, partners, f)
                f = chains.next_of_item[f]
            if support < walk.k:
                chains.ruled_out_in[e], again = walk.number, True
            e = _hopeful_from(chains, walk, chains.next_of_user[e])
        clear(partners, count)
    return work


@inner
def _enqueue(chains: Chains, u: int, queued: int) -> int:
    if chains.seen[u]:
        return queued
    chains.queue[queued], chains.seen[u] = u, 1
    return queued + 1


@inner
def _step_from(chains: Chains, walk: _Walk, partners: Partners, u: int, queued: int) -> tuple[int, int]:
    """Queue the partners that a user leads to; return the queue's length, and the wedges that were read."""
    e = _leading_from(chains, walk, chains.user_head[u])
    count, wedges = _meet_partners(chains, walk, partners, u) if e else (0, 0)
    while e:
        f = chains.item_head[chains.item[e]]
        while count and f:
            if _butterflies(chains, walk, partners, f):
                queued = _enqueue(chains, chains.user[f], queued)
            f = chains.next_of_item[f]
        e = _leading_from(chains, walk, chains.next_of_user[e])
    clear(partners, count)
    return queued, wedges


@inner
def explore(
    chains: Chains, partners: Partners, raised: Ints, number: int, k: int, sigma: int, limit: int
) -> int:
    """List the hopeful edges in `found` and count them, or return -1 after `limit` wedges.

    Each walk on the same chains needs a new `number`.
    """
    walk, steps, work, queued, done = _Walk(number, k, sigma), 0, 0, 0, -1
    while done < queued and work <= limit:
        done = queued = 0
        for e in raised:
            chains.raised_in[e] = number
            if _counts(chains, walk, e):
                queued = _enqueue(chains, chains.user[e], queued)
        for _ in range(steps):
            first, done = done, queued
            for u in chains.queue[first:done]:
                if work <= limit:
                    queued, wedges = _step_from(chains, walk, partners, u, queued)
                    work += wedges
        for at in range(queued - 1, -1, -1):  # The farthest first, since the nearer ones lean on them.
            chains.seen[chains.queue[at]] = 0
            work += _rule_out(chains, walk, partners, chains.queue[at]) if work <= limit else 0
        steps += 1
    found = 0
    for u in chains.queue[:queued]:
        e = _hopeful_from(chains, walk, chains.user_head[u])
        while e:
            chains.found[found], e = e, _hopeful_from(chains, walk, chains.next_of_user[e])
            found += 1
    return found if work <= limit else -1
