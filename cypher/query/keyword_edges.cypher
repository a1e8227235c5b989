// Every item that has one of the keywords, with all its edges and their number. Beside a commit, some can be unreadable.
// Parameters: $keys, the graph's key + each folded keyword
UNWIND $keys AS key
MATCH (:CdsbnKeyword {cdsbn_key: key})<-[:HAS_KEYWORD {cdsbn: true}]-(v)
WITH DISTINCT v
OPTIONAL MATCH (v)<-[e:USED {cdsbn: true}]-(u)
WITH v, e, u.id AS user, e.weight AS weight
WITH v, count(e) AS degree, collect(CASE WHEN weight IS NOT NULL THEN user END) AS users,
     collect(CASE WHEN user IS NOT NULL THEN weight END) AS weights
RETURN collect([v.id, v.cdsbn_title, v.keywords, users, weights, degree]) AS items
