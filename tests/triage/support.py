import random

import cdsbn_neo4j as cdsbn
from tests.rings.graphs import ring, traffic

RNG = random.Random(0)
BACKGROUND = traffic(RNG)
APP = [
    f"/api/{name}"
    for name in ("login", "feed", "inbox", "search", "me", "settings", "upload", "sync", "help", "out")
]
PROBES = ["/.env", "/wp-login.php", "/backup.zip"]


def day(**rings):
    """Traffic with a ring of eight users for each name, on the given items."""
    return BACKGROUND + [edge for name, items in rings.items() for edge in ring(RNG, name, 8, items)]


def by_name(rings):
    return {one.users[0].split()[0]: one for one in rings}


def marked(events, items=None, alike=False, **kinds):
    """Marks the rings of these names in verdicts.json, and gives its path."""
    rings = cdsbn.find_rings(events, items=items)
    for name, kind in kinds.items():
        cdsbn.mark(
            kind,
            by_name(rings)[name].id,
            result=rings,
            verdicts="verdicts.json",
            note=name,
            alike=alike and kind == "harmless",
        )
    return "verdicts.json"


def kinds(rings):
    """In their order."""
    return [(name, one.verdict and one.verdict.kind) for name, one in by_name(rings).items()]
