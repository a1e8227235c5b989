// Give communities our own label, and join their tracks to them.
// Parameters: $g, the graph's key; $nodes, element ids
UNWIND $nodes AS id
MATCH (c) WHERE elementId(c) = id AND c.cdsbn_key = $g
SET c:CdsbnCommunity
WITH c
MATCH (t:CdsbnTrack {cdsbn_key: $g + c.source, track: c.track})
MERGE (t)-[:NOW {cdsbn: true}]->(c)
