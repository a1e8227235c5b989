// Change some of a graph's settings.
// Parameters: $g, the graph's key; $values, a map
MATCH (g:CdsbnGraph {cdsbn_key: $g})
SET g += $values
