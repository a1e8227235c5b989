// The keyword edges of some users that pass support pruning. Bits can collide, so the keywords are checked.
// These are the paper's Lemma 1 (keyword) and Lemma 2 (support).
// An item that only one of the users has lies in no butterfly of theirs, and is not even read.
// Parameters: $users, each as an element id and the support that its edges need;
//             $words, folded; $bits, their positions; $k
UNWIND $users AS user
WITH user[0] AS id, user[1] AS least
MATCH (u)-[e:USED {cdsbn: true}]->(v) WHERE elementId(u) = id
WITH v, collect([e, least]) AS edges WHERE size(edges) > 1 OR $k = 0
WITH v, edges
WHERE any(b IN v.bv WHERE b IN $bits) AND EXISTS { (v)-[:HAS_KEYWORD {cdsbn: true}]->(w) WHERE w.word IN $words }
WITH v, size(edges) AS seen, [one IN edges WHERE one[0].ub_sup >= one[1] | one[0]] AS edges
RETURN sum(seen) AS seen,
       collect(CASE WHEN size(edges) > 0 THEN
         [v.id, v.cdsbn_title, v.keywords, [e IN edges | startNode(e).id], [e IN edges | e.weight]] END) AS items
