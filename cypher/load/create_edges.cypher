// Create edges with their support bounds.
// Parameters: the columns $users and $items, both of element ids, $weights, $counted, $ub_sup
UNWIND range(0, size($users) - 1) AS i
MATCH (u) WHERE elementId(u) = $users[i]
MATCH (v) WHERE elementId(v) = $items[i]
CREATE (u)-[:USED {cdsbn: true, weight: $weights[i], counted: $counted[i], ub_sup: $ub_sup[i]}]->(v)
