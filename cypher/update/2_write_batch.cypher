// Lock the graph and record a batch: the counters, the window's events, the checkpoints and the weights.
// No row comes back, and the caller rolls back, if the graph is no longer at the expected version.
// Parameters: $g, the graph's key; $name; $version; $values, header fields to set; $slices, to store;
//             $expired, the numbers of slices to find; $checkpoints; the columns $users, $items and
//             $deltas, each edge's net change; $rekeyed, ids of items whose keywords changed; $cap; $hub_limit;
//             $totals, to add to the graph's; the columns $hit and $hits, the batch's events by item;
//             $captions, of the edges' items; $plain, whether the graph has plain labels
MATCH (g:CdsbnGraph {cdsbn_key: $g})
SET g.version = g.version + 1
WITH g WHERE g.version = $version + 1
SET g += $values
WITH g
CALL () {
  UNWIND range(0, size($hit) - 1) AS i
  WITH i WHERE NOT EXISTS { MATCH (v:CdsbnItem {cdsbn_key: $g + $hit[i]}) WHERE v.keywords <> [] }
  RETURN sum($hits[i]) AS without_keyword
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
// `counted` is the weight that the aggregates count: capped, and 0 on a hub or an item with no keyword.
// Where it moves, the old value stays in `was` until the batch is settled. Edges at 0 stay for now too.
// An item becomes a hub above $hub_limit users, and stops being one at half of that.
CALL () {
  CALL () {
    UNWIND range(0, size($users) - 1) AS i
    MERGE (u:CdsbnUser {cdsbn_key: $g + $users[i]})
    ON CREATE SET u.graph = $name, u.id = $users[i], u.bv = [], u.ub_sup = 0, u.ub_score = 0
    MERGE (v:CdsbnItem {cdsbn_key: $g + $items[i]})
    ON CREATE SET v.graph = $name, v.id = $items[i], v.keywords = [], v.bv = [], v.hub = false,
                  v.cdsbn_caption = $captions[i]
    MERGE (u)-[e:USED {cdsbn: true}]->(v)
    ON CREATE SET e.weight = 0, e.counted = 0, e.ub_sup = 0
    WITH u, v, e, e.weight = 0 AS born, e.weight + $deltas[i] AS weight
    // It would fall below 0 only if someone has deleted the edge by hand.
    SET e.weight = CASE WHEN weight > 0 THEN weight ELSE 0 END
    FOREACH (_ IN CASE WHEN $plain AND born THEN [1] END | SET u:User, v:Item)
    RETURN v, e, born, false AS rekeyed
    UNION ALL
    UNWIND $rekeyed AS id
    MATCH (v:CdsbnItem {cdsbn_key: $g + id})
    RETURN v, null AS e, false AS born, true AS rekeyed
  }
  WITH v, collect(e) AS moved, collect(CASE WHEN born THEN e END) AS born, max(rekeyed) AS rekeyed,
       count(CASE WHEN e.weight = 0 THEN 1 END) AS gone
  WITH v, moved, born, rekeyed, gone, v.hub AS was_hub
  // A node's degree is free, but counts others' relationships too. So ours are counted where that could decide.
  WITH *, CASE WHEN was_hub THEN $hub_limit / 2 ELSE $hub_limit END AS most
  CALL (v, gone, most) {
    WITH * WHERE COUNT { (v)<-[:USED]-() } - gone > most
    MATCH (v)<-[e:USED {cdsbn: true}]-() WHERE e.weight <> 0
    WITH e LIMIT $hub_limit + 1
    RETURN count(*) AS degree
  }
  WITH *, degree > most AS hub
  WITH *, NOT hub AND size(v.bv) > 0 AS counts
  FOREACH (_ IN CASE WHEN hub <> was_hub THEN [1] END | SET v.hub = hub)
  WITH v, born, gone, counts, rekeyed,
       CASE WHEN rekeyed OR hub <> was_hub THEN [(v)<-[e:USED {cdsbn: true}]-() | e] ELSE moved END AS edges
  CALL (edges, counts, rekeyed) {
    UNWIND edges AS e
    WITH e, e.weight AS weight, e.counted AS was
    WITH *, CASE WHEN NOT counts THEN 0 WHEN weight > $cap THEN $cap ELSE weight END AS counted
    FOREACH (_ IN CASE WHEN counted <> was THEN [1] END | SET e.was = was, e.counted = counted)
    RETURN collect(CASE WHEN counted <> was THEN elementId(e) END) AS recount,
           collect(CASE WHEN counted = was AND (weight = 0 OR rekeyed AND counts) THEN elementId(e) END) AS settle
  }
  RETURN collect(recount) AS recount, collect(settle + [e IN born WHERE e.was IS NULL | elementId(e)]) AS settle,
         collect(CASE WHEN size(v.keywords) = 0 AND (gone > 0 OR rekeyed) THEN elementId(v) END) AS unused,
         sum(size(born) - gone) AS growth
}
RETURN recount, settle, unused, growth, spent
