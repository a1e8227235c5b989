// Put users into the leaf with the closest score, and raise the entries above them.
// Parameters: $g, the graph's key; $users, element ids; $fanout
UNWIND $users AS id
MATCH (u) WHERE elementId(u) = id
WITH u.ub_score AS score, collect(u) AS users
CALL (score) {
  CALL (score) {
    MATCH (s:SynNode) USING INDEX s:SynNode(cdsbn_key, ub_score)
    WHERE s.cdsbn_key = $g + '1' AND s.ub_score >= score
    RETURN s ORDER BY s.cdsbn_key, s.ub_score LIMIT 1
    UNION ALL
    MATCH (s:SynNode) USING INDEX s:SynNode(cdsbn_key, ub_score)
    WHERE s.cdsbn_key = $g + '1' AND s.ub_score < score
    RETURN s ORDER BY s.cdsbn_key DESC, s.ub_score DESC LIMIT 1
  }
  RETURN s AS leaf ORDER BY abs(s.ub_score - score) LIMIT 1
}
UNWIND users AS u
CREATE (leaf)-[:CHILD {cdsbn: true}]->(u)
WITH leaf, max(u.ub_sup) AS support, max(score) AS score, collect(u.bv) AS lists
WITH leaf, support, score, COLLECT { UNWIND lists AS bits UNWIND bits AS b RETURN DISTINCT b } AS bits
CALL (leaf, support, score, bits) {
  MATCH (leaf)<-[:CHILD*0.. {cdsbn: true}]-(s)
  WITH s, CASE WHEN size(bits) > 0 THEN s.bv END AS bv
  WITH s, bv, [b IN bits WHERE NOT b IN bv] AS fresh
  FOREACH (_ IN CASE WHEN size(fresh) > 0 THEN [1] END | SET s.bv = bv + fresh)
  FOREACH (_ IN CASE WHEN support > s.ub_sup THEN [1] END | SET s.ub_sup = support)
  FOREACH (_ IN CASE WHEN score > s.ub_score THEN [1] END | SET s.ub_score = score)
}
WITH leaf WHERE COUNT { (leaf)-[:CHILD {cdsbn: true}]->() } > $fanout
RETURN collect(elementId(leaf)) AS overfull
