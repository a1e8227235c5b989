// As from_items, where some item is a hub. The bounds leave hubs out, so they do not hold for a user on
// one; such a user is pruned only for having a single keyword edge, which lies in no butterfly.
// Parameters: $keys, the graph's key + each folded keyword; $k; $sigma
UNWIND $keys AS key
MATCH (:CdsbnKeyword {cdsbn_key: key})<-[:HAS_KEYWORD]-(v)
WITH DISTINCT v
WITH v, v.hub AS hub
MATCH (v)<-[e:USED]-(u)
WITH u, collect(e) AS edges, max(hub) AS on_hub
WHERE size(edges) > 1 OR $k = 0
UNWIND [e IN edges WHERE on_hub OR e.ub_sup >= $k] AS e
WITH endNode(e) AS v, e, u, on_hub OR u.ub_score >= $sigma AS strong
WITH v, count(*) AS supported,
     collect(CASE WHEN strong THEN u.id END) AS users, collect(CASE WHEN strong THEN e.weight END) AS weights
RETURN sum(supported) AS supported,
       collect(CASE WHEN size(users) > 0 THEN [v.id, v.title, v.keywords, users, weights] END) AS items
