// The users of the hubs that have one of the keywords. The bounds leave hubs out, so they say nothing of these users.
// Parameters: $keys, the graph's key + each folded keyword
UNWIND $keys AS key
MATCH (:CdsbnKeyword {cdsbn_key: key})<-[:HAS_KEYWORD {cdsbn: true}]-(v) WHERE v.hub
WITH DISTINCT v
MATCH (v)<-[:USED {cdsbn: true}]-(u)
RETURN collect(DISTINCT elementId(u)) AS users
