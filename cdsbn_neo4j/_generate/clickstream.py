"""A clickstream in which rings of users work on "bank" and "malware" sites among ordinary traffic."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import cycle, islice
from numbers import Real

import numpy as np
from numpy.random import Generator

from .._base.declaring import whole_number
from .._base.errors import InputError
from .._base.text import counted, quoted
from .dataset import START, Dataset, EventTable, Ints, PlantedRing, check_count, check_seed

BANKS_PER_RING = 2
RING_SHARE = 0.02  # Of all events, for rings that last the whole stream.
MAX_RINGS = 10_000
MAX_START = 2**32


def generate_clickstream(
    *,
    events: int = 20_000,
    users: int = 2_000,
    sites: int = 400,
    rings: int = 3,
    duration: int = 3600,
    ring_duration: int | None = None,
    camouflage: float = 0.3,
    start: int = START,
    seed: int = 0,
) -> Dataset:
    """Generate a log of clicks on web sites, with rings of users hidden in it.

    Ordinary users browse sites with keywords such as "news" and "video", and now and then visit a
    bank. Each ring is a group of 5 to 12 users who keep coming back to the same 4 to 7 sites. Two of
    those have the keyword "bank", and the others "malware". No two rings share a user or a site, but
    ordinary users visit their sites too. The result tells who is in each ring, so you can check what
    a search finds.

    Parameters
    ----------
    events
        How many clicks there are, those of the rings included. Each has the weight 1.
    users
        How many users there are, the rings' members included. Some may never click.
    sites
        How many sites there are. They are the items of the graph.
    rings
        How many rings to plant.
    duration
        How many seconds the log covers.
    ring_duration
        For how many seconds each ring is active, up to three quarters of `duration`. The rings then
        begin one after another, and each gains its members one by one. With None, all are active
        from the start of the log to its end.
    camouflage
        The share of a member's clicks that go to popular sites instead of the ring's, from 0 to 0.99.
    start
        When the log begins, in seconds since 1970. The default is the start of 2026 in UTC.
    seed
        The seed of the random numbers. The same arguments give the same data.

    Returns
    -------
    Dataset
        The clicks, the keywords of each site, and the rings that were planted.

    Raises
    ------
    InputError
        If an argument is out of range, or the rings need more users, sites or events than there are.

    Examples
    --------
    >>> data = cdsbn.generate_clickstream(events=5000)
    >>> len(data.events)
    5000
    >>> [(len(ring.users), len(ring.items)) for ring in data.rings]
    [(12, 7), (8, 5), (5, 4)]

    A search for the keywords of the rings' sites finds every member of the largest one.

    >>> found = cdsbn.find_communities(data.events, ["bank", "malware"], items=data.items)
    >>> set(data.rings[0].users) <= set(found[0].users)
    True
    """
    check_count("events", events)
    whole_number("rings", rings, 0, MAX_RINGS)
    sizes = list(islice(cycle(SIZES), rings))
    members = sum(size for size, _ in sizes)
    check_count(f"With {counted(rings, 'ring')}, users", users, members + 1)
    check_count(f"With {counted(rings, 'ring')}, sites", sites, sum(size for _, size in sizes) + 3)
    check_count("duration", duration, 1 if ring_duration is None else 2)
    if ring_duration is not None:
        whole_number(f"With a duration of {duration:,} s, ring_duration", ring_duration, 1, duration * 3 // 4)
    if not isinstance(camouflage, Real) or not 0 <= camouflage <= 0.99:
        raise InputError(f"camouflage must be a share from 0 to 0.99, not {quoted(camouflage)}.")
    whole_number("start", start, 0, MAX_START)
    check_seed(seed)

    rng = np.random.default_rng(seed)
    web, targets = _lay_out(sites, [size for _, size in sizes])
    names, catalog = handles(rng, users), web.catalog(rng)
    site_names = list(catalog)
    graphs = [ring_edges(*size) for size in sizes]
    mean_visits = RING_SHARE * events / max(1, sum(map(len, graphs)))
    length = ring_duration or duration
    starts = schedule(rings, duration, ring_duration) if ring_duration else [0] * rings

    clicks, planted, first, ordinary = [], [], 0, events
    for (size, _), edges, target, begins in zip(sizes, graphs, targets, starts, strict=True):
        if ring_duration:
            visits = campaign_visits(rng, edges, begins, length)
        else:
            visits = scattered_visits(rng, edges, length, mean_visits)
        visits[:, 0] += first
        visits[:, 1] = target[visits[:, 1]]
        disguises = round(len(visits) * camouflage / (1 - camouflage))
        ordinary -= len(visits) + disguises
        if ordinary < 0:
            raise InputError(
                f"The rings alone take more than the {events:,} events asked for. "
                "Ask for more events, or for fewer or shorter rings, or less camouflage."
            )
        clicks += [visits, _cover(rng, visits, web, disguises, begins + length)]
        ring_users, ring_sites = sorted(names[first : first + size]), sorted(site_names[i] for i in target)
        planted.append(PlantedRing(ring_users, ring_sites, int(start + begins), int(start + begins + length)))
        first += size

    browsing = web.browse(rng, users - members, ordinary) + np.array([members, 0])
    clicks.append(np.column_stack([browsing, rng.integers(duration, size=ordinary)]))
    return Dataset(EventTable(names, site_names, _in_order(rng, clicks, start)), catalog, planted, seed)


def _lay_out(sites: int, ring_sizes: list[int]) -> tuple[Web, list[Ints]]:
    """Divide the sites into kinds, and give each ring the numbers of its own."""
    spare = sites - sum(ring_sizes)
    banks = BANKS_PER_RING * len(ring_sizes) + max(1, spare // 25)
    malware = sum(ring_sizes) - BANKS_PER_RING * len(ring_sizes) + max(1, spare // 50)
    free_banks, free_malware = iter(range(banks)), iter(range(banks, banks + malware))
    targets = [
        np.array([*islice(free_banks, BANKS_PER_RING), *islice(free_malware, size - BANKS_PER_RING)])
        for size in ring_sizes
    ]
    return Web(banks, malware, sites - banks - malware), targets


def _cover(rng: Generator, visits: Ints, web: Web, count: int, end: int) -> Ints:
    """Clicks on popular sites, each soon after one of the visits and by the same member."""
    users, _, times = visits[rng.integers(len(visits), size=count)].T
    soon = np.minimum(times + rng.integers(30, size=count), end - 1)
    return np.column_stack([users, web.popular(rng, count), soon])


def _in_order(rng: Generator, clicks: list[Ints], start: int) -> Ints:
    """Event rows, oldest first. Within a second, their order tells nothing."""
    users, sites, times = np.concatenate(clicks).T
    order = np.argsort(times + rng.random(len(times)) / 2, kind="stable")
    return np.column_stack([users[order], sites[order], np.ones_like(order), start + times[order]])


# Readable names that are plainly made up: handles like amber-otter-17, and sites under .example.

ADJECTIVES = """
    amber azure bold brisk calm cobalt coral crisp dusky eager fern frosty gentle golden indigo jolly keen
    lilac lunar maple mellow misty nimble ochre pearl plum quiet rapid rusty silver snowy solar swift teal
    tidy velvet vivid wild witty zesty
"""
ANIMALS = """
    alpaca badger beaver bison crane dingo egret falcon ferret finch gecko heron ibex ibis jackal koala lemur
    llama lynx marmot mole moose newt ocelot okapi otter owl panda puffin quail raven seal shrew stoat tapir
    toucan vole walrus wombat yak
"""

# For each keyword of a site, the nouns that its name may end in.
ORDINARY = {
    "news": ("times", "herald", "post"),
    "video": ("clips", "stream", "cinema"),
    "social": ("chat", "friends", "forum"),
    "shopping": ("market", "store", "deals"),
    "search": ("search", "finder"),
    "mail": ("mail", "inbox"),
    "games": ("arcade", "games", "quest"),
    "music": ("radio", "tunes"),
    "sports": ("scores", "league"),
    "travel": ("trips", "flights", "hotels"),
    "food": ("recipes", "kitchen"),
    "weather": ("weather", "forecast"),
}
NOUNS = ORDINARY | {
    "bank": ("bank", "savings", "credit"),
    "malware": ("keygen", "dropper", "botnet", "exploit", "phishkit"),
}


def handles(rng: Generator, count: int) -> list[str]:
    """That many distinct user names."""
    pairs = [f"{adjective}-{animal}" for adjective in ADJECTIVES.split() for animal in ANIMALS.split()]
    numbers = max(90, count // len(pairs) + 1)
    draws = rng.choice(len(pairs) * numbers, count, replace=False).tolist()
    return [f"{pairs[draw // numbers]}-{10 + draw % numbers}" for draw in draws]


def site_names(rng: Generator, categories: Iterable[str]) -> list[str]:
    """A distinct name for each site, which tells its category."""
    adjectives = ADJECTIVES.split()
    seen: Counter[str] = Counter()
    names = []
    for category in categories:
        nouns = NOUNS[category]
        stem = f"{adjectives[rng.integers(len(adjectives))]}-{nouns[rng.integers(len(nouns))]}"
        seen[stem] += 1
        names.append(f"{stem}-{seen[stem]}.example" if seen[stem] > 1 else f"{stem}.example")
    return names


# The sites of a clickstream, and how ordinary users browse them.

SECOND_KEYWORD = 0.3  # The share of ordinary sites in two categories.
BANKING = 0.06  # The share of ordinary clicks that go to the user's own bank.
STRAYING = 0.004  # The share that land on any bank or malware site.


@dataclass(frozen=True, slots=True)
class Web:
    """Sites are numbered: first the banks, then the malware, then the ordinary ones by popularity."""

    banks: int
    malware: int
    ordinary: int

    def catalog(self, rng: Generator) -> dict[str, list[str]]:
        """Each site's name and keywords, in the order of their numbers."""
        categories = list(ORDINARY)
        keywords = [["bank"] for _ in range(self.banks)] + [["malware"] for _ in range(self.malware)]
        for count in 1 + (rng.random(self.ordinary) < SECOND_KEYWORD):
            keywords.append([categories[i] for i in rng.choice(len(categories), count, replace=False)])
        return dict(zip(site_names(rng, (words[0] for words in keywords)), keywords, strict=True))

    def popular(self, rng: Generator, count: int) -> Ints:
        """Ordinary sites, drawn by Zipf's law."""
        return self.banks + self.malware + _zipf(rng, self.ordinary, count)

    def browse(self, rng: Generator, users: int, count: int) -> Ints:
        """(user, site) rows of ordinary clicks. Some users are far busier than others."""
        activity = rng.lognormal(0, 0.8, users)
        who = rng.choice(users, count, p=activity / activity.sum())
        own_bank = rng.permutation(self.banks)[_zipf(rng, self.banks, users)]
        kind = rng.random(count)
        sites = np.select(
            [kind < STRAYING, kind < STRAYING + BANKING],
            [rng.integers(self.banks + self.malware, size=count), own_bank[who]],
            self.popular(rng, count),
        )
        return np.column_stack([who, sites])


def _zipf(rng: Generator, ranks: int, count: int) -> Ints:
    chances = 1 / np.arange(1, ranks + 1)
    return rng.choice(ranks, count, p=chances / chances.sum())


# Planted rings: who visits which sites, and when. Times are seconds from the stream's start.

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
