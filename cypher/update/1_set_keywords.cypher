// Give items new keywords and titles, and find the keywords that no item has any more.
// `title` is a copy of `cdsbn_title`, unless someone has set their own.
// Parameters: $g, the graph's key; $name; $plain, whether it has plain labels;
//             $items, maps of id, title, caption, keywords, words (folded), bv and from_events
UNWIND $items AS item
MERGE (v:CdsbnItem {cdsbn_key: $g + item.id})
ON CREATE SET v.graph = $name, v.id = item.id, v.hub = false
FOREACH (_ IN CASE WHEN $plain THEN [1] END | SET v:Item)
FOREACH (_ IN CASE WHEN v.title IS NULL OR v.title = v.cdsbn_title THEN [1] END | SET v.title = item.title)
SET v.cdsbn_title = item.title, v.cdsbn_caption = item.caption, v.keywords = item.keywords, v.bv = item.bv,
    v.cdsbn_from_events = CASE WHEN item.from_events THEN true END
WITH v, item
CALL (v) {
  MATCH (v)-[link:HAS_KEYWORD {cdsbn: true}]->(old)
  REMOVE link.cdsbn
  FOREACH (_ IN CASE WHEN isEmpty(keys(link)) THEN [1] END | DELETE link)
  RETURN collect(old) AS before
}
FOREACH (word IN item.words |
  MERGE (w:CdsbnKeyword {cdsbn_key: $g + word})
  ON CREATE SET w.graph = $name, w.word = word
  CREATE (v)-[:HAS_KEYWORD {cdsbn: true}]->(w))
WITH before
UNWIND before AS old
WITH DISTINCT old WHERE NOT EXISTS { (old)<-[:HAS_KEYWORD {cdsbn: true}]-() }
RETURN collect(elementId(old)) AS unused
