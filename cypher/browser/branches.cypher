// The branches of the synopsis that a query goes down, to the users who can be centers. Those that it prunes end early.
// Parameters: $g, the `cdsbn_key` of the graph's :CdsbnGraph node; $bits, of the query's keywords; $k; $sigma
MATCH (:CdsbnGraph {cdsbn_key: $g})-[:SYNOPSIS {cdsbn: true}]->(root)
MATCH path = (root)
  (()-[:CHILD {cdsbn: true}]->(n) WHERE n.ub_score >= $sigma AND n.ub_sup >= $k AND any(b IN $bits WHERE b IN n.bv))*
  ()-[:CHILD {cdsbn: true}]->(last)
WHERE last:SynNode OR last.ub_score >= $sigma AND last.ub_sup >= $k AND any(b IN $bits WHERE b IN last.bv)
RETURN path LIMIT 300
