// How many of a watch's changes after a position are of some kinds, and how long the first has waited.
// Parameters: $log, the graph's key + the watch's name; $since; $kinds; $muted, whether those count;
//             $joined, up to which only the changes of some $tracks count
MATCH (c:CdsbnChange) USING INDEX SEEK c:CdsbnChange(cdsbn_key, seq)
WHERE c.cdsbn_key = $log AND c.seq > $since AND c.kind IN $kinds
  AND ($muted OR coalesce(c.verdict, '') <> 'harmless')
  AND CASE WHEN c.seq > $joined THEN true ELSE c.track IN $tracks END
RETURN count(c) AS backlog, (timestamp() - min(c.cdsbn_logged)) / 1000.0 AS seconds
