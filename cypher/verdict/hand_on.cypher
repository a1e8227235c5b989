// Move a graph's verdicts to the graph that replaces it. They stay the same nodes.
// Parameters: $old and $g, the keys of the two graphs
MATCH (g:CdsbnGraph {cdsbn_key: $g})
MATCH (:CdsbnGraph {cdsbn_key: $old})-[link:JUDGED {cdsbn: true}]->(v)
CREATE (g)-[:JUDGED {cdsbn: true}]->(v)
REMOVE link.cdsbn
WITH link WHERE isEmpty(keys(link))
DELETE link
