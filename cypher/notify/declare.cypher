// Give a watch a destination.
// Parameters: $name, the graph's; $watch; $id; $fresh, what only a new one gets; $values, what it gets in any case
MATCH (g:CdsbnGraph {live: $name})-[:KEEPS {cdsbn: true}]->(w {name: $watch})
MERGE (w)-[:TELLS {cdsbn: true}]->(d:CdsbnDestination {id: $id})
ON CREATE SET d.seq = w.seq, d += $fresh, d.graph = g.graph
SET d += $values
