// The keys of what dead loads and drops left under a name. A load that still runs can no longer write.
// Parameters: $name
MATCH (g:CdsbnGraph {graph: $name})
SET g.version = g.version + 0
WITH g WHERE g.live IS NULL
SET g.dead = true
RETURN collect(g.cdsbn_key) AS keys
