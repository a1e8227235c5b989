// Take all that is ours off some nodes, but for `id` and a plain label, by which others know them.
// A relationship of ours that has gained a property stays, with that property alone.
// Parameters: $nodes, element ids; our property names by label in $of_nodes, and by type in $of_relationships
UNWIND $nodes AS id
MATCH (n) WHERE elementId(n) = id
CALL (n) {
  MATCH (n)-[link {cdsbn: true}]-() WHERE $of_relationships[type(link)] IS NOT NULL
  FOREACH (key IN $of_relationships[type(link)] | SET link[key] = null)
  FOREACH (_ IN CASE WHEN isEmpty(keys(link)) THEN [1] END | DELETE link)
}
UNWIND [label IN labels(n) WHERE $of_nodes[label] IS NOT NULL] AS kind
WITH n, kind, [key IN keys(n) WHERE key IN $of_nodes[kind] OR n[key] = n['cdsbn_' + key]] AS ours
FOREACH (key IN [key IN ours WHERE key <> 'id'] | SET n[key] = null)
REMOVE n:$(kind)
