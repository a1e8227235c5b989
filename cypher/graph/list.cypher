// The names of all graphs.
// Parameters: none
MATCH (g:CdsbnGraph) WHERE g.live IS NOT NULL
RETURN collect(g.live) AS names
