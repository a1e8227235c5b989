// Those of some nodes that have no child, but for the root, and their parents.
// Parameters: $nodes, element ids
UNWIND $nodes AS id
MATCH (s)<-[:CHILD {cdsbn: true}]-(parent) WHERE elementId(s) = id AND NOT EXISTS { (s)-[:CHILD {cdsbn: true}]->() }
RETURN collect(elementId(s)) AS empty, collect(DISTINCT elementId(parent)) AS parents
