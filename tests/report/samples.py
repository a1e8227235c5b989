"""Plain report data for the tests."""

from __future__ import annotations

from math import comb
from typing import Any

Data = dict[str, Any]

HOSTILE = [
    "</script><b>bold</b>",
    "<!--<script>",
    "__proto__",
    "constructor",
    "line\u2028break",
    '"><img src=x onerror=alert(1)>',
    "</template></noscript></title></style>",
    "$payload ${title} {{x}} %s",
    "&lt;amp&gt;",
    "\u202eright to left",
    "w" * 4096,
]


def names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number}" for number in range(count)]


def block(users: list[str], items: list[str], track: str | None = None) -> Data:
    """A community in which every user uses every item, with weights from 1 to 5."""
    support = (len(users) - 1) * (len(items) - 1)
    return {
        "id": f"{len(users):06x}{len(items):06x}",
        "center": users[0],
        "track": track,
        "users": users,
        "items": items,
        "butterflies": comb(len(users), 2) * comb(len(items), 2),
        "edges": [[u, i, 1 + (u + 2 * i) % 5, support] for u in range(len(users)) for i in range(len(items))],
        "pairs": [{"users": users[:2], "shared": len(items), "score": 11}],
    }


def report(*communities: Data, **fields: Any) -> Data:
    items = {item for community in communities for item in community["items"]}
    return {
        "noun": "community",
        "title": "Rings",
        "source": {"Graph": "clicks"},
        "keywords": ["bank"],
        "settings": [["k", 4], ["r", 2], ["σ", 3]],
        "total": len(communities),
        "chosen": len(communities),
        "users_covered": len({user for community in communities for user in community["users"]}),
        "why_empty": None,
        "groups": list(communities),
        "items": {
            item: {"title": None, "keywords": ["bank", "login"], "matched": ["bank"]} for item in items
        },
        "watch": None,
    } | fields


def watch(*changes: tuple[str, str | None, int, list[str]], timed: bool = True, **fields: Any) -> Data:
    """A watch at event 50, with changes of kind, track, event and users. Events are a minute apart."""

    def moment(event: int) -> Data:
        return {"event": event, "time": f"2026-03-01T09:{event:02}:00Z" if timed else None}

    listed = [
        {
            "seq": seq,
            "kind": kind,
            "track": track,
            "id": f"{seq:016x}",
            "users": users,
            "items": ["x", "y", "z"],
            **moment(event),
        }
        for seq, (kind, track, event, users) in enumerate(changes, 1)
    ]
    return {"name": "rings", "overloaded": None, "changes": listed, **moment(50)} | fields


def hostile_report() -> Data:
    """Hostile text in every field that can hold a user's text."""
    text = " ".join(HOSTILE[:-1])
    data = report(
        block(HOSTILE, HOSTILE[:3], track=HOSTILE[0]),
        block(HOSTILE[::-1], HOSTILE, track=HOSTILE[2]),
        title=text,
        source={"Graph": text},
        pruning={text: text},
        items={item: {"title": item, "keywords": HOSTILE, "matched": HOSTILE[:3]} for item in HOSTILE},
        watch=watch(("appeared", HOSTILE[0], 10, HOSTILE), name=text, overloaded=text),
    )
    return data | {"keywords": HOSTILE, "settings": [*data["settings"], ["center", HOSTILE[-1]]]}


SECOND, DAY = 10**6, 86_400 * 10**6
NINE = 1_772_355_600 * SECOND  # 2026-03-01 09:00 UTC.
CAVEAT = "Beyond chance is not guilt: a class, a family and a fan club are rings too."


def paths(count: int) -> list[str]:
    """Long paths that differ only at their end."""
    return [
        f"/shop/catalogue/garden-and-outdoor/tools/long-handled/reviews/spade-{n}.html" for n in range(count)
    ]


def ring(users: list[str], items: list[str], gap: int | None = None, **fields: Any) -> Data:
    """A ring in which every user uses every item: if timed, a second after each other, and items `gap` apart."""
    edges = [edge[:3] for edge in block(users, items)["edges"]]
    return {
        "id": f"{len(users):06x}{len(items):06x}",
        "bits": 2.5 * len(edges),
        "reason": f"{len(users)} users share {len(items)} items by {len(edges)} edges, where chance gives 0.25.",
        "users": users,
        "scores": [float(score) for score in range(len(users), 0, -1)],
        "items": items,
        "edges": edges,
        "expected": 0.25,
        "events": None if gap is None else [[u, i, NINE + i * gap + u * SECOND] for u, i, _ in edges],
        "traits": [],
        "tightest": None,
    } | fields


def rings_report(*rings: Data, **fields: Any) -> Data:
    return {
        "title": "access.log",
        "noun": "ring",
        "source": {"Graph": None, "Searched": "9,000 users, 45,000 edges"},
        "keywords": [],
        "settings": [["within", "60s"], ["min users", 3]],
        "watch": None,
        "total": len(rings),
        "users_covered": sum(len(ring["users"]) for ring in rings),
        "why_empty": None,
        "caveat": CAVEAT,
        "groups": list(rings),
        "items": {},
    } | fields


def hostile_rings() -> Data:
    """Hostile text in every field of a report of rings that can hold a user's text."""
    text = " ".join(HOSTILE[:-1])
    traits = [{"column": word, "value": word, "users": 2, "share_outside": 0.5} for word in HOSTILE]
    tightest = {"center": HOSTILE[-1], "k": 1, "sigma": 1, "users": 2, "items": 2}
    return rings_report(
        ring(HOSTILE, HOSTILE[::-1], DAY, reason=text, traits=traits, tightest=tightest),
        ring(names("u", 3), HOSTILE[:2], DAY),
        title=text,
        source={"Graph": text},
        caveat=text,
        keywords=HOSTILE,
        settings=[["ignore users", word] for word in HOSTILE],
        items={item: {"title": item, "keywords": HOSTILE, "matched": HOSTILE[:3]} for item in HOSTILE},
    )
