// A user's element id, if the user has an edge.
// Parameters: $key, the graph's key + the user's id
MATCH (u:CdsbnUser {cdsbn_key: $key}) WHERE EXISTS { (u)-[:USED {cdsbn: true}]->() }
RETURN elementId(u) AS node
