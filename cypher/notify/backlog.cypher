// How many of a watch's changes after a position are of some kinds.
// Parameters: $log, the graph's key + the watch's name; $since; $kinds; $muted, whether those count
MATCH (c:CdsbnChange) USING INDEX c:CdsbnChange(cdsbn_key, seq)
WHERE c.cdsbn_key = $log AND c.seq > $since AND c.kind IN $kinds
  AND ($muted OR coalesce(c.verdict, '') <> 'harmless')
RETURN count(c) AS backlog
