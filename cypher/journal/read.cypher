// The journal's entries for some versions, oldest first, and their nodes.
// Parameters: $g, the graph's key; $after and $until, versions
MATCH (:CdsbnGraph {cdsbn_key: $g})-[:WROTE {cdsbn: true}]->(c) WHERE $after < c.version <= $until
WITH c ORDER BY c.version
RETURN collect(c.entry) AS entries, collect(elementId(c)) AS nodes
