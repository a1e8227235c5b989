// Delete communities, and the users and items that only they kept.
// Parameters: $g, the graph's key; $name; $ids, or null for all
MATCH (:CdsbnGraph {cdsbn_key: $g})-[:KEEPS]->({name: $name})-[:HOLDS]->(c) WHERE $ids IS NULL OR c.id IN $ids
WITH c, [(c)-[:MEMBER|ABOUT]->(n) | n] AS ends
DETACH DELETE c
WITH ends
UNWIND ends AS n
WITH DISTINCT n WHERE NOT EXISTS { (n)-[:USED|MEMBER|ABOUT|HAS_KEYWORD]-() }
DETACH DELETE n
