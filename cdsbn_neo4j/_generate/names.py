"""Readable names that are plainly made up: handles like amber-otter-17, and sites under .example."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from numpy.random import Generator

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
