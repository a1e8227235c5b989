// Give a watch of a graph that is being written a destination as it was.
// Parameters: $g, the graph's key; $watch; $destination, a map
MATCH (g:CdsbnGraph {cdsbn_key: $g})-[:KEEPS {cdsbn: true}]->(w {name: $watch})
CREATE (w)-[:TELLS {cdsbn: true}]->(d:CdsbnDestination)
SET d = $destination, d.graph = g.graph
