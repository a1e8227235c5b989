// The heads and branches of some checkpoints, without their states.
// Parameters: $prefix, the graph's key + the start of a head
MATCH (s:CdsbnSource) WHERE s.cdsbn_key STARTS WITH $prefix
RETURN collect([s.head, s.branch]) AS keys
