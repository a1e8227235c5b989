// Set the entries of some nodes of one level to exactly what their children need.
// Parameters: $nodes, element ids
UNWIND $nodes AS id
MATCH (s) WHERE elementId(s) = id
CALL (s) {
  MATCH (s)-[:CHILD {cdsbn: true}]->(child)
  RETURN max(child.ub_sup) AS support, max(child.ub_score) AS score, collect(child.bv) AS lists
}
SET s.ub_sup = coalesce(support, 0), s.ub_score = coalesce(score, 0),
    s.bv = COLLECT { UNWIND lists AS bits UNWIND bits AS b RETURN DISTINCT b }
WITH s
MATCH (s)<-[:CHILD {cdsbn: true}]-(parent)
RETURN collect(DISTINCT elementId(parent)) AS parents
