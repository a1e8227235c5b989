// A graph's folded keywords, to suggest one for a misspelt one.
// Parameters: $g, the graph's key; $limit
MATCH (w:CdsbnKeyword) WHERE w.cdsbn_key STARTS WITH $g
WITH w LIMIT $limit
RETURN collect(w.word) AS words
