// A page of a graph's items, with the titles and keywords of those that are not marked as described by events.
// Parameters: $after and $before, keys
MATCH (v:CdsbnItem) WHERE $after < v.cdsbn_key < $before
WITH v ORDER BY v.cdsbn_key LIMIT 1000
RETURN max(v.cdsbn_key) AS last,
       collect(CASE WHEN v.cdsbn_from_events IS NULL THEN [v.id, v.cdsbn_title, v.keywords] END) AS items
