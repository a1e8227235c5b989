// Store communities, and join their tracks to them. Those marked `linked` are joined to their first $most
// users and items. These get a `name`, since Browser takes that for a caption, unless someone has set their own.
// Parameters: $g, the graph's key; $plain, whether it has plain labels; $name; $tracks, the key of its tracks;
//             $communities, maps of their properties; $most
MATCH (:CdsbnGraph {cdsbn_key: $g})-[:KEEPS {cdsbn: true}]->(w {name: $name})
UNWIND $communities AS community
CREATE (w)-[:HOLDS {cdsbn: true}]->(c:CdsbnCommunity)
SET c = community, c.cdsbn_key = $g, c.graph = w.graph, c.source = $name
FOREACH (_ IN CASE WHEN $plain THEN [1] END | SET c:Community)
WITH c, community, w.graph AS graph
CALL (c, community) {
  MATCH (t:CdsbnTrack {cdsbn_key: $tracks, track: community.track})
  CREATE (t)-[:NOW {cdsbn: true}]->(c)
}
WITH c, community, graph WHERE community.linked
FOREACH (id IN community.users[..$most] |
  MERGE (u:CdsbnUser {cdsbn_key: $g + id})
  ON CREATE SET u.graph = graph, u.id = id, u.bv = [], u.ub_sup = 0, u.ub_score = 0
  FOREACH (_ IN CASE WHEN $plain AND u.cdsbn_name IS NULL THEN [1] END | SET u:User)
  FOREACH (_ IN CASE WHEN u.name IS NULL THEN [1] END | SET u.name = id, u.cdsbn_name = id)
  CREATE (c)-[:MEMBER {cdsbn: true}]->(u))
FOREACH (id IN community.items[..$most] |
  MERGE (v:CdsbnItem {cdsbn_key: $g + id})
  ON CREATE SET v.graph = graph, v.id = id, v.keywords = [], v.bv = [], v.hub = false, v.cdsbn_caption = id
  FOREACH (_ IN CASE WHEN $plain AND v.cdsbn_name IS NULL THEN [1] END | SET v:Item)
  FOREACH (_ IN CASE WHEN v.name IS NULL OR v.name = v.cdsbn_name THEN [1] END |
    SET v.name = coalesce(v.cdsbn_title, id), v.cdsbn_name = coalesce(v.cdsbn_title, id))
  CREATE (c)-[:ABOUT {cdsbn: true}]->(v))
