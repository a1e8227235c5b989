// Create the pairs of users that share two or more counted items.
// Parameters: the columns $first and $second, both of element ids, $x, $y
UNWIND range(0, size($first) - 1) AS i
MATCH (a) WHERE elementId(a) = $first[i]
MATCH (b) WHERE elementId(b) = $second[i]
CREATE (a)-[:PAIR {cdsbn: true, X: $x[i], Y: $y[i]}]->(b)
