// Give some of a graph's nodes their plain labels, or take those away.
// Parameters: $g, the graph's key; $nodes, element ids; $plain, the plain label for each of ours; $wanted
UNWIND $nodes AS id
MATCH (n) WHERE elementId(n) = id AND n.cdsbn_key STARTS WITH $g
UNWIND [label IN labels(n) WHERE $plain[label] IS NOT NULL | $plain[label]] AS label
FOREACH (_ IN CASE WHEN $wanted THEN [1] END | SET n:$(label))
FOREACH (_ IN CASE WHEN NOT $wanted THEN [1] END | REMOVE n:$(label))
