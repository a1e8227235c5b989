// Lock a dead graph, and find some of its nodes. Its watches and its own node come last.
// Its tracks are left out if a repair has handed them on to the graph that now has its name.
// Parameters: $g, the graph's key; $limit
MATCH (g:CdsbnGraph {cdsbn_key: $g})
SET g.version = g.version + 1
WITH g
CALL (g) {
  CALL (g) {
    MATCH (g)-[:KEEPS {cdsbn: true}]->()-[:HOLDS|TELLS {cdsbn: true}]->(n) RETURN n
    UNION ALL MATCH (g)-[:JUDGED|WROTE {cdsbn: true}]->(n) RETURN n
    UNION ALL MATCH (n:CdsbnChange) WHERE n.cdsbn_key STARTS WITH $g AND n.seq IS NOT NULL RETURN n
    UNION ALL MATCH (n:CdsbnSlice) WHERE n.cdsbn_key STARTS WITH $g RETURN n
    UNION ALL MATCH (n:CdsbnSource) WHERE n.cdsbn_key STARTS WITH $g RETURN n
    UNION ALL MATCH (n:CdsbnUser) WHERE n.cdsbn_key STARTS WITH $g RETURN n
    UNION ALL MATCH (n:CdsbnItem) WHERE n.cdsbn_key STARTS WITH $g RETURN n
    UNION ALL MATCH (n:CdsbnKeyword) WHERE n.cdsbn_key STARTS WITH $g RETURN n
    UNION ALL MATCH (n:SynNode) WHERE n.cdsbn_key STARTS WITH $g AND n.ub_score IS NOT NULL RETURN n
    UNION ALL
    WITH DISTINCT g.lineage AS lineage WHERE NOT EXISTS { (:CdsbnGraph {live: g.graph, lineage: g.lineage}) }
    MATCH (n:CdsbnTrack) WHERE n.cdsbn_key STARTS WITH lineage AND n.track IS NOT NULL RETURN n
  }
  WITH n LIMIT $limit
  RETURN collect(n) AS found
}
WITH CASE WHEN size(found) > 0 THEN found ELSE [(g)-[:KEEPS {cdsbn: true}]->(w) | w] + g END AS found
RETURN [n IN found | elementId(n)] AS nodes
