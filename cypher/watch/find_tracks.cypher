// The nodes of some tracks of a watch.
// Parameters: $tracks, their key; $names
UNWIND $names AS name
MATCH (t:CdsbnTrack {cdsbn_key: $tracks, track: name})
RETURN collect(elementId(t)) AS nodes
