// Those of some keywords that an item has.
// Parameters: $keys, the graph's key + each folded keyword
UNWIND $keys AS key
MATCH (w:CdsbnKeyword {cdsbn_key: key}) WHERE EXISTS { (w)<-[:HAS_KEYWORD {cdsbn: true}]-() }
RETURN collect(w.word) AS words
