// Every item that has one of the keywords, with all its edges.
// Parameters: $keys, the graph's key + each folded keyword
UNWIND $keys AS key
MATCH (:CdsbnKeyword {cdsbn_key: key})<-[:HAS_KEYWORD {cdsbn: true}]-(v)
WITH DISTINCT v
OPTIONAL MATCH (v)<-[e:USED {cdsbn: true}]-(u)
WITH v, collect(u.id) AS users, collect(e.weight) AS weights
RETURN collect([v.id, v.cdsbn_title, v.keywords, users, weights]) AS items
