// Every node of a graph's synopsis, with its parents, and the roots.
// Parameters: $g, the graph's key
MATCH (s:SynNode) WHERE s.cdsbn_key STARTS WITH $g AND s.ub_score IS NOT NULL
WITH collect([elementId(s), s.bv, s.ub_sup, s.ub_score,
              [(s)<-[:CHILD {cdsbn: true}]-(p) | elementId(p)], s.level]) AS rows
RETURN rows,
       COLLECT { MATCH (:CdsbnGraph {cdsbn_key: $g})-[:SYNOPSIS {cdsbn: true}]->(root)
                 RETURN elementId(root) } AS roots
