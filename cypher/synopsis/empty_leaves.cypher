// Take all users out of some leaves, but for the root, and give those users, who must then be placed again.
// Otherwise each user who stays for long would in time keep a leaf of their own.
// A leaf's score goes too: Neo4j's index still finds a node that a transaction has changed and then deleted.
// Parameters: $leaves, element ids
UNWIND $leaves AS id
MATCH (leaf) WHERE elementId(leaf) = id AND EXISTS { (leaf)<-[:CHILD {cdsbn: true}]-() }
REMOVE leaf.ub_score
WITH leaf
MATCH (leaf)-[link:CHILD {cdsbn: true}]->(u)
REMOVE link.cdsbn
FOREACH (_ IN CASE WHEN isEmpty(keys(link)) THEN [1] END | DELETE link)
RETURN collect(elementId(u)) AS users
