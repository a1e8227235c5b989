"""Planted rings: who visits which sites, and when. Times are seconds from the stream's start."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from .table import Ints

SIZES = ((12, 7), (8, 5), (5, 4), (10, 6), (6, 5), (9, 4), (7, 6), (11, 5))  # Users and sites, in turn.
LEAST_VISITS = 2  # With two visits to each site, any two members who share two sites score 4.
REVISIT_SECONDS = 100  # A five-minute window always holds two visits of an active member to each site.
JOINING = 0.6  # The share of a ring's life during which members still join.
QUIET_SECONDS = 360  # Long enough for the last ring to leave a five-minute window.


def schedule(rings: int, duration: int, ring_duration: int) -> list[int]:
    """Staggered starts that leave the end of the stream quiet."""
    slack = duration - ring_duration
    latest = slack - min(0.9 * slack, max(QUIET_SECONDS, duration / 6))
    return [int(start) for start in np.linspace(0.1 * latest, latest, rings)]


def ring_edges(users: int, sites: int) -> Ints:
    """(member, site) rows of a nearly complete graph: every second member leaves out one site."""
    pairs = [(u, s) for u in range(users) for s in range(sites) if u % 2 == 0 or s != u // 2 % sites]
    return np.array(pairs, np.int64)


def scattered_visits(rng: Generator, edges: Ints, duration: int, mean: float) -> Ints:
    """(member, site, time) rows with about `mean` visits an edge, at any time."""
    counts = LEAST_VISITS + rng.poisson(max(mean - LEAST_VISITS, 0.5), len(edges))
    visits = np.repeat(edges, counts, axis=0)
    return np.column_stack([visits, rng.integers(duration, size=len(visits))])


def campaign_visits(rng: Generator, edges: Ints, start: int, length: int) -> Ints:
    """(member, site, time) rows. Members join one after another, then revisit their sites to the end."""
    joined = edges[:, 0] / edges[:, 0].max() * JOINING * length
    counts = np.maximum(LEAST_VISITS, np.ceil((length - joined) / REVISIT_SECONDS)).astype(np.int64)
    edge = np.repeat(np.arange(len(edges)), counts)
    turn = np.arange(len(edge)) - (counts.cumsum() - counts)[edge]
    # Each turn has an equal slot, and the visit falls in its first third.
    offsets = joined[edge] + (turn + rng.random(len(edge)) / 3) * ((length - joined) / counts)[edge]
    return np.column_stack([edges[edge], start + offsets.astype(np.int64)])
