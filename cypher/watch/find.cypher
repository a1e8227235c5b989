// The node of a watch or a saved query, with its destinations and its tracks.
// Parameters: $g, the graph's key; $name; $tracks, the key of its tracks
MATCH (:CdsbnGraph {cdsbn_key: $g})-[:KEEPS {cdsbn: true}]->(w {name: $name})
RETURN [(w)-[:TELLS {cdsbn: true}]->(d) | elementId(d)] + elementId(w)
       + COLLECT { MATCH (t:CdsbnTrack {cdsbn_key: $tracks}) WHERE t.track IS NOT NULL RETURN elementId(t) } AS nodes
