// A graph's settings and counters.
// Parameters: $name
MATCH (g:CdsbnGraph {live: $name})
RETURN properties(g) AS header
