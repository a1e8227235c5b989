// Put other events in some slices of the window.
// Parameters: $g, the graph's key; $slices, maps with `number`
UNWIND $slices AS slice
MATCH (s:CdsbnSlice {cdsbn_key: $g + toString(slice.number)})
SET s += slice
