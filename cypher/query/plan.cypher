// A query's first round trip: the keywords that exist, and the number of edges and hubs among their items.
// With it comes the top of the synopsis or, where that could not pay, the keyword edges that pass support
// and score pruning. It cannot pay among few edges, nor where an item is a hub: the bounds leave hubs out,
// so a user on one is pruned only for having a single keyword edge, which lies in no butterfly.
// The paper's Lemma 1 (keyword), Lemma 2 (support) and Lemma 5 (score) prune the edges. The last would drop a user
// for one weak pair, which loses answers, so here a user goes only if their best score is below sigma.
// Parameters: $g, the graph's key; $words, folded; $bits, their positions in a bit vector; $k; $sigma;
//             $few, up to how many edges are few, or null for neither edges nor synopsis
CALL () {
  UNWIND $words AS word
  MATCH (:CdsbnKeyword {cdsbn_key: $g + word})<-[:HAS_KEYWORD {cdsbn: true}]-(v)
  WITH DISTINCT v
  RETURN collect(v) AS found, sum(COUNT { (v)<-[:USED]-() }) AS edges, count(CASE WHEN v.hub THEN 1 END) AS hubs
}
WITH *, [word IN $words
         WHERE EXISTS { (:CdsbnKeyword {cdsbn_key: $g + word})<-[:HAS_KEYWORD {cdsbn: true}]-() }] AS known,
     CASE WHEN $few IS NOT NULL THEN hubs > 0 OR edges <= $few END AS direct
CALL (found, direct) {
  UNWIND CASE WHEN direct THEN found END AS v
  WITH v, v.hub AS hub
  MATCH (v)<-[e:USED {cdsbn: true}]-(u)
  WITH u, collect(e) AS edges, max(hub) AS on_hub
  WHERE size(edges) > 1 OR $k = 0
  WITH u.id AS user, edges, on_hub, on_hub OR u.ub_score >= $sigma AS strong
  UNWIND CASE WHEN on_hub THEN edges ELSE [e IN edges WHERE e.ub_sup >= $k] END AS e
  WITH endNode(e) AS v, count(*) AS supported,
       collect(CASE WHEN strong THEN user END) AS users, collect(CASE WHEN strong THEN e.weight END) AS weights
  RETURN sum(supported) AS supported,
         collect(CASE WHEN size(users) > 0 THEN [v.id, v.cdsbn_title, v.keywords, users, weights] END) AS items
}
CALL (direct) {
  WITH * WHERE NOT direct
  MATCH (:CdsbnGraph {cdsbn_key: $g})-[:SYNOPSIS {cdsbn: true}]->()-[:CHILD {cdsbn: true}]->(n)
  WITH n, n.bv AS bv
  RETURN collect([elementId(n), coalesce(n.level, 0), n.ub_score, n.ub_sup, [b IN $bits WHERE b IN bv],
                  COUNT { (n)-[:USED]->() }]) AS entries
}
RETURN known, edges, hubs, direct, supported, items, entries
