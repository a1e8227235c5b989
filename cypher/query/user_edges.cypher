// Every edge of some users, by item.
// Parameters: $users, element ids
UNWIND $users AS id
MATCH (u)-[e:USED {cdsbn: true}]->(v) WHERE elementId(u) = id
WITH v, collect(u.id) AS users, collect(e.weight) AS weights
RETURN collect([v.id, v.cdsbn_title, v.keywords, users, weights]) AS items
