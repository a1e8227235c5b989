"""Taking a graph back to format 1, to try the migration on any graph. tests/release has the real thing."""

_STEPS = (
    "MATCH (t:CdsbnTrack {graph: $g}) DETACH DELETE t",
    "MATCH ({graph: $g})-[link]->() REMOVE link.cdsbn",
    "MATCH (n {graph: $g}) REMOVE n:CdsbnUser:CdsbnItem:CdsbnCommunity",
    "MATCH (n {graph: $g}) REMOVE n.cdsbn_name, n.cdsbn_title, n.cdsbn_caption",
    "MATCH (g:CdsbnGraph {graph: $g}) SET g.last_batch = g.latest_batch",
    "MATCH (g:CdsbnGraph {graph: $g}) REMOVE g.latest_batch, g.plain_labels, g.lineage",
    "MATCH (s:CdsbnSchema) SET s.format = 1",
)
_OF_INDEXES = (
    "CREATE INDEX cdsbn_user IF NOT EXISTS FOR (n:User) ON (n.cdsbn_key)",
    "CREATE INDEX cdsbn_item IF NOT EXISTS FOR (n:Item) ON (n.cdsbn_key)",
    "DROP INDEX cdsbn_track IF EXISTS",
)


def go_back(cypher, name, indexes=False):
    """The graph must have the plain labels. A change of `indexes` makes Neo4j plan every statement again."""
    for step in _STEPS + _OF_INDEXES * indexes:
        cypher(step, g=name)
