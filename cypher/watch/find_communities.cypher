// The nodes of some communities, and of the users and items that only they keep.
// Parameters: $g, the graph's key; $name; $ids, or null for all
MATCH (:CdsbnGraph {cdsbn_key: $g})-[:KEEPS {cdsbn: true}]->({name: $name})-[:HOLDS {cdsbn: true}]->(c)
WHERE $ids IS NULL OR c.id IN $ids
WITH collect(c) AS communities
CALL (communities) {
  UNWIND communities AS c
  MATCH (c)-[:MEMBER|ABOUT {cdsbn: true}]->(n)
  WITH n, count(*) AS links
  WHERE n.cdsbn_title IS NULL AND NOT EXISTS { (n)-[:USED|HAS_KEYWORD {cdsbn: true}]-() }
  WITH n WHERE links = COUNT { (n)<-[:MEMBER|ABOUT {cdsbn: true}]-() }
  RETURN collect(n) AS unused
}
RETURN [n IN communities + unused | elementId(n)] AS nodes
