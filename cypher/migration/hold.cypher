// Lock a graph in format 1. No row comes back if it is gone, or has been converted meanwhile.
// The first time, it stops the older release from writing on: a job of that release finds another version and
// then no `last_batch`, and its load finds the graph dead.
// Parameters: $g, the graph's key
MATCH (g:CdsbnGraph {cdsbn_key: $g})
SET g.version = g.version + 0
WITH g WHERE g.plain_labels IS NULL
FOREACH (batch IN CASE WHEN g.last_batch IS NOT NULL THEN [g.last_batch] END |
  SET g.latest_batch = batch, g.last_batch = null, g.version = g.version + 1,
      g.dead = CASE WHEN g.live IS NULL THEN true END)
RETURN properties(g) AS header
