// Delete a watch or a saved query whose communities and changes are gone.
// Parameters: $g, the graph's key; $name
MATCH (:CdsbnGraph {cdsbn_key: $g})-[:KEEPS]->(w {name: $name})
DETACH DELETE w
