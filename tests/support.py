"""Small graphs, and helpers that several folders of tests share."""

import csv
import time
from collections import Counter

import cdsbn_neo4j as cdsbn
from tests.definition import events_of


def block(users, items, weight=2):
    """Every user on every item. Give names as a list, or as one string split at spaces."""
    users, items = (names.split() if isinstance(names, str) else names for names in (users, items))
    return {(user, item): weight for user in users for item in items}


RING = block("ann bob cy", "a b c")
BANKS = {item: ["bank"] for item in "abcdefgh"}


def summed(events):
    graph = Counter()
    for user, item, weight, *_ in events:
        graph[user, item] += weight
    return dict(graph)


def find(graph, **options):
    """The answers in memory, with every item matching."""
    items = {item: ["x"] for _, item in graph}
    return cdsbn.find_communities(events_of(graph), "x", items=items, **options)


def edges_of(community):
    return {(edge.user, edge.item): edge.weight for edge in community.edges}


def plain(result):
    """All that the promises fix about a result."""
    return [community.to_dict() for community in result]


def write_csv(path, header, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(","), *rows])
    return path


def write_graph(folder, graph, items):
    """The paths of an events file and an items file."""
    keywords = [(item, "|".join(words)) for item, words in items.items()]
    events = write_csv(folder / "events.csv", "user,item,weight", events_of(graph))
    return events, write_csv(folder / "items.csv", "item,keywords", keywords)


def eventually(condition, seconds=90):
    """Wait for something that must happen. The limit only keeps a failure from hanging."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
