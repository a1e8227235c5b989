// Note that tracks of a watch have appeared, changed or vanished. What a map does not say of a track's
// beginning stays as it is, and so does the verdict of one that vanishes.
// Parameters: $tracks, their key; $graph; $name, the watch's; $rows, maps with `track`, and times as text;
//             $judging, whether a map with no verdict takes that of a vanished track away
UNWIND $rows AS row
MERGE (t:CdsbnTrack {cdsbn_key: $tracks, track: row.track})
SET t.graph = $graph, t.watch = $name, t.open = row.vanished_event IS NULL,
    t.appeared = coalesce(datetime(row.appeared), t.appeared),
    t.appeared_event = coalesce(row.appeared_event, t.appeared_event),
    t.vanished = datetime(row.vanished), t.vanished_event = row.vanished_event
WITH t, row WHERE t.open OR row.verdict IS NOT NULL OR $judging
FOREACH (_ IN CASE WHEN t.verdict IS NULL OR t.verdict = t.cdsbn_verdict THEN [1] END | SET t.verdict = row.verdict)
SET t.cdsbn_verdict = row.verdict, t.verdict_on = row.verdict_on, t.likeness = row.likeness,
    t.verdict_note = row.verdict_note
