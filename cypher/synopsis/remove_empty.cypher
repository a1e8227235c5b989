// Delete those of some nodes that have no child. The root stays.
// Parameters: $nodes, element ids
UNWIND $nodes AS id
MATCH (s)<-[:CHILD]-(parent) WHERE elementId(s) = id AND NOT EXISTS { (s)-[:CHILD]->() }
DETACH DELETE s
RETURN collect(DISTINCT elementId(parent)) AS parents
