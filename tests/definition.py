"""The definitions, written plainly and slowly, for the fast code to be tested against.

A graph is a dict from (user, item) to weight.
"""

import random
from collections import Counter, defaultdict
from itertools import combinations


def rows_of(graph):
    rows = defaultdict(dict)
    for (user, item), weight in graph.items():
        rows[user][item] = weight
    return dict(rows)


def columns_of(graph):
    return rows_of({(item, user): weight for (user, item), weight in graph.items()})


def minima(first, second):
    return [min(first[item], second[item]) for item in first.keys() & second.keys()]


def score(first, second):
    return sum(a * b for a, b in combinations(minima(first, second), 2))


def supports(graph, sigma=0):
    """By edge, the butterflies through it whose user pair scores at least sigma."""
    rows = rows_of(graph)
    counts = dict.fromkeys(graph, 0)
    for a, b in combinations(rows, 2):
        shared = rows[a].keys() & rows[b].keys()
        if len(shared) > 1 and score(rows[a], rows[b]) >= sigma:
            for item in shared:
                counts[a, item] += len(shared) - 1
                counts[b, item] += len(shared) - 1
    return counts


def distances(graph, center):
    """By user that the center reaches, half its number of hops."""
    rows, columns = rows_of(graph), columns_of(graph)
    found = {center: 0} if center in rows else {}
    queue = list(found)
    for user in queue:
        for other in {other for item in rows[user] for other in columns[item]} - found.keys():
            found[other] = found[user] + 1
            queue.append(other)
    return found


def weak_pairs(graph, sigma):
    rows = rows_of(graph)
    pairs = combinations(sorted(rows), 2)
    return {(a, b) for a, b in pairs if rows[a].keys() & rows[b].keys() and score(rows[a], rows[b]) < sigma}


def is_community(graph, center, k, r, sigma):
    near = distances(graph, center)
    return (
        bool(graph)
        and all(near.get(user, r + 1) <= r for user, _ in graph)
        and min(supports(graph).values()) >= k
        and not weak_pairs(graph, sigma)
    )


def all_communities(graph, k, r, sigma):
    """By center, the edge sets that are communities, found by trying every subset."""
    edges = [edge for edge, support in supports(graph).items() if support >= k]
    found = defaultdict(list)
    for size in range(4, len(edges) + 1):
        for subset in combinations(edges, size):
            if min(Counter(end for user, item in subset for end in ((user,), item)).values()) < 2:
                continue
            part = {edge: graph[edge] for edge in subset}
            if min(supports(part).values()) >= k and not weak_pairs(part, sigma):
                for center in {user for user, _ in subset}:
                    if is_community(part, center, k, r, sigma):
                        found[center].append(frozenset(subset))
    return found


def core(graph, k, sigma, center=None, r=None):
    while True:
        support = supports(graph, sigma)
        near = None if center is None else distances(graph, center)
        kept = {
            edge: weight
            for edge, weight in graph.items()
            if support[edge] >= k and (near is None or near.get(edge[0], r + 1) <= r)
        }
        if len(kept) == len(graph):
            return graph
        graph = kept


def answer_of(graph, center, k, r, sigma):
    """A center's answer by the rule in docs/paper.md."""
    graph = start = core(graph, k, sigma, center, r)
    while weak_pairs(graph, sigma):
        rows, near = rows_of(graph), distances(graph, center)
        kept = defaultdict(list)
        ranks = {u: (near[u], -len(rows[u].keys() & rows[center].keys()), -len(rows[u]), u) for u in rows}
        for user in sorted(rows, key=ranks.get):
            row = rows[user]
            while bad := [v for v in row if any(score(row, rows[p]) < sigma for p in [user, *kept[v]])]:
                for item in bad:
                    del row[item]
            for item in row:
                kept[item].append(user)
        graph = core({(u, v): w for (u, v), w in graph.items() if u in kept[v]}, k, sigma, center, r)
    return graph or (start and _around_best_partner(start, center, k, sigma))


def _around_best_partner(graph, center, k, sigma):
    rows = rows_of({edge: min(weight, sigma) for edge, weight in graph.items()})
    own = rows[center]
    partners = [user for user in sorted(rows) if user != center and score(own, rows[user]) >= sigma]
    best = max(partners, key=lambda user: (len(minima(own, rows[user])), sum(minima(own, rows[user]))))
    floor = {item: min(own[item], rows[best][item]) for item in own.keys() & rows[best].keys()}
    members = [user for user in rows if all(rows[user].get(item, 0) >= floor[item] for item in floor)]
    enough = (len(members) - 1) * (len(floor) - 1) >= k
    return {(user, item): graph[user, item] for user in members for item in floor} if enough else {}


def answers(graph, k, r, sigma):
    """Every answer as (center, edges), strongest first."""
    whole = core(graph, k, sigma)
    found = [(center, answer_of(whole, center, k, r, sigma)) for center in rows_of(whole)]
    found.sort(key=lambda pair: (-sum(supports(pair[1]).values()), -len(pair[1]), pair[0]))
    kept = []
    for center, edges in found:
        if edges and not any(edges.keys() <= other.keys() for _, other in kept):
            kept.append((center, edges))
    return kept


def users_of(edges):
    return {user for user, _ in edges}


def cover(graph, k, r, sigma):
    everything, kept = answers(graph, k, r, sigma), []
    for one in everything:
        users = users_of(one[1])
        if all(2 * len(users & users_of(other)) <= len(users | users_of(other)) for _, other in kept):
            kept.append(one)
    for one in everything:
        if users_of(one[1]).difference(*(users_of(other) for _, other in kept)):
            kept.append(one)
    return kept


def distinct(graph, k, r, sigma):
    """Each as (center, edges), in the order in which they are found."""
    found, tried = [], set()
    while users := users_of(graph := core(graph, k, sigma)) - tried:
        rows, support = rows_of(graph), supports(graph, sigma)
        center = min(users, key=lambda user: (-sum(support[user, item] for item in rows[user]), user))
        tried.add(center)
        near = {center}
        for _ in range(r):
            near |= {
                b for a in near for b in rows if minima(rows[a], rows[b]) and score(rows[a], rows[b]) >= sigma
            }
        if edges := answer_of({edge: graph[edge] for edge in graph if edge[0] in near}, center, k, r, sigma):
            found.append((center, edges))
            graph = {edge: graph[edge] for edge in graph if edge[0] not in users_of(edges)}
    return found


def random_graph(rng: random.Random, users, items, density, heaviest=3, twins=0):
    graph = {
        (f"u{user}", f"v{item}"): rng.choice([1, rng.randint(1, heaviest)])
        for user in range(users)
        for item in range(items)
        if rng.random() < density
    }
    rows = list(rows_of(graph).values())
    for twin in range(twins if rows else 0):
        graph.update({(f"u{rng.randrange(users)}t{twin}", v): w for v, w in rng.choice(rows).items()})
    return graph


def events_of(graph):
    return [(user, item, weight) for (user, item), weight in graph.items()]
