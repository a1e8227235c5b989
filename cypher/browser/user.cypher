// One user's stored communities, with their members and items.
// Parameters: $user, the element id of the :CdsbnUser node
MATCH (u:CdsbnUser)<-[:MEMBER {cdsbn: true}]-(c:CdsbnCommunity) WHERE elementId(u) = $user
WITH c ORDER BY c.rank, c.butterflies DESC LIMIT 5
MATCH path = (c)-[:MEMBER|ABOUT {cdsbn: true}]->()
RETURN path
