// Let the only child of the root take its place, and give the old root. A root with no child becomes an empty leaf.
// Parameters: $g, the graph's key
MATCH (g:CdsbnGraph {cdsbn_key: $g})-[:SYNOPSIS {cdsbn: true}]->(root) WHERE root.level > 1
WITH g, root, [(root)-[:CHILD {cdsbn: true}]->(child) | child] AS children WHERE size(children) < 2
FOREACH (_ IN CASE WHEN size(children) = 0 THEN [1] END |
  SET root.cdsbn_key = $g + '1', root.level = 1, root.bv = [], root.ub_sup = 0, root.ub_score = 0)
FOREACH (child IN children | CREATE (g)-[:SYNOPSIS {cdsbn: true}]->(child))
RETURN [child IN children | elementId(root)] AS replaced
