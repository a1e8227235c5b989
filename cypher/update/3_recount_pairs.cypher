// Bring X, Y and ub_sup up to date, and raise the users' bounds.
// These are the paper's Algorithm 2 (support bounds) and Algorithm 3 (scores), for a whole batch at once, and
// only for pairs that share two items: the others score 0.
// Only a pair with a wedge whose smaller weight moved can change. With c0 common items before and c1
// now, each of its wedges adds (c1 - 1 if it is there now) - (c0 - 1 if it was) to both its edges.
// Parameters: $edges, element ids of the edges that have `was`; $cap
UNWIND $edges AS id
MATCH (u)-[e:USED]->(x) WHERE elementId(e) = id
WITH u, collect(x) AS moved, count(*) <= 6 AS few WHERE COUNT { (u)-[:USED]->() } > 1
CALL (u, moved, few) {
  CALL (u, moved, few) {
    // Where few of a user's edges moved, wedges are gathered only for the users on those items. A join on `p` would
    // do that too, but a planner that is short of time can feed it from a scan of all nodes.
    WITH * WHERE few
    UNWIND moved AS x
    MATCH (x)<-[:USED]-(p) WHERE p <> u
    WITH u, collect(p) AS near
    MATCH (u)-[e:USED {cdsbn: true}]->(x) WHERE e.counted > 0 OR e.was > 0
    WITH e, x, near
    MATCH (x)<-[f:USED]-(p) WHERE p IN near
    WITH p, collect([e, f]) AS wedges WHERE size(wedges) > 1
    RETURN p, wedges
    UNION ALL
    WITH * WHERE NOT few
    MATCH (u)-[e:USED {cdsbn: true}]->(x) WHERE e.counted > 0 OR e.was > 0
    WITH e, x
    MATCH (x)<-[f:USED]-(p)
    WITH p, collect([e, f]) AS wedges WHERE size(wedges) > 1 AND p <> u
    RETURN p, wedges
  }
  WITH p, [w IN wedges WHERE w[1].cdsbn = true] AS wedges
  // A pair that moved on both sides is taken once. Only wedges that both users see may decide that.
  WITH p, wedges WHERE any(w IN wedges WHERE w[0].was IS NOT NULL AND (w[1].counted > 0 OR w[1].was > 0))
                       AND (u < p OR all(w IN wedges WHERE w[1].was IS NULL))
  // Each wedge becomes its two edges, and its smaller weight before and now.
  WITH p, [w IN [w IN wedges | [w[0], w[1], w[0].was, w[1].was, w[0].counted, w[1].counted]] | [w[0], w[1],
    CASE WHEN coalesce(w[2], w[4]) < coalesce(w[3], w[5]) THEN coalesce(w[2], w[4]) ELSE coalesce(w[3], w[5]) END,
    CASE WHEN w[4] < w[5] THEN w[4] ELSE w[5] END]] AS wedges
  WHERE any(w IN wedges WHERE w[2] <> w[3])
  WITH p, wedges, size([w IN wedges WHERE w[2] > 0]) AS c0, size([w IN wedges WHERE w[3] > 0]) AS c1
  WHERE c0 > 1 OR c1 > 1
  RETURN p, wedges, c0, c1,
         reduce(x = 0, w IN wedges | x + w[3]) AS X, reduce(y = 0, w IN wedges | y + w[3] * w[3]) AS Y
}
CALL (u, p, c0, c1, X, Y) {
  WITH * WHERE c0 > 1
  MATCH (u)-[pair:PAIR {cdsbn: true}]-(p)
  FOREACH (_ IN CASE WHEN c1 > 1 THEN [1] END | SET pair.X = X, pair.Y = Y)
  WITH pair WHERE c1 < 2
  REMOVE pair.cdsbn, pair.X, pair.Y
  FOREACH (_ IN CASE WHEN isEmpty(keys(pair)) THEN [1] END | DELETE pair)
}
FOREACH (_ IN CASE WHEN c0 < 2 THEN [1] END | CREATE (u)-[:PAIR {cdsbn: true, X: X, Y: Y}]->(p))
WITH wedges, c0, c1, CASE WHEN X > 2 * $cap OR (X * X - Y) / 2 > $cap THEN $cap ELSE (X * X - Y) / 2 END AS score
UNWIND wedges AS w
WITH w, score, CASE WHEN w[3] > 0 THEN c1 - 1 ELSE 0 END - CASE WHEN w[2] > 0 THEN c0 - 1 ELSE 0 END AS step
UNWIND [0, 1] AS side
WITH w[side] AS e, sum(step) AS delta, max(score) AS score
FOREACH (_ IN CASE WHEN delta <> 0 THEN [1] END | SET e.ub_sup = e.ub_sup + delta)
WITH startNode(e) AS user, max(e.ub_sup) AS support, max(score) AS score
WHERE support > user.ub_sup OR score > user.ub_score
SET user.ub_sup = CASE WHEN support > user.ub_sup THEN support ELSE user.ub_sup END,
    user.ub_score = CASE WHEN score > user.ub_score THEN score ELSE user.ub_score END
RETURN collect(elementId(user)) AS raised
