// What dead loads and drops left under a name: each graph's key, and whether it may have plain labels.
// A load that still runs can no longer write.
// Parameters: $name
MATCH (g:CdsbnGraph {graph: $name})
SET g.version = g.version + 0
WITH g WHERE g.live IS NULL
SET g.dead = true
RETURN collect([g.cdsbn_key, g.plain_labels OR g.relabelling IS NOT NULL]) AS graphs
