// A query's first round trip: the keywords that exist, and the number of edges and hubs among their items.
// With it comes the top of the synopsis or, where that could not pay, the keyword edges that pass support
// and score pruning. It cannot pay among few edges, nor where an item is a hub: the bounds leave hubs out,
// so a user on one is pruned only for having a single keyword edge, which lies in no butterfly.
// The paper's Lemma 1 (keyword), Lemma 2 (support) and Lemma 5 (score) prune the edges. The last would drop a user
// for one weak pair, which loses answers, so here a user goes only if their best score is below sigma.
// Parameters: $g, the graph's key; $words, folded; $bits, their positions in a bit vector; $k; $sigma;
//             $few, up to how many edges are few, or null for the synopsis in any case
CALL () {
  UNWIND $words AS word
  MATCH (:CdsbnKeyword {cdsbn_key: $g + word})<-[:HAS_KEYWORD {cdsbn: true}]-(v)
  WITH DISTINCT v
  RETURN collect(v) AS found, sum(COUNT { (v)<-[:USED]-() }) AS edges, count(CASE WHEN v.hub THEN 1 END) AS hubs
}
WITH *, [word IN $words
         WHERE EXISTS { (:CdsbnKeyword {cdsbn_key: $g + word})<-[:HAS_KEYWORD {cdsbn: true}]-() }] AS known,
     $few IS NOT NULL AND (hubs > 0 OR edges <= $few) AS direct
CALL (found, direct) {
  UNWIND CASE WHEN direct THEN found END AS v
  WITH v, v.hub AS hub
  MATCH (v)<-[e:USED {cdsbn: true}]-(u)
  WITH u, collect(e) AS edges, max(hub) AS on_hub
  WITH u, on_hub, CASE WHEN size(edges) < 2 AND $k > 0 THEN [] WHEN on_hub THEN edges
                       ELSE [e IN edges WHERE e.ub_sup >= $k] END AS edges
  RETURN count(*) AS users, count(CASE WHEN size(edges) > 0 THEN 1 END) AS supported_users, sum(size(edges)) AS supported,
         collect(CASE WHEN size(edges) > 0 AND (on_hub OR u.ub_score >= $sigma) THEN [u.id, edges] END) AS strong
}
CALL (strong) {
  UNWIND strong AS user
  UNWIND user[1] AS e
  WITH endNode(e) AS v, collect(user[0]) AS users, collect(e.weight) AS weights
  RETURN collect([v.id, v.cdsbn_title, v.keywords, users, weights]) AS items
}
CALL (direct) {
  WITH * WHERE NOT direct
  MATCH (:CdsbnGraph {cdsbn_key: $g})-[:SYNOPSIS {cdsbn: true}]->()-[:CHILD {cdsbn: true}]->(n)
  WITH n, n.bv AS bv
  RETURN collect([elementId(n), coalesce(n.level, 0), n.ub_score, n.ub_sup, [b IN $bits WHERE b IN bv],
                  COUNT { (n)-[:USED]->() }]) AS entries
}
RETURN known, edges, hubs, direct, users, supported_users, supported, items, entries
