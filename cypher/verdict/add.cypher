// Give a graph some verdicts.
// Parameters: $g, the graph's key; $verdicts, maps of their properties
MATCH (g:CdsbnGraph {cdsbn_key: $g})
UNWIND $verdicts AS verdict
CREATE (g)-[:JUDGED {cdsbn: true}]->(v:CdsbnVerdict)
SET v = verdict, v.graph = g.graph
