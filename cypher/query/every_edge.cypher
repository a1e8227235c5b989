// A page of a graph's used items, with their edges. It ends with the item that takes it to $edges edges,
// so that popular items make it no larger. `last` is null past the end.
// It comes as columns, which cost half as much to gather and to unpack as a row for each item does:
// `ids` and `descriptions` by item, and `places` (in `ids`), `users` and `weights` by edge.
// With $shared, it leaves out each edge whose user or item has no other, since that lies in no butterfly.
// The stored bounds cannot prune further: they leave out the items with no keyword.
// Parameters: $after and $before, keys; $limit, in items; $edges; $shared, true or false;
//             $described, which items: 'none', 'used' or 'all'
MATCH (v:CdsbnItem) WHERE $after < v.cdsbn_key < $before
WITH v ORDER BY v.cdsbn_key LIMIT $limit
WITH collect(v) AS found, collect(COUNT { (v)<-[:USED]-() }) AS degrees
WITH *, reduce(so_far = [0, 0], degree IN degrees |
       CASE WHEN so_far[1] < $edges THEN [so_far[0] + 1, so_far[1] + degree] ELSE so_far END)[0] AS fitting
WITH last(found[..fitting]).cdsbn_key AS last,
     CASE WHEN $described = 'all' THEN found[..fitting] END AS listed,
     [at IN range(0, fitting - 1) WHERE degrees[at] > CASE WHEN $shared THEN 1 ELSE 0 END | found[at]] AS page
WITH last, listed, [v IN page WHERE EXISTS { (v)<-[:USED {cdsbn: true}]-() }] AS page
CALL (page) {
  UNWIND range(0, size(page) - 1) AS place
  WITH place, page[place] AS v
  MATCH (v)<-[e:USED {cdsbn: true}]-(u) WHERE NOT $shared OR COUNT { (u)-[:USED]->() } > 1
  WITH place, u.id AS user, e.weight AS weight WHERE user IS NOT NULL AND weight IS NOT NULL
  RETURN collect(place) AS places, collect(user) AS users, collect(weight) AS weights
}
RETURN last, [v IN page | v.id] AS ids, places, users, weights,
       [v IN CASE $described WHEN 'used' THEN page ELSE coalesce(listed, []) END |
         [v.id, v.cdsbn_title, v.keywords, v.hub]] AS descriptions
