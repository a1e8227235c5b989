// The five strongest stored communities of a graph, with their members and items. Saved rings come first.
// Parameters: $g, the `cdsbn_key` of its :CdsbnGraph node
MATCH (:CdsbnGraph {cdsbn_key: $g})-[:KEEPS {cdsbn: true}]->()-[:HOLDS {cdsbn: true}]->(c:CdsbnCommunity)
WITH c ORDER BY c.rank, c.butterflies DESC LIMIT 5
MATCH path = (c)-[:MEMBER|ABOUT {cdsbn: true}]->()
RETURN path
