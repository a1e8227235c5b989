// Create nodes of one level of the synopsis. Leaves are level 1.
// Parameters: $g, the graph's key; $name; $level; the columns $children (element ids), $bv, $ub_sup, $ub_score
UNWIND range(0, size($children) - 1) AS i
CREATE (s:SynNode {cdsbn_key: $g + toString($level), graph: $name, level: $level,
                   bv: $bv[i], ub_sup: $ub_sup[i], ub_score: $ub_score[i]})
WITH s, i
CALL (s, i) {
  UNWIND $children[i] AS id
  MATCH (child) WHERE elementId(child) = id
  CREATE (s)-[:CHILD {cdsbn: true}]->(child)
}
RETURN collect(elementId(s)) AS nodes
