// A page of a graph's users, and one of its items.
// Parameters: $after, a key for each of the two; $before, a key; $limit
CALL () {
  MATCH (u:CdsbnUser) WHERE $after[0] < u.cdsbn_key < $before
  WITH u ORDER BY u.cdsbn_key LIMIT $limit
  RETURN collect(elementId(u)) AS users, coalesce(max(u.cdsbn_key), $before) AS last_user
}
CALL () {
  MATCH (v:CdsbnItem) WHERE $after[1] < v.cdsbn_key < $before
  WITH v ORDER BY v.cdsbn_key LIMIT $limit
  RETURN collect(elementId(v)) AS items, coalesce(max(v.cdsbn_key), $before) AS last_item
}
RETURN users + items AS nodes, [last_user, last_item] AS last
