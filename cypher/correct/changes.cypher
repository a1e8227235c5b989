// Rewrite some of a watch's changes.
// Parameters: $log, the graph's key + the watch's name; $changes, maps with `seq`
UNWIND $changes AS change
MATCH (c:CdsbnChange {cdsbn_key: $log, seq: change.seq})
SET c += change
