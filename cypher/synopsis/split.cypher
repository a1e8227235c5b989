// Split overfull nodes of one level into siblings, by score. The root first gets a new root above it.
// The parts come back with bounds that are too high, or unset, and must be tightened.
// Parameters: $g, the graph's key; $nodes, element ids; $fanout
UNWIND $nodes AS id
MATCH (s) WHERE elementId(s) = id
CALL (s) {
  MATCH (s)<-[top:SYNOPSIS {cdsbn: true}]-(g)
  CREATE (root:SynNode {cdsbn_key: $g + toString(s.level + 1), graph: s.graph, level: s.level + 1,
                        bv: s.bv, ub_sup: s.ub_sup, ub_score: s.ub_score})
  CREATE (g)-[:SYNOPSIS {cdsbn: true}]->(root)-[:CHILD {cdsbn: true}]->(s)
  REMOVE top.cdsbn
  FOREACH (_ IN CASE WHEN isEmpty(keys(top)) THEN [1] END | DELETE top)
}
MATCH (s)<-[:CHILD {cdsbn: true}]-(parent)
WITH s, parent,
     COLLECT { MATCH (s)-[link:CHILD {cdsbn: true}]->(child) RETURN link ORDER BY child.ub_score DESC } AS links
WITH s, parent, links, size(links) / ($fanout * 3 / 4) + 1 AS parts
CALL (s, parent, links, parts) {
  UNWIND range(1, parts - 1) AS part
  CREATE (parent)-[:CHILD {cdsbn: true}]->(sibling:SynNode {cdsbn_key: s.cdsbn_key, graph: s.graph, level: s.level})
  WITH sibling, links[size(links) * part / parts..size(links) * (part + 1) / parts] AS moving
  UNWIND moving AS link
  WITH sibling, link, endNode(link) AS child
  CREATE (sibling)-[:CHILD {cdsbn: true}]->(child)
  REMOVE link.cdsbn
  FOREACH (_ IN CASE WHEN isEmpty(keys(link)) THEN [1] END | DELETE link)
  RETURN collect(DISTINCT elementId(sibling)) AS siblings
}
WITH parent, collect(siblings + elementId(s)) AS parts
RETURN reduce(flat = [], lists IN collect(parts) | reduce(more = flat, part IN lists | more + part)) AS parts,
       collect(CASE WHEN COUNT { (parent)-[:CHILD {cdsbn: true}]->() } > $fanout THEN elementId(parent) END) AS overfull
