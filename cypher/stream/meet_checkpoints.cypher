// Note that the files of some checkpoints have been looked for, and give the nodes of those that are gone.
// Parameters: $g, the graph's key; $checkpoints, each with `head`, `branch` and `gone`; $now
UNWIND $checkpoints AS c
MATCH (s:CdsbnSource {cdsbn_key: $g + c.head + ':' + c.branch})
SET s.seen = $now
WITH s WHERE c.gone
RETURN collect(elementId(s)) AS gone
