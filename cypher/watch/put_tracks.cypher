// Note that tracks of a watch have appeared or vanished. What a map does not say of a track stays as it is.
// Parameters: $tracks, their key; $graph; $name, the watch's; $rows, maps with `track`, and times as text
UNWIND $rows AS row
MERGE (t:CdsbnTrack {cdsbn_key: $tracks, track: row.track})
SET t.graph = $graph, t.watch = $name, t.open = row.vanished_event IS NULL,
    t.appeared = coalesce(datetime(row.appeared), t.appeared),
    t.appeared_event = coalesce(row.appeared_event, t.appeared_event),
    t.vanished = datetime(row.vanished), t.vanished_event = row.vanished_event
