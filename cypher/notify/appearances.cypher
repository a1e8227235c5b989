// Of some tracks, those whose appearance is still kept, each with the number of that change.
// Parameters: $log, the graph's key + the watch's name; $tracks; $first, the oldest that it keeps
MATCH (c:CdsbnChange) USING INDEX SEEK c:CdsbnChange(cdsbn_key, seq)
WHERE c.cdsbn_key = $log AND c.seq >= $first AND c.track IN $tracks AND c.kind = 'appeared'
RETURN collect([c.track, c.seq]) AS appearances
