// The node of a watch's destination.
// Parameters: $name, the graph's; $watch; $id
MATCH (:CdsbnGraph {live: $name})-[:KEEPS {cdsbn: true}]->({name: $watch})-[:TELLS {cdsbn: true}]->(d {id: $id})
RETURN collect(elementId(d)) AS nodes
