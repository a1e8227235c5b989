// A page of a graph's users with their entries, leaves and pairs.
// Parameters: $after and $before, keys; $limit
MATCH (u:CdsbnUser) WHERE $after < u.cdsbn_key < $before
WITH u ORDER BY u.cdsbn_key LIMIT $limit
RETURN max(u.cdsbn_key) AS last,
       collect([u.id, u.bv, u.ub_sup, u.ub_score, [(u)<-[:CHILD {cdsbn: true}]-(s) | elementId(s)],
                [(u)-[pair:PAIR {cdsbn: true}]->(p) | [p.id, pair.X, pair.Y]],
                EXISTS { (u)<-[:MEMBER {cdsbn: true}]-() }]) AS rows
