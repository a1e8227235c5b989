// Create or update a watch or a saved query.
// Parameters: $g, the graph's key; $watch, a map with `name`
MATCH (g:CdsbnGraph {cdsbn_key: $g})
MERGE (g)-[:KEEPS {cdsbn: true}]->(w:CdsbnWatch {name: $watch.name})
SET w += $watch, w.graph = g.graph
