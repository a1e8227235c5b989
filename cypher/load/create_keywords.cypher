// Create one node for each folded keyword.
// Parameters: $g, the graph's key; $name; the column $words
UNWIND $words AS word
CREATE (w:CdsbnKeyword {cdsbn_key: $g + word, graph: $name, word: word})
RETURN collect(elementId(w)) AS nodes
