// The nodes of some users and items, where they have one.
// Parameters: $g, the graph's key; $users and $items, ids
RETURN COLLECT { UNWIND $users AS id MATCH (u:CdsbnUser {cdsbn_key: $g + id}) RETURN elementId(u) } AS users,
       COLLECT { UNWIND $items AS id MATCH (v:CdsbnItem {cdsbn_key: $g + id}) RETURN elementId(v) } AS items
