// Record what a commit did, in the place of an old entry.
// Parameters: $g, the graph's key; $slot; $version, the graph's after the commit; $entry, compressed JSON
MATCH (g:CdsbnGraph {cdsbn_key: $g})
MERGE (g)-[:WROTE {cdsbn: true}]->(c:CdsbnCommit {slot: $slot})
SET c.graph = g.graph, c.version = $version, c.entry = $entry
