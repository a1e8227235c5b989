// A graph's watches and saved queries, or the one with a name.
// Parameters: $g, the graph's key; $name, or null for all
MATCH (:CdsbnGraph {cdsbn_key: $g})-[:KEEPS {cdsbn: true}]->(w) WHERE $name IS NULL OR w.name = $name
WITH w ORDER BY w.name
RETURN collect(w {.*, node: elementId(w), communities: COUNT { (w)-[:HOLDS {cdsbn: true}]->() }}) AS watches
