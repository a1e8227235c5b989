"""Where rings start: each user's and item's nearest partners, and their clusters."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._communities.graph import group
from .._communities.kernels import Floats, Ints, inner, insert, kernel
from .._communities.parallel import in_parallel, thread_count
from .activity import Effort, distinct
from .chance import Side, find_edge, log_choices, position

_SLICE = 100_000  # Edges between two chances for Ctrl-C.


class Links(NamedTuple):
    """Row a holds node a's partners, closest first. A row ends early at a strength of 0."""

    partner: Ints
    strength: Floats  # From 0 to 1.
    shared: Ints


class _Profiles(NamedTuple):
    """A node is a vector with an entry for each neighbour: that neighbour's inverse document frequency."""

    weight: Floats  # By neighbour: its entry, squared.
    length: Floats  # By node.


class _Scratch(NamedTuple):
    """NumPy makes these, since it asks for huge pages, without which a large graph is slower to walk."""

    overlap: Floats  # By node: what it shares with the node at hand.
    window_start: Ints  # By edge of the node at hand: where the edges that are read across it begin.
    window_end: Ints
    edge_to: Ints  # By neighbour of the node at hand: the edge + 1.
    shortlist: Ints
    promise: Floats  # By place on the shortlist, which ends early at 0.


def _new_scratch(nodes: int, neighbours: int, shortlist: int) -> _Scratch:
    return _Scratch(
        overlap=np.zeros(nodes),
        window_start=np.empty(neighbours, np.int64),
        window_end=np.empty(neighbours, np.int64),
        edge_to=np.zeros(neighbours, np.int64),
        shortlist=np.zeros(shortlist, np.int64),
        promise=np.zeros(shortlist),
    )


def find_links(own: Side, across: Side, ends: tuple[Ints, Ints], effort: Effort) -> Links:
    """`ends` gives the node and the neighbour of each edge that counts, shared or not."""
    nodes = len(own.degree)
    node, neighbour = ends
    weight = np.log2((nodes + 1) / np.maximum(across.degree, 1)) ** 2
    profiles = _Profiles(weight, np.sqrt(np.bincount(node, weight[neighbour], nodes)))
    size = int(np.clip(len(own.other) // 16, _SLICE // 10, _SLICE))  # So that all threads end together.
    cuts = np.searchsorted(own.start, np.arange(0, len(own.other), size)).tolist()
    window = _widest_window(np.diff(across.start), effort.window)
    shared, parts = (own, across, profiles, window, effort), list(zip(cuts, [*cuts[1:], nodes], strict=False))
    links = _no_links(nodes, effort)
    for (first, end), found in zip(
        parts, in_parallel(_link_some, shared, parts, thread_count()), strict=True
    ):
        for column, values in zip(links, found, strict=True):
            column[first:end] = values
    return links


def _no_links(nodes: int, effort: Effort) -> Links:
    shape = nodes, effort.partners
    return Links(np.zeros(shape, np.int64), np.zeros(shape), np.zeros(shape, np.int64))


def _link_some(shared: tuple[Side, Side, _Profiles, int, Effort], part: tuple[int, int]) -> Links:
    own, across, profiles, window, effort = shared
    links = _no_links(part[1] - part[0], effort)
    scratch = _new_scratch(len(own.degree), len(profiles.weight), effort.shortlist)
    _link(own, across, profiles, part, window, scratch, links)
    return links


def _widest_window(lengths: Ints, least: int) -> int:
    """Where few lists are long, more of them can be read: as much as a quarter of the work that `least` bounds."""
    window, affordable = least, least * lengths.sum() // 4
    while window < lengths.max(initial=0) and lengths @ np.minimum(lengths, 2 * window) <= affordable:
        window *= 2
    return window


@inner
def _link(
    own: Side,
    across: Side,
    profiles: _Profiles,
    part: tuple[int, int],
    window: int,
    scratch: _Scratch,
    links: Links,
) -> None:
    """Shortlist each node's partners by what a bounded look shows; then compare exactly. `links` is the part's."""
    first, end = part
    for node in range(first, end):
        _shortlist(own, across, profiles, node, window, scratch)
        for edge in range(own.start[node], own.start[node + 1]):
            scratch.edge_to[own.other[edge]] = edge + 1
        for rank, other in enumerate(scratch.shortlist):
            if scratch.promise[rank]:
                strength, shared = _compare(own, profiles, node, other, scratch.edge_to)
                row = node - first
                place = insert(links.partner[row], links.strength[row], other, strength)
                for later in range(links.shared.shape[1] - 1, place - 1, -1):
                    links.shared[row, later] = links.shared[row, later - 1] if later > place else shared
        for edge in range(own.start[node], own.start[node + 1]):
            scratch.edge_to[own.other[edge]] = 0


@inner
def _shortlist(
    own: Side, across: Side, profiles: _Profiles, node: int, window: int, scratch: _Scratch
) -> None:
    """Add up what each node shares with this one, and keep those that share the most for their length."""
    overlap, window_start, window_end, _, shortlist, promise = scratch
    neighbours = own.other[own.start[node] : own.start[node + 1]]
    for at, neighbour in enumerate(neighbours):
        window_start[at], window_end[at] = _window(across, neighbour, node, window)
        weight = profiles.weight[neighbour]
        for other in across.other[window_start[at] : window_end[at]]:
            overlap[other] += weight
    overlap[node] = promise[:] = 0
    for at in range(len(neighbours)):
        for other in across.other[window_start[at] : window_end[at]]:
            if overlap[other] > promise[-1] * profiles.length[other]:
                insert(shortlist, promise, other, overlap[other] / profiles.length[other])
            overlap[other] = 0


@inner
def _window(across: Side, neighbour: int, node: int, size: int) -> tuple[int, int]:
    """The edges of a neighbour that are read for a node: of a long list, those around the node itself.

    All lists have one order, so two nodes that meet in one of them tend to meet in the others.
    """
    low, high = across.start[neighbour], across.start[neighbour + 1]
    if high - low <= size:
        return low, high
    low = min(max(position(across, neighbour, node) - size // 2, low), high - size)
    return low, low + size


@inner
def _compare(own: Side, profiles: _Profiles, node: int, other: int, edge_to: Ints) -> tuple[float, int]:
    """A link's strength, and the neighbours that the two nodes share.

    The strength is the cosine of their profiles, times the probability that they are more than a chance
    match if each node has one true partner among all the others.
    """
    shared, product, own_bits, other_bits = 0, 0.0, 0.0, 0.0
    by_search = own.start[other + 1] - own.start[other] > 16 * (own.start[node + 1] - own.start[node])
    walked = node if by_search else other
    for edge in range(own.start[walked], own.start[walked + 1]):
        neighbour = own.other[edge]
        theirs = find_edge(own, other, neighbour) if by_search else edge
        if theirs >= 0 and edge_to[neighbour]:
            shared += 1
            product += profiles.weight[neighbour]
            own_bits += own.surprise[edge_to[neighbour] - 1]
            other_bits += own.surprise[theirs]
    bits = min(
        own_bits - log_choices(own, own.degree[other], shared),
        other_bits - log_choices(own, own.degree[node], shared),
    )
    cosine = product / (profiles.length[node] * profiles.length[other])
    return cosine / (1 + len(own.degree) * np.exp2(-max(bits, -64.0))), shared


# Clusters of linked nodes, of every size, from which rings are grown.

_BATCH = 64  # Seeds between two chances for Ctrl-C.


class Seeds(NamedTuple):
    """Seed s is nodes[start[s]:start[s + 1]]."""

    start: Ints
    nodes: Ints


def clusters(links: Links) -> Iterator[Seeds]:
    """In each round every cluster joins the one it is best linked to, as in Borůvka's algorithm.

    Clusters at least double in a round, so a ring of any size is near a cluster of some round, and there
    is no resolution to choose. Only nodes that share two neighbours count as linked here.
    """
    node, place = np.nonzero((links.shared > 1) & (links.strength > 0))
    partner, strength = links.partner[node, place], links.strength[node, place]
    first, second, strength = np.append(node, partner), np.append(partner, node), np.tile(strength, 2)
    label = np.arange(len(links.partner))
    while len(first):
        joined = _join_best(first, second, strength, np.bincount(label, minlength=len(label)))
        label = joined[label]
        nodes = np.flatnonzero(np.bincount(joined)[label] > 1)  # Those of the clusters that have grown.
        start, order = group(label[nodes], len(label))
        start, nodes = distinct(start), nodes[order]
        yield from (Seeds(start[at : at + _BATCH + 1], nodes) for at in range(0, len(start) - 1, _BATCH))
        first, second = joined[first], joined[second]
        apart = first != second
        first, second, strength = first[apart], second[apart], strength[apart]


@kernel
def _join_best(first: Ints, second: Ints, strength: Floats, size: Ints) -> Ints:
    """Each cluster's new label. Its best match has the most strength towards it for each member."""
    start, order = group(first, len(size))
    total = np.zeros(len(size))
    parent = np.arange(len(size))
    for cluster in range(len(size)):
        links = order[start[cluster] : start[cluster + 1]]
        for link in links:
            total[second[link]] += strength[link] / size[second[link]]
        best, most = cluster, 0.0
        for link in links:
            if total[second[link]] > most:
                best, most = second[link], total[second[link]]
            total[second[link]] = 0
        parent[_root(parent, cluster)] = _root(parent, best)
    for cluster in range(len(size)):
        parent[cluster] = _root(parent, cluster)
    return parent


@kernel
def _root(parent: Ints, cluster: int) -> int:
    while parent[cluster] != cluster:
        parent[cluster] = parent[parent[cluster]]
        cluster = parent[cluster]
    return cluster
