// The size of a graph and of its aggregates, and its commonest keywords.
// Parameters: $g, the graph's key; $keywords, how many to list
CALL () {
  MATCH (v:CdsbnItem) WHERE v.cdsbn_key STARTS WITH $g
  MATCH (v)<-[e:USED {cdsbn: true}]-()
  WITH v, count(e) AS edges, sum(e.weight) AS weight
  RETURN count(v) AS items, sum(edges) AS edges, sum(weight) AS total_weight,
         count(CASE WHEN v.hub THEN 1 END) AS hubs
}
CALL () {
  MATCH (u:CdsbnUser) WHERE u.cdsbn_key STARTS WITH $g AND EXISTS { (u)-[:USED {cdsbn: true}]->() }
  RETURN count(u) AS users, sum(COUNT { (u)-[:PAIR {cdsbn: true}]->() }) AS pairs
}
CALL () {
  MATCH (w:CdsbnKeyword) WHERE w.cdsbn_key STARTS WITH $g
  WITH w.word AS word, COUNT { (w)<-[:HAS_KEYWORD {cdsbn: true}]-() } AS uses ORDER BY uses DESC, word
  RETURN count(word) AS keywords, collect([word, uses])[..$keywords] AS top_keywords
}
RETURN users, items, edges, total_weight, hubs, pairs, keywords, top_keywords
