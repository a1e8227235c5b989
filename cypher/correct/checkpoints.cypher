// Store some checkpoints outside a batch.
// Parameters: $g, the graph's key; $name; $checkpoints, maps with `head` and `branch`
UNWIND $checkpoints AS c
MERGE (s:CdsbnSource {cdsbn_key: $g + c.head + ':' + c.branch})
SET s += c, s.graph = $name
