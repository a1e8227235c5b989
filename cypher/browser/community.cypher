// Draw the strongest community, or first ring, of a watch or a saved query, with its own edges.
// Parameters: $source, the element id of its :CdsbnWatch node; $skip, how many stronger ones to pass over
MATCH (source)-[:HOLDS {cdsbn: true}]->(c:CdsbnCommunity) WHERE elementId(source) = $source
WITH c ORDER BY c.rank, c.butterflies DESC, c.edges DESC, c.center SKIP $skip LIMIT 1
UNWIND c.cells AS cell
MATCH (u:CdsbnUser {cdsbn_key: c.cdsbn_key + c.users[cell / size(c.items)]})
MATCH (v:CdsbnItem {cdsbn_key: c.cdsbn_key + c.items[cell % size(c.items)]})
OPTIONAL MATCH (u)-[e:USED {cdsbn: true}]->(v)
RETURN c, u, e, v
