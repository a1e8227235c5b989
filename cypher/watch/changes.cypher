// A page of a watch's changes, oldest first.
// Parameters: $log, the graph's key + the watch's name; $since and $until, sequence numbers;
//             $about, a track or a group's id, or null for all
MATCH (c:CdsbnChange) USING INDEX c:CdsbnChange(cdsbn_key, seq)
WHERE c.cdsbn_key = $log AND $since < c.seq <= $until AND ($about IS NULL OR $about IN [c.track, c.id])
WITH c ORDER BY c.seq
RETURN collect(c {.seq, .kind, .track, .event, .time, .id, .center, .users, .items, .top_items,
                  .bits, .reason, .message, .joined, .left, .traits, .other_items,
                  .verdict, .verdict_on, .likeness, .verdict_note}) AS changes
