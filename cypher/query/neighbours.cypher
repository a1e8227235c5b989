// The users two hops from some users, over keyword edges that pass support pruning.
// Run r times from a center, it leaves out the users whom the paper's Lemma 4 (radius) prunes.
// Parameters: $users, element ids; $words, folded; $bits, their positions; $k
UNWIND $users AS id
MATCH (u)-[e:USED {cdsbn: true}]->(v) WHERE elementId(u) = id AND e.ub_sup >= $k
WITH DISTINCT v
WHERE any(b IN v.bv WHERE b IN $bits) AND EXISTS { (v)-[:HAS_KEYWORD {cdsbn: true}]->(w) WHERE w.word IN $words }
MATCH (v)<-[f:USED {cdsbn: true}]-(p) WHERE f.ub_sup >= $k
WITH DISTINCT p
RETURN collect(elementId(p)) AS users
