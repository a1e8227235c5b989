// Lock an unpublished graph. No row comes back if it has been taken for garbage.
// Parameters: $g, the graph's key
MATCH (g:CdsbnGraph {cdsbn_key: $g})
SET g.version = g.version + 0
WITH g WHERE g.dead IS NULL
RETURN true AS held
