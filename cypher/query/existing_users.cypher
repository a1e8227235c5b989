// Those of some users who have an edge.
// Parameters: $g, the graph's key; $ids
UNWIND $ids AS id
MATCH (u:CdsbnUser {cdsbn_key: $g + id}) WHERE EXISTS { (u)-[:USED {cdsbn: true}]->() }
RETURN collect(id) AS ids
