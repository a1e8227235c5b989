// Take the id off those of some erased nodes that stay, because they hold something of others'.
// Parameters: $nodes, element ids
UNWIND $nodes AS id
MATCH (n) WHERE elementId(n) = id
REMOVE n.id
RETURN count(n) AS kept
