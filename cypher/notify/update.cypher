// Move a destination's position on, never back, and record how the last try went.
// Parameters: $name, the graph's; $watch; $id; $seq; $values, a map
MATCH (:CdsbnGraph {live: $name})-[:KEEPS {cdsbn: true}]->({name: $watch})-[:TELLS {cdsbn: true}]->(d {id: $id})
SET d += $values
WITH d WHERE d.seq < $seq
SET d.seq = $seq
