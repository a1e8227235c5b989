// Lock some of our nodes, and find those that have a label, a property or a relationship that is not ours.
// A property such as `name` is ours only while it equals its original, `cdsbn_name`.
// It can delete the others. It does not detach them, so that the transaction fails if someone has just given one
// of them a relationship.
// Parameters: $nodes, element ids; our property names by label in $of_nodes, and by type in $of_relationships;
//             $plain, the plain label that goes with each of our labels, if the graph has them; $deleting
UNWIND $nodes AS id
MATCH (n) WHERE elementId(n) = id
SET n.graph = n.graph
WITH n, head([label IN labels(n) WHERE $of_nodes[label] IS NOT NULL]) AS kind
WITH n, kind IS NULL
     OR any(label IN labels(n) WHERE label <> kind AND label <> coalesce($plain[kind], kind))
     OR any(key IN keys(n) WHERE NOT key IN $of_nodes[kind] AND NOT coalesce(n[key] = n['cdsbn_' + key], false))
     OR EXISTS { (n)-[link]-() WHERE link.cdsbn IS NULL
                 OR any(key IN keys(link) WHERE NOT key IN coalesce($of_relationships[type(link)], [])) } AS is_touched
WITH collect(CASE WHEN is_touched THEN elementId(n) END) AS touched,
     collect(DISTINCT CASE WHEN $deleting AND NOT is_touched THEN n END) AS going
CALL (going) {
  UNWIND going AS n
  CALL (n) {
    MATCH (n)-[link {cdsbn: true}]-()
    DELETE link
  }
  DELETE n
}
RETURN touched
