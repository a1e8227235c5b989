// The tracks of a watch, with their times as text.
// Parameters: $tracks, their key
MATCH (t:CdsbnTrack {cdsbn_key: $tracks}) WHERE t.track IS NOT NULL
WITH t ORDER BY size(t.track), t.track
RETURN collect(t {.track, appeared: toString(t.appeared), .appeared_event,
                  vanished: toString(t.vanished), .vanished_event,
                  verdict: t.cdsbn_verdict, .verdict_on, .likeness, .verdict_note}) AS tracks
