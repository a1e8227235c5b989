// A page of a watch's changes, oldest first.
// Parameters: $log, the graph's key + the watch's name; $since and $until, sequence numbers; $most;
//             $about, a track or a group's id, or null for all; $seqs, the only ones that are wanted, or null
MATCH (c:CdsbnChange) USING INDEX c:CdsbnChange(cdsbn_key, seq)
WHERE c.cdsbn_key = $log AND $since < c.seq <= $until AND ($about IS NULL OR $about IN [c.track, c.id])
  AND ($seqs IS NULL OR c.seq IN $seqs)
WITH c ORDER BY c.seq LIMIT $most
RETURN collect(c {.seq, .kind, .track, .event, .time, .id, .center, .users, .items, .top_items,
                  .bits, .reason, .message, .joined, .left, .part, .traits, .other_items,
                  .verdict, .verdict_on, .likeness, .verdict_note}) AS changes
