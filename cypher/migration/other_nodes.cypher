// A graph's own node, its watches, their communities, and the nodes of its synopsis.
// Parameters: $g, the graph's key
MATCH (g:CdsbnGraph {cdsbn_key: $g})
WITH g, [(g)-[:KEEPS]->(w) WHERE w.graph = g.graph AND 'CdsbnWatch' IN labels(w) | w] AS watches
RETURN [n IN [g] + watches | elementId(n)]
       + COLLECT { MATCH (s:SynNode) WHERE s.cdsbn_key STARTS WITH $g AND s.ub_score IS NOT NULL
                   RETURN elementId(s) } AS nodes,
       COLLECT { UNWIND watches AS w
                 MATCH (w)-[:HOLDS]->(c) WHERE c.cdsbn_key = $g AND c.source = w.name
                 RETURN DISTINCT elementId(c) } AS communities
