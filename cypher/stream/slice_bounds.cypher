// The number, lowest key and highest key of each stored slice of the window.
// Parameters: $g, the graph's key
MATCH (s:CdsbnSlice) WHERE s.cdsbn_key STARTS WITH $g
RETURN collect([s.number, s.low, s.high]) AS bounds
