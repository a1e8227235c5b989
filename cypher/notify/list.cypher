// A watch's destinations.
// Parameters: $name, the graph's; $watch
MATCH (:CdsbnGraph {live: $name})-[:KEEPS {cdsbn: true}]->({name: $watch})-[:TELLS {cdsbn: true}]->(d)
WITH d ORDER BY d.id
RETURN collect(properties(d)) AS destinations
