// A user's element id, if the user has an edge.
// Parameters: $key, the graph's key + the user's id
MATCH (u:User {cdsbn_key: $key}) WHERE EXISTS { (u)-[:USED]->() }
RETURN elementId(u) AS node
