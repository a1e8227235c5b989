// The keyword edges of some users that pass support pruning. Bits can collide, so the keywords are checked.
// These are the paper's Lemma 1 (keyword) and Lemma 2 (support).
// An item that only one of the users has lies in no butterfly of theirs, and is not even read.
// Parameters: $users, element ids; $words, folded; $bits, their positions; $k
UNWIND $users AS id
MATCH (u)-[e:USED {cdsbn: true}]->(v) WHERE elementId(u) = id
WITH v, collect(e) AS edges WHERE size(edges) > 1 OR $k = 0
WITH v, edges
WHERE any(b IN v.bv WHERE b IN $bits) AND EXISTS { (v)-[:HAS_KEYWORD {cdsbn: true}]->(w) WHERE w.word IN $words }
WITH v, size(edges) AS seen, [e IN edges WHERE e.ub_sup >= $k] AS edges
RETURN sum(seen) AS seen,
       collect(CASE WHEN size(edges) > 0 THEN
         [v.id, v.cdsbn_title, v.keywords, [e IN edges | startNode(e).id], [e IN edges | e.weight]] END) AS items
