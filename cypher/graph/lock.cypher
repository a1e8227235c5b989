// Wait for the graph's writer, and keep others out until this transaction ends.
// Parameters: $name; $step, 1 if the transaction goes on to change the graph, else 0
MATCH (g:CdsbnGraph {live: $name})
SET g.version = g.version + $step
RETURN properties(g) AS header
