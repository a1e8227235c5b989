// Give a page of a graph's users, and one of its items, our own labels. Note their names and titles as ours.
// Parameters: $after, a key for each of the two; $before, a key; $limit
CALL () {
  MATCH (u:User) WHERE $after[0] < u.cdsbn_key < $before AND (u.ub_score IS NOT NULL OR NOT u:Item)
  WITH u ORDER BY u.cdsbn_key LIMIT $limit
  SET u:CdsbnUser, u.cdsbn_name = CASE WHEN u.name = u.id THEN u.name END
  RETURN collect(elementId(u)) AS users, coalesce(max(u.cdsbn_key), $before) AS last_user
}
CALL () {
  MATCH (v:Item) WHERE $after[1] < v.cdsbn_key < $before AND (v.ub_score IS NULL OR NOT v:User)
  WITH v ORDER BY v.cdsbn_key LIMIT $limit
  SET v:CdsbnItem, v.cdsbn_title = CASE WHEN v.title IS :: STRING THEN v.title END,
      v.cdsbn_name = CASE WHEN v.name IN [v.id, v.title] THEN v.name END
  RETURN collect(elementId(v)) AS items, coalesce(max(v.cdsbn_key), $before) AS last_item,
         collect([elementId(v), coalesce(v.cdsbn_title, v.id)]) AS names
}
RETURN users + items AS nodes, [last_user, last_item] AS last, names
