// The top of a graph's synopsis tree.
// Parameters: $g, the `cdsbn_key` of its :CdsbnGraph node
MATCH (:CdsbnGraph {cdsbn_key: $g})-[:SYNOPSIS {cdsbn: true}]->(root)
MATCH path = (root)-[:CHILD*0..2 {cdsbn: true}]->()
RETURN path LIMIT 150
