"""What in the database is ours, and letting go of it without harm to what is not.

A node is ours by its label, a relationship by its property `cdsbn`, and a property by its name.
A node is touched if someone has given it anything else. No node is deleted but through `release`.
"""

from __future__ import annotations

from collections.abc import Sequence

from .connection import Run
from .header import OF_RUNS, TOTALS

PLAIN_LABELS = {"CdsbnUser": "User", "CdsbnItem": "Item", "CdsbnCommunity": "Community"}

_NODES = {
    "CdsbnUser": "id bv ub_sup ub_score cdsbn_name cdsbn_traits",
    "CdsbnItem": "id keywords bv hub cdsbn_name cdsbn_title cdsbn_caption cdsbn_from_events",
    "CdsbnKeyword": "word",
    "SynNode": "level bv ub_sup ub_score",
    "CdsbnCommunity": "id name source center track linked butterflies edges users items cells packed "
    "rank bits reason evidence",
    "CdsbnTrack": "watch track open appeared appeared_event vanished vanished_event "
    "cdsbn_verdict verdict_on likeness verdict_note",
    "CdsbnChange": "watch seq kind track event time message id center users items top_items bits reason "
    "joined left traits other_items verdict verdict_on likeness verdict_note cdsbn_logged",
    "CdsbnVerdict": "kind on note ring time watch appeared_event users behaviour",
    "CdsbnWatch": "name query rings saved step lists keep force seq first tracks overloaded",
    "CdsbnDestination": "id kind kinds seq nonce sent error muted growth joined tracks untold",
    "CdsbnSlice": "number keys users items weights sources low high",
    "CdsbnSource": "head branch state path seen",
    "CdsbnCommit": "slot version entry",
    "CdsbnWritten": "ids",
    "CdsbnLease": "owner until attempts",
    "CdsbnGraph": "live dead steps version lineage plain_labels relabelling window hub_limit bits fanout "
    f"edges events clock latest_batch read_options traits events_describe {' '.join(TOTALS + OF_RUNS)}",
}
_RELATIONSHIPS = {"USED": "weight counted ub_sup", "PAIR": "X Y"} | dict.fromkeys(
    (
        "HAS_KEYWORD",
        "SYNOPSIS",
        "CHILD",
        "KEEPS",
        "HOLDS",
        "TELLS",
        "MEMBER",
        "ABOUT",
        "NOW",
        "JUDGED",
        "WROTE",
    ),
    "",
)
_PROPERTIES = {
    "of_nodes": {label: ["cdsbn_key", "graph", *names.split()] for label, names in _NODES.items()},
    "of_relationships": {kind: ["cdsbn", *names.split()] for kind, names in _RELATIONSHIPS.items()},
}


def is_our_property(label: str, name: str) -> bool:
    """Whether our nodes with this label, own or plain, keep something of ours under the name."""
    own = next((own for own, plain in PLAIN_LABELS.items() if plain == label), label)
    return name in _PROPERTIES["of_nodes"].get(own, ())


def untouched(run: Run, nodes: Sequence[str], plain_labels: bool) -> list[str]:
    """Lock some nodes, and give the untouched ones. `plain_labels` says whether those are ours."""
    return list(set(nodes) - set(_sort_out(run, nodes, plain_labels, deleting=False)))


def release(run: Run, nodes: Sequence[str], plain_labels: bool = False, keep_touched: bool = False) -> None:
    """Delete the untouched nodes. The touched ones lose what is ours, or with `keep_touched` stay whole."""
    touched = _sort_out(run, nodes, plain_labels, deleting=True)
    if touched and not keep_touched:
        run("own/strip", nodes=touched, **_PROPERTIES)


def _sort_out(run: Run, nodes: Sequence[str], plain_labels: bool, deleting: bool) -> list[str]:
    if not nodes:
        return []
    plain = PLAIN_LABELS if plain_labels else {}
    return list(
        run("own/sort_out", nodes=list(nodes), plain=plain, deleting=deleting, **_PROPERTIES)["touched"]
    )


def forget_ids(run: Run, nodes: Sequence[str]) -> int:
    """Of nodes that were released. Gives how many of them are still there, for being touched."""
    return int(run("correct/forget_ids", nodes=list(nodes))["kept"])
