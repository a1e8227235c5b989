// Take all users out of some leaves, but for the root, and give those users, who must then be placed again.
// Otherwise each user who stays for long would in time keep a leaf of their own.
// Parameters: $leaves, element ids
UNWIND $leaves AS id
MATCH (leaf)-[link:CHILD {cdsbn: true}]->(u) WHERE elementId(leaf) = id AND EXISTS { (leaf)<-[:CHILD {cdsbn: true}]-() }
REMOVE link.cdsbn
FOREACH (_ IN CASE WHEN isEmpty(keys(link)) THEN [1] END | DELETE link)
RETURN collect(elementId(u)) AS users
