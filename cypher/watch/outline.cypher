// A page of a watch's changes without their members, oldest first.
// Parameters: $log, the graph's key + the watch's name; $since and $until, sequence numbers; $most
MATCH (c:CdsbnChange) USING INDEX c:CdsbnChange(cdsbn_key, seq)
WHERE c.cdsbn_key = $log AND $since < c.seq <= $until
WITH c ORDER BY c.seq LIMIT $most
RETURN collect([c.seq, c.kind, c.track, c.event, c.time, c.part, size(c.users)]) AS changes
