// The keyword edges that pass support and score pruning, starting from the items. None may be a hub.
// These are the paper's Lemma 1 (keyword), Lemma 2 (support) and Lemma 5 (score).
// Parameters: $keys, the graph's key + each folded keyword; $k; $sigma
UNWIND $keys AS key
MATCH (:CdsbnKeyword {cdsbn_key: key})<-[:HAS_KEYWORD {cdsbn: true}]-(v)
WITH DISTINCT v
MATCH (v)<-[e:USED {cdsbn: true}]-(u)
WITH count(DISTINCT u) AS users, collect(CASE WHEN e.ub_sup >= $k THEN e END) AS edges
CALL (edges) {
  UNWIND edges AS e
  WITH e, startNode(e) AS u
  WITH endNode(e) AS v, collect(CASE WHEN u.ub_score >= $sigma THEN [u.id, e.weight] END) AS kept
  RETURN collect(CASE WHEN size(kept) > 0 THEN
           [v.id, v.cdsbn_title, v.keywords, [one IN kept | one[0]], [one IN kept | one[1]]] END) AS items
}
RETURN users, size(edges) AS supported, items,
       COUNT { UNWIND edges AS e RETURN DISTINCT startNode(e) } AS supported_users
