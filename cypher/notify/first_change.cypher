// The first change that is kept of some tracks.
// Parameters: $log, the graph's key + the watch's name; $tracks
MATCH (c:CdsbnChange) USING INDEX SEEK c:CdsbnChange(cdsbn_key, seq)
WHERE c.cdsbn_key = $log AND c.seq > 0 AND c.track IN $tracks
RETURN min(c.seq) AS seq
