// Take a graph out of sight. Its nodes are then garbage, and are swept.
// Parameters: $name
MATCH (g:CdsbnGraph {live: $name})
SET g.version = g.version + 1, g.dead = true
REMOVE g.live
RETURN g.cdsbn_key AS key, g.version - 1 AS version
