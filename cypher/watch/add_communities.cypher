// Store communities. Those marked `linked` are joined to their first $most users and items, which get
// a `name` since Browser takes that for a caption.
// Parameters: $g, the graph's key; $name; $communities, maps of their properties; $most
MATCH (:CdsbnGraph {cdsbn_key: $g})-[:KEEPS]->(w {name: $name})
UNWIND $communities AS community
CREATE (w)-[:HOLDS]->(c:Community)
SET c = community, c.cdsbn_key = $g, c.graph = w.graph, c.source = $name
WITH c, community, w.graph AS graph WHERE community.linked
FOREACH (id IN community.users[..$most] |
  MERGE (u:User {cdsbn_key: $g + id})
  ON CREATE SET u.graph = graph, u.id = id, u.bv = [], u.ub_sup = 0, u.ub_score = 0
  SET u.name = id
  CREATE (c)-[:MEMBER]->(u))
FOREACH (id IN community.items[..$most] |
  MERGE (v:Item {cdsbn_key: $g + id})
  ON CREATE SET v.graph = graph, v.id = id, v.keywords = [], v.bv = [], v.hub = false
  SET v.name = coalesce(v.title, id)
  CREATE (c)-[:ABOUT]->(v))
