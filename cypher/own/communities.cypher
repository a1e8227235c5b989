// All that a graph's watches and saved queries hold.
// Parameters: $g, the graph's key
MATCH (:CdsbnGraph {cdsbn_key: $g})-[:KEEPS {cdsbn: true}]->()-[:HOLDS {cdsbn: true}]->(c)
RETURN collect(elementId(c)) AS nodes
