// Give items new keywords and titles.
// Parameters: $g, the graph's key; $name; $items, maps of id, title, keywords, words (folded) and bv
UNWIND $items AS item
MERGE (v:Item {cdsbn_key: $g + item.id})
ON CREATE SET v.graph = $name, v.id = item.id, v.hub = false
SET v.title = item.title, v.keywords = item.keywords, v.bv = item.bv
WITH v, item
CALL (v) {
  MATCH (v)-[link:HAS_KEYWORD]->(old)
  DELETE link
  RETURN collect(old) AS before
}
FOREACH (word IN item.words |
  MERGE (w:CdsbnKeyword {cdsbn_key: $g + word})
  ON CREATE SET w.graph = $name, w.word = word
  CREATE (v)-[:HAS_KEYWORD]->(w))
WITH before
UNWIND before AS old
WITH DISTINCT old WHERE NOT EXISTS { (old)<-[:HAS_KEYWORD]-() }
DETACH DELETE old
