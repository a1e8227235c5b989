// Bring X, Y and ub_sup up to date, and raise the users' bounds.
// Only a pair with a wedge whose smaller weight moved can change. With c0 common items before and c1
// now, each of its wedges adds (c1 - 1 if it is there now) - (c0 - 1 if it was) to both its edges.
// Parameters: $edges, element ids of the edges that have `was`; $cap
UNWIND $edges AS id
MATCH (u)-[e:USED]->(v) WHERE elementId(e) = id
WITH u, v, e.was AS a0, e.counted AS a1
MATCH (v)<-[f:USED]-(p) WHERE p <> u
WITH u, p, a0, a1, coalesce(f.was, f.counted) AS b0, f.counted AS b1
WHERE CASE WHEN a0 < b0 THEN a0 ELSE b0 END <> CASE WHEN a1 < b1 THEN a1 ELSE b1 END
// A pair of two touched users is taken once, from either.
WITH CASE WHEN u < p THEN [u, p] ELSE [p, u] END AS pair, min(u) AS u
WITH u, collect(CASE WHEN pair[0] = u THEN pair[1] ELSE pair[0] END) AS partners
CALL (u, partners) {
  MATCH (u)-[e:USED]->(x) WHERE e.counted > 0 OR e.was > 0
  WITH e, x
  MATCH (x)<-[f:USED]-(p) WHERE p IN partners
  WITH p, collect([e, f]) AS wedges WHERE size(wedges) > 1
  WITH p, [w IN wedges | [w[0], w[1], coalesce(w[0].was, w[0].counted), coalesce(w[1].was, w[1].counted),
                          w[0].counted, w[1].counted]] AS wedges
  WITH p, wedges, size([w IN wedges WHERE w[2] > 0 AND w[3] > 0]) AS c0,
       [w IN wedges WHERE w[4] > 0 AND w[5] > 0 | CASE WHEN w[4] < w[5] THEN w[4] ELSE w[5] END] AS minima
  RETURN p, wedges, c0, size(minima) AS c1,
         reduce(x = 0, m IN minima | x + m) AS X, reduce(y = 0, m IN minima | y + m * m) AS Y
}
CALL (u, p, c0, c1, X, Y) {
  WITH * WHERE c0 > 1
  MATCH (u)-[pair:PAIR]-(p)
  FOREACH (_ IN CASE WHEN c1 > 1 THEN [1] END | SET pair.X = X, pair.Y = Y)
  FOREACH (_ IN CASE WHEN c1 < 2 THEN [1] END | DELETE pair)
}
FOREACH (_ IN CASE WHEN c0 < 2 AND c1 > 1 THEN [1] END | CREATE (u)-[:PAIR {X: X, Y: Y}]->(p))
WITH u, p, wedges, c0, c1, CASE WHEN X > 2 * $cap OR (X * X - Y) / 2 > $cap THEN $cap ELSE (X * X - Y) / 2 END AS score
UNWIND [0, 1] AS side
WITH CASE side WHEN 0 THEN u ELSE p END AS user, score,
     [w IN wedges | [w[side], CASE WHEN w[4] > 0 AND w[5] > 0 THEN c1 - 1 ELSE 0 END
                            - CASE WHEN w[2] > 0 AND w[3] > 0 THEN c0 - 1 ELSE 0 END]] AS steps
UNWIND steps AS step
WITH user, step[0] AS e, sum(step[1]) AS delta, max(score) AS score
FOREACH (_ IN CASE WHEN delta <> 0 THEN [1] END | SET e.ub_sup = e.ub_sup + delta)
WITH user, max(e.ub_sup) AS support, max(score) AS score
WHERE support > user.ub_sup OR score > user.ub_score
SET user.ub_sup = CASE WHEN support > user.ub_sup THEN support ELSE user.ub_sup END,
    user.ub_score = CASE WHEN score > user.ub_score THEN score ELSE user.ub_score END
RETURN collect(elementId(user)) AS raised
