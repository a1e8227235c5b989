// Lock the graph and record a batch: the counters, the window's events, the checkpoints and the weights.
// No row comes back, and the caller rolls back, if the graph is no longer at the expected version.
// Parameters: $g, the graph's key; $name; $version; $values, header fields to set; $slices, to store;
//             $expired, the numbers of slices to find; $checkpoints; $totals, to add to the graph's;
//             $items, each as its id, its caption, some users, the net changes of their edges, and whether its
//             keywords changed; $hits, the batch's events, as an item's id and their number;
//             $cap; $hub_limit; $plain, whether it has plain labels
MATCH (g:CdsbnGraph {cdsbn_key: $g})
SET g.version = g.version + 1
WITH g WHERE g.version = $version + 1
SET g += $values
WITH g
CALL () {
  UNWIND $hits AS hit
  WITH hit WHERE NOT EXISTS { MATCH (v:CdsbnItem {cdsbn_key: $g + hit[0]}) WHERE v.keywords <> [] }
  RETURN sum(hit[1]) AS without_keyword
}
SET g.late = coalesce(g.late, 0) + $totals.late, g.bad_rows = coalesce(g.bad_rows, 0) + $totals.bad_rows,
    g.left_out = coalesce(g.left_out, 0) + $totals.left_out,
    g.without_keyword = coalesce(g.without_keyword, 0) + without_keyword
FOREACH (slice IN $slices |
  CREATE (s:CdsbnSlice) SET s = slice, s.cdsbn_key = $g + toString(slice.number), s.graph = g.graph)
FOREACH (c IN $checkpoints |
  MERGE (s:CdsbnSource {cdsbn_key: $g + c.head + ':' + c.branch})
  ON CREATE SET s.graph = g.graph
  SET s += c)
WITH g
CALL () {
  UNWIND $expired AS number
  MATCH (s:CdsbnSlice {cdsbn_key: $g + toString(number)})
  RETURN collect(elementId(s)) AS spent
}
CALL () {
  UNWIND $items AS item
  MERGE (v:CdsbnItem {cdsbn_key: $g + item[0]})
  ON CREATE SET v.graph = $name, v.id = item[0], v.keywords = [], v.bv = [], v.hub = false,
                v.cdsbn_caption = item[1], v:$(CASE WHEN $plain THEN ['Item'] ELSE [] END)
  WITH v, item[2] AS users, item[3] AS deltas, item[4] AS rekeyed
  CALL (v, users, deltas) {
    UNWIND range(0, size(users) - 1) AS i
    WITH users[i] AS user, deltas[i] AS delta
    MERGE (u:CdsbnUser {cdsbn_key: $g + user})
    ON CREATE SET u.graph = $name, u.id = user, u.bv = [], u.ub_sup = 0, u.ub_score = 0,
                  u:$(CASE WHEN $plain THEN ['User'] ELSE [] END)
    MERGE (u)-[e:USED {cdsbn: true}]->(v)
    ON CREATE SET e.weight = 0, e.counted = 0, e.ub_sup = 0
    WITH e, delta, e.weight + delta AS weight
    // It would fall below 0 only if someone has deleted the edge by hand.
    SET e.weight = CASE WHEN weight > 0 THEN weight ELSE 0 END
    RETURN collect(e) AS moved, collect(CASE WHEN weight <= 0 THEN e END) AS gone, collect(weight) AS weights,
           count(CASE WHEN weight = delta THEN 1 END) AS born
  }
  RETURN collect([v, moved, gone, weights, rekeyed]) AS touched, sum(born - size(gone)) AS growth
}
// An item becomes a hub above $hub_limit users, and stops being one at half of that.
CALL (touched) {
  UNWIND touched AS one
  WITH one[0] AS v, one[1] AS moved, one[2] AS gone, one[3] AS weights, one[4] AS rekeyed
  WITH *, v.hub AS was_hub, size(v.bv) > 0 AS has_keyword, COUNT { (v)<-[:USED]-() } - size(gone) AS degree
  WITH *, degree > CASE WHEN was_hub THEN $hub_limit / 2 ELSE $hub_limit END AS hub
  FOREACH (_ IN CASE WHEN hub <> was_hub THEN [1] END | SET v.hub = hub)
  WITH *, hub <> was_hub AS flipped, has_keyword AND NOT hub AS counts
  WITH *, counts OR rekeyed OR flipped AND has_keyword AS bounded
  RETURN collect(CASE WHEN bounded THEN [v, CASE WHEN rekeyed OR flipped THEN null ELSE moved END, counts, rekeyed] END)
           AS bounded,
         collect(CASE WHEN NOT bounded THEN gone END) AS gone,
         collect(CASE WHEN (size(gone) > 0 OR rekeyed)
                           AND (v.cdsbn_from_events OR NOT has_keyword AND v.cdsbn_title IS NULL) THEN v END) AS thinned,
         collect([v.id, degree, hub, weights]) AS results
}
// `counted` is the weight that the aggregates count: capped, and 0 on a hub or an item with no keyword.
// Where it moves, the old value stays in `was` until the batch is settled, and so does an edge at 0.
CALL (bounded) {
  UNWIND bounded AS one
  WITH one[0] AS v, one[1] AS moved, one[2] AS counts, one[3] AS rekeyed
  UNWIND CASE WHEN moved IS NULL THEN [(v)<-[e:USED {cdsbn: true}]-() | e] ELSE moved END AS e
  WITH e, counts, rekeyed, e.weight AS weight, e.counted AS was
  WITH *, CASE WHEN NOT counts THEN 0 WHEN weight > $cap THEN $cap ELSE weight END AS counted
  FOREACH (_ IN CASE WHEN counted <> was THEN [1] END | SET e.was = was, e.counted = counted)
  RETURN collect(CASE WHEN counted <> was THEN elementId(e) END) AS recount,
         collect(CASE WHEN counted = was AND (weight = 0 OR rekeyed AND counts) THEN elementId(e) END) AS settle
}
// The other items are in no bound, so their edges at 0 can go at once.
CALL (gone) {
  UNWIND gone AS edges
  UNWIND edges AS e
  WITH e, startNode(e) AS u, all(key IN keys(e) WHERE key IN ['cdsbn', 'weight', 'counted', 'ub_sup']) AS untouched
  FOREACH (_ IN CASE WHEN untouched THEN [1] END | DELETE e)
  FOREACH (_ IN CASE WHEN NOT untouched THEN [1] END | REMOVE e.cdsbn, e.weight, e.counted, e.ub_sup)
  WITH DISTINCT u
  WITH u WHERE NOT EXISTS { (u)-[:USED {cdsbn: true}]->() }
  RETURN collect(elementId(u)) AS leaving
}
SET g.edges = g.edges + growth
WITH *, [v IN thinned WHERE NOT EXISTS { (v)<-[e:USED {cdsbn: true}]-() WHERE e.weight > 0 }] AS emptied
RETURN recount, settle, leaving, spent, results,
       [v IN emptied WHERE v.cdsbn_from_events IS NULL | elementId(v)] AS unused,
       [v IN emptied WHERE v.cdsbn_from_events | v.id] AS described
