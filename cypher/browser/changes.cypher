// The latest changes of each of a graph's watches.
// Parameters: $g, the `cdsbn_key` of its :CdsbnGraph node
MATCH (:CdsbnGraph {cdsbn_key: $g})-[:KEEPS {cdsbn: true}]->(w)
MATCH (c:CdsbnChange {cdsbn_key: $g + w.name}) WHERE c.seq > w.seq - 50
RETURN c.watch AS watch, c.seq AS seq, c.time AS time, c.kind AS kind, c.track AS track,
       c.users AS users, c.items AS items
ORDER BY c.event DESC, seq DESC
