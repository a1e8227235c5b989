// The keyword edges that pass support and score pruning, starting from the items. None may be a hub.
// These are the paper's Lemma 1 (keyword), Lemma 2 (support) and Lemma 5 (score).
// Parameters: $keys, the graph's key + each folded keyword; $k; $sigma
UNWIND $keys AS key
MATCH (:CdsbnKeyword {cdsbn_key: key})<-[:HAS_KEYWORD {cdsbn: true}]-(v)
WITH DISTINCT v
MATCH (v)<-[e:USED {cdsbn: true}]-(u) WHERE e.ub_sup >= $k
WITH v, e, u, u.ub_score >= $sigma AS strong
WITH v, count(*) AS supported,
     collect(CASE WHEN strong THEN u.id END) AS users, collect(CASE WHEN strong THEN e.weight END) AS weights
RETURN sum(supported) AS supported,
       collect(CASE WHEN size(users) > 0 THEN [v.id, v.cdsbn_title, v.keywords, users, weights] END) AS items
