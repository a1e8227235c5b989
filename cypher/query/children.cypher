// The entries one level below some synopsis nodes: element id, level (0 for a user), bounds, the
// query's bits that are set, and degree.
// Parameters: $nodes, element ids; $bits
UNWIND $nodes AS id
MATCH (s)-[:CHILD {cdsbn: true}]->(n) WHERE elementId(s) = id
WITH n, n.bv AS bv
RETURN collect([elementId(n), coalesce(n.level, 0), n.ub_score, n.ub_sup, [b IN $bits WHERE b IN bv],
                COUNT { (n)-[:USED]->() }]) AS entries
