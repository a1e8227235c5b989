// A page of a graph's items with all that is stored on them and on their edges.
// Parameters: $after and $before, keys; $limit
MATCH (v:CdsbnItem) WHERE $after < v.cdsbn_key < $before
WITH v ORDER BY v.cdsbn_key LIMIT $limit
CALL (v) {
  MATCH (v)<-[e:USED {cdsbn: true}]-(u)
  RETURN collect(u.id) AS users, collect(e.weight) AS weights,
         collect(coalesce(e.counted, -1)) AS counted, collect(coalesce(e.ub_sup, -1)) AS ub_sup
}
RETURN max(v.cdsbn_key) AS last,
       collect([v.id, v.cdsbn_title, v.keywords, users, weights, counted, ub_sup, v.bv, v.hub,
                [(v)-[:HAS_KEYWORD {cdsbn: true}]->(w) | w.word], EXISTS { (v)<-[:ABOUT {cdsbn: true}]-() },
                v.cdsbn_from_events IS NOT NULL]) AS rows
