// Append changes to a watch's log, and find those before a sequence number.
// Parameters: $log, the graph's key + the watch's name; $graph; $name; $changes, maps; $first, the oldest to keep
FOREACH (change IN $changes |
  CREATE (c:CdsbnChange) SET c = change, c.cdsbn_key = $log, c.graph = $graph, c.watch = $name,
                             c.cdsbn_logged = timestamp())
WITH 1 AS once
MATCH (old:CdsbnChange) USING INDEX old:CdsbnChange(cdsbn_key, seq)
WHERE old.cdsbn_key = $log AND old.seq < $first
WITH old ORDER BY old.seq
RETURN collect([elementId(old), old.seq, old.kind, old.track, old.event, old.time, old.part]) AS old
