// Join items to their keywords.
// Parameters: the columns $items and $words, both of element ids
UNWIND range(0, size($items) - 1) AS i
MATCH (v) WHERE elementId(v) = $items[i]
MATCH (w) WHERE elementId(w) = $words[i]
CREATE (v)-[:HAS_KEYWORD {cdsbn: true}]->(w)
