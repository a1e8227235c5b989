// The users two hops from some users, over any edge, and how many edges they have.
// No row comes back if the items in between have more than $most edges.
// Parameters: $users, element ids; $most
UNWIND $users AS id
MATCH (u)-[:USED {cdsbn: true}]->(v) WHERE elementId(u) = id
WITH DISTINCT v
WITH collect(v) AS between, sum(COUNT { (v)<-[:USED]-() }) AS edges
WHERE edges <= $most
CALL (between) {
  UNWIND between AS v
  MATCH (v)<-[:USED {cdsbn: true}]-(p)
  WITH DISTINCT p
  RETURN collect(elementId(p)) AS users, sum(COUNT { (p)-[:USED]->() }) AS degrees
}
RETURN users, degrees
