// Start a graph that no one can see until it is published.
// Parameters: $header, a map
CREATE (g:CdsbnGraph)
SET g = $header
