// Lock the graph and record a batch: the counters, the window's events and the checkpoints.
// No row comes back, and the caller rolls back, if the graph is no longer at the expected version.
// Parameters: $g, the graph's key; $version; $values, header fields to set; $slices, to store;
//             $expired, the numbers of slices to delete; $checkpoints
MATCH (g:CdsbnGraph {cdsbn_key: $g})
SET g.version = g.version + 1
WITH g WHERE g.version = $version + 1
SET g += $values
FOREACH (slice IN $slices |
  CREATE (s:CdsbnSlice) SET s = slice, s.cdsbn_key = $g + toString(slice.number), s.graph = g.graph)
FOREACH (c IN $checkpoints |
  MERGE (s:CdsbnSource {cdsbn_key: $g + c.head + ':' + c.branch})
  ON CREATE SET s.graph = g.graph
  SET s += c)
WITH g
CALL () {
  UNWIND $expired AS number
  MATCH (s:CdsbnSlice {cdsbn_key: $g + toString(number)})
  DELETE s
}
RETURN g.edges AS edges
