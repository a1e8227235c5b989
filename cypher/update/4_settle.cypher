// Delete the edges at 0, refresh the touched users' entries, raise the synopsis above them, and find whatever
// is left with no edge. A user or item of a stored community keeps its node, outside the synopsis.
// With cypher/synopsis, this is the incremental maintenance of the synopsis in the paper's Algorithm 1.
// Entries rise at once. They come down when a user with few edges loses weight, which is cheap to recount.
// Parameters: $cap; $few, the most users of a leaf that is given as thin;
//             $rekeyed, the ids of items whose keywords changed; element ids: $edges;
//             $users, who have higher bounds or no edge; and $unused, items with no keyword or title and no edge
CALL () {
  UNWIND $edges AS id
  MATCH (u)-[e:USED]->(v) WHERE elementId(e) = id
  WITH u, e, e.weight = 0 AS gone, coalesce(e.was > e.counted, false) AS lower,
       CASE WHEN e.counted > 0 AND (coalesce(e.was, 0) = 0 OR v.id IN $rekeyed) THEN v.bv END AS bits
  REMOVE e.was
  FOREACH (_ IN CASE WHEN gone THEN [1] END | REMOVE e.cdsbn, e.weight, e.counted, e.ub_sup)
  FOREACH (_ IN CASE WHEN gone AND isEmpty(keys(e)) THEN [1] END | DELETE e)
  RETURN u, lower, bits
  UNION ALL
  UNWIND $users AS id
  MATCH (u) WHERE elementId(u) = id
  RETURN u, false AS lower, null AS bits
}
WITH u, max(lower) AS lower, collect(bits) AS lists
WITH u, lower, lists, head([(u)<-[link:CHILD {cdsbn: true}]-() | link]) AS link,
     CASE WHEN EXISTS { (u)-[:USED {cdsbn: true}]->() } THEN COUNT { (u)-[:USED]->() } ELSE 0 END AS degree
// Bit vectors are long, and are read only where an edge brings bits.
WITH u, lower, lists, degree, link, startNode(link) AS leaf, CASE WHEN size(lists) > 0 THEN u.bv END AS bv
WITH *, COLLECT { UNWIND lists AS bits UNWIND bits AS b WITH DISTINCT b WHERE NOT b IN bv RETURN b } AS bits
FOREACH (_ IN CASE WHEN size(bits) > 0 THEN [1] END | SET u.bv = bv + bits)
WITH u, lower, degree, link, leaf, bits
CALL (u, lower, degree) {
  WITH * WHERE lower AND degree <= 16
  SET u.bv = COLLECT { MATCH (u)-[e:USED {cdsbn: true}]->(v) WHERE e.counted > 0
                       UNWIND v.bv AS b RETURN DISTINCT b },
      u.ub_sup = reduce(most = 0, s IN [(u)-[e:USED {cdsbn: true}]->() | e.ub_sup] |
        CASE WHEN s > most THEN s ELSE most END),
      u.ub_score = reduce(most = 0, p IN [(u)-[pair:PAIR {cdsbn: true}]-() | pair] | CASE
        WHEN p.X > 2 * $cap OR (p.X * p.X - p.Y) / 2 > $cap THEN $cap
        WHEN (p.X * p.X - p.Y) / 2 > most THEN (p.X * p.X - p.Y) / 2 ELSE most END)
}
CALL (u, leaf, bits) {
  WITH *, CASE WHEN size(bits) > 0 THEN leaf.bv END AS covered
  WHERE u.ub_sup > leaf.ub_sup OR u.ub_score > leaf.ub_score OR any(b IN bits WHERE NOT b IN covered)
  MATCH (u)<-[:CHILD* {cdsbn: true}]-(s)
  WITH s, CASE WHEN size(bits) > 0 THEN s.bv END AS bv
  WITH s, bv, [b IN bits WHERE NOT b IN bv] AS fresh
  FOREACH (_ IN CASE WHEN size(fresh) > 0 THEN [1] END | SET s.bv = bv + fresh)
  FOREACH (_ IN CASE WHEN u.ub_sup > s.ub_sup THEN [1] END | SET s.ub_sup = u.ub_sup)
  FOREACH (_ IN CASE WHEN u.ub_score > s.ub_score THEN [1] END | SET s.ub_score = u.ub_score)
}
WITH collect(CASE WHEN degree = 0 THEN [u, link] END) AS leaving,
     collect(CASE WHEN leaf IS NULL AND degree > 0 THEN elementId(u) END) AS homeless,
     collect(DISTINCT CASE WHEN lower OR degree = 0 THEN leaf END) AS slack
CALL (leaving) {
  UNWIND leaving AS pair
  WITH pair[0] AS u, pair[1] AS link
  REMOVE link.cdsbn
  FOREACH (_ IN CASE WHEN isEmpty(keys(link)) THEN [1] END | DELETE link)
  WITH u WHERE NOT EXISTS { (u)<-[:MEMBER {cdsbn: true}]-() }
  RETURN collect(elementId(u)) AS users
}
CALL () {
  UNWIND $unused AS id
  MATCH (v) WHERE elementId(v) = id AND NOT EXISTS { (v)<-[:USED|ABOUT {cdsbn: true}]-() }
  RETURN collect(elementId(v)) AS items
}
RETURN homeless, users + items AS unused, [leaf IN slack | elementId(leaf)] AS slack,
       [leaf IN slack WHERE COUNT { (leaf)-[:CHILD {cdsbn: true}]->() } <= $few | elementId(leaf)] AS thin
