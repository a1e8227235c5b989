// All that a query needs to choose its way: the graph's header, the keywords that exist, the number of
// edges and hubs among their items, and the top two levels of the synopsis.
// Parameters: $name; $words, folded; $bits, their positions in a bit vector
MATCH (g:CdsbnGraph {live: $name})
CALL (g) {
  UNWIND $words AS word
  MATCH (w:CdsbnKeyword {cdsbn_key: g.cdsbn_key + word})
  RETURN collect(w) AS found
}
CALL (found) {
  UNWIND found AS w
  MATCH (w)<-[:HAS_KEYWORD]-(v)
  WITH DISTINCT v
  WITH v, COUNT { (v)<-[:USED]-() } AS degree
  RETURN sum(degree) AS edges, count(CASE WHEN degree > 0 AND v.hub THEN 1 END) AS hubs
}
CALL (g) {
  MATCH (g)-[:SYNOPSIS]->()-[:CHILD]->(n)
  WITH n, n.bv AS bv
  RETURN collect([elementId(n), coalesce(n.level, 0), n.ub_score, n.ub_sup, [b IN $bits WHERE b IN bv],
                  COUNT { (n)-[:USED]->() }]) AS entries
}
RETURN properties(g) AS header, [w IN found | w.word] AS known, edges, hubs, entries
