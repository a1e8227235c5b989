// The events of some slices of the window.
// Parameters: $g, the graph's key; $numbers
UNWIND $numbers AS number
MATCH (s:CdsbnSlice {cdsbn_key: $g + toString(number)})
RETURN collect(s {.number, .keys, .users, .items, .weights, sources: coalesce(s.sources, [])}) AS slices
