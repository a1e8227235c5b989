// Number the communities of a watch or a saved query, or take their numbers away where strength alone orders them.
// Parameters: $g, the graph's key; $name; $ranks, a map from id to rank
MATCH (:CdsbnGraph {cdsbn_key: $g})-[:KEEPS {cdsbn: true}]->({name: $name})-[:HOLDS {cdsbn: true}]->(c)
WHERE coalesce(c.rank, 0) <> coalesce($ranks[c.id], 0)
SET c.rank = $ranks[c.id]
