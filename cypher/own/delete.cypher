// Delete nodes that hold nothing but what is ours. It does not detach them, so that the transaction fails if
// someone has just given one of them a relationship.
// Parameters: $nodes, element ids
UNWIND $nodes AS id
MATCH (n) WHERE elementId(n) = id
CALL (n) {
  MATCH (n)-[link {cdsbn: true}]-()
  DELETE link
}
DELETE n
