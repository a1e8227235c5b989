// The oldest of a watch's changes that is later than a time.
// Parameters: $log, the graph's key + the watch's name; $first, the sequence number to start at; $time, in ISO 8601
MATCH (c:CdsbnChange) USING INDEX c:CdsbnChange(cdsbn_key, seq)
WHERE c.cdsbn_key = $log AND c.seq >= $first AND datetime(c.time) > datetime($time)
RETURN c.seq AS seq ORDER BY c.cdsbn_key, c.seq LIMIT 1
