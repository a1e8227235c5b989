"""A graph in the middle of a job, and its raw nodes and relationships.

The recorder has a release run these steps. The tests put what it stored back into Neo4j, and go on.
Files are named relative to the current folder.
"""

import json
import random
import secrets
import threading
from datetime import datetime
from pathlib import Path

WINDOWS = {"count": 60, "duration": "1m"}
ROWS = 300  # In the log. A checkpoint knows the first 128 one by one, and samples the rest.
ROWS_READ = 150
BATCH_SIZE = 50
NAMED_BATCH = [("ann", "shop1", 1, 1_700_000_000), ("zoë", "shop2", 1, 1_700_000_000)]


def make_files():
    """Three groups come and go among other traffic. The second is in the window when the job stops."""
    rng = random.Random(0)
    shops = [f"shop{n}" for n in range(8)]
    items = [f"{item},Bank|Crédit,Café {item}" for item in "abcdefghi"] + [f"{item},shop," for item in shops]
    base = [f"{user},{item},1" for user in ("ann", "bob", "cy") for item in "abc"]
    base += [f"u{n},{item},0.5" for n in range(36) for item in rng.sample([*shops, "untagged"], 2)]
    base += [f"bot{n},page{m},1" for n in range(7) for m in range(7)]  # A ring, among the many that follow.
    base += [f"solo{n},own{n},1" for n in range(150)]
    groups = [("ann bob di", "abc"), ("ed flo gus zoë", "def"), ("hal ida jo", "ghi")]
    log = []
    for row in range(ROWS):
        users, targets = groups[row * len(groups) // ROWS]
        if rng.random() < 0.6:
            user, item = rng.choice(users.split()), rng.choice(targets)
        else:
            user, item = f"u{rng.randrange(50)}", rng.choice(shops)
        log.append(f"{user},{item},{rng.choice(['0.5', '1'])},{1_700_000_000 + row - rng.randrange(3)}")
    return {
        "items.csv": "\n".join(["item,keywords,title", *items, ""]),
        "base.csv": "\n".join(["user,item,weight", *base, ""]),
        "log.csv": "\n".join(["user,item,weight,time", *log, ""]),
    }


def write_files(files):
    for name, text in files.items():
        Path(name).write_bytes(text.encode())


def begin(db, name, window, rings=True, verdicts=True):
    """The low hub limit makes hubs. The log can only be read with the remembered `weight_scale`.

    The first release had no `rings` and no watch of every item, and format 1 had no `verdicts`.
    """
    graph = db.create_graph(name, "base.csv", items="items.csv", window=window, hub_limit=8, weight_scale=2)
    graph.watch("alerts", ["bank"], k=2, step=10, max_overlap=0.5)
    graph.watch("shops", ["shop"], k=1, sigma=1, top=2, keep=5, max_overlap=0.5)
    graph.query(["CRÉDIT"], save="case")
    if rings:
        graph.watch("everything", None, k=2, step=10, max_overlap=0.5)
        graph.watch("gangs", rings=True, step=10)
        ring = graph.rings(save="gang")[0]
    if verdicts:
        graph.mark("bad", ring.id, note="zoë's bots")
    send_named_batch(graph)
    return graph


def send_named_batch(graph):
    return graph.ingest(NAMED_BATCH, batch_id="first")


def read_log(graph, stop=None):
    return graph.ingest("log.csv", batch_size=BATCH_SIZE, stop=stop)


class StopHalfway(threading.Event):
    """A job that is stopped still commits the batch that it has taken."""

    def __init__(self, graph):
        super().__init__()
        self.graph = graph

    def is_set(self):
        return self.graph.stats().events >= len(NAMED_BATCH) + ROWS_READ - BATCH_SIZE


# Release 0.2.0 guessed the first one's code page, took NULL for a user, and kept the two Zoës apart.
OLD_FILES = {
    "a.csv": ("user,item,time\n" + "".join(f"José {n},café,{1_700_000_000 + n}\n" for n in range(9))).encode(
        "cp1252"
    ),
    "b.csv": "user,item,time\nzoe\u0308,tea,1700000020\nzo\xeb,tea,1700000021\n".encode()
    + b"NULL,tea,1700000022\ncy,tea,1700000023",
}
OLD_QUERY = """UNWIND range(1, {}) AS n WITH n, datetime({{epochSeconds: 1700000000 + 600 * n}}) AS t WHERE t >= $since
RETURN n AS id, 'q' + n AS user, 'jam' AS item, t AS time"""


def read_old_files(db, name, window):
    for file, content in OLD_FILES.items():
        Path(file).write_bytes(content)
    graph = db.create_graph(name, window=window)
    graph.watch("w", None, k=1, sigma=0)
    graph.ingest(*OLD_FILES, events_query=OLD_QUERY.format(3))
    graph.erase("cy")
    graph.ingest([("cy", "tea", 1, 1_700_000_030)])
    return graph


def answers(graph):
    """All that a user can see of the graph, as JSON holds it."""
    seen = {
        "stats": graph.stats().to_dict() | {"graph": None},
        "edges": sorted(graph.bitruss_numbers().items()),
        "query": [one.to_dict() for one in graph.query(["bank", "shop"], k=1, sigma=1)],
    }
    seen["verdicts"] = [one.to_dict() | {"time": None} for one in graph.verdicts()]
    for name, kept in (graph.watches() | graph.saved_queries()).items():
        held = kept.rings() if kept.holds_rings else kept.communities()
        seen[name] = {"status": kept.status(), "holds": held.to_dict()}
    for name, watch in graph.watches().items():
        seen[name]["changes"] = [change.to_dict() for change in watch.changes()]
    return json.loads(json.dumps(seen))


def dump(cypher):
    """The whole database, which must hold one graph. Bytes become {"hex": ...}, and times {"time": ...}."""
    nodes = cypher("MATCH (n) RETURN elementId(n), labels(n), properties(n)")
    links = cypher("MATCH (a)-[r]->(b) RETURN elementId(a), type(r), elementId(b), properties(r)")
    number = {node: n for n, (node, _, _) in enumerate(nodes)}

    def plain(value):
        if hasattr(value, "to_native"):
            return {"time": value.to_native().isoformat()}
        return {"hex": value.hex()} if isinstance(value, bytes) else value

    def encoded(properties):
        return {key: plain(value) for key, value in properties.items()}

    return {
        "nodes": [[labels, encoded(properties)] for _, labels, properties in nodes],
        "relationships": [[number[a], kind, number[b], properties] for a, kind, b, properties in links],
    }


def plant(cypher, dumped, name):
    """Write a dump past the product, under another name and key, and set the database's format back to its."""
    [header] = [properties for labels, properties in dumped["nodes"] if labels == ["CdsbnGraph"]]
    old_key = header["cdsbn_key"]
    new_key = secrets.token_hex(4) + old_key[8:]

    def decoded(key, value):
        if key in ("graph", "live"):
            return name
        if key in ("cdsbn_key", "lineage"):
            return value.replace(old_key, new_key, 1)
        if isinstance(value, dict):
            return bytes.fromhex(value["hex"]) if "hex" in value else datetime.fromisoformat(value["time"])
        return value

    nodes = [
        [labels, {key: decoded(key, v) for key, v in found.items()}] for labels, found in dumped["nodes"]
    ]
    cypher(
        """
        MATCH (schema:CdsbnSchema) DELETE schema
        WITH count(*) AS deleted
        UNWIND $nodes AS node
        CREATE (n:$(node[0])) SET n = node[1]
        WITH collect(n) AS made
        UNWIND $relationships AS link
        WITH made[link[0]] AS a, made[link[2]] AS b, link
        CREATE (a)-[r:$(link[1])]->(b) SET r = link[3]
        """,
        nodes=nodes,
        relationships=dumped["relationships"],
    )
