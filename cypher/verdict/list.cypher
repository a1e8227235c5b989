// A graph's verdicts, oldest first.
// Parameters: $g, the graph's key
MATCH (:CdsbnGraph {cdsbn_key: $g})-[:JUDGED {cdsbn: true}]->(v)
WITH v ORDER BY v.time, v.ring
RETURN collect(v {.kind, .on, .note, .ring, .time, .watch, .appeared_event, .users, .behaviour,
                  node: elementId(v)}) AS verdicts
