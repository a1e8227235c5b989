// Make a fully written graph visible under its name.
// Parameters: $g, the graph's key; $root, the element id of the synopsis's root
MATCH (g:CdsbnGraph {cdsbn_key: $g})
MATCH (root) WHERE elementId(root) = $root
CREATE (g)-[:SYNOPSIS {cdsbn: true}]->(root)
SET g.live = g.graph
