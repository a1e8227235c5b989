// Those of some labels that a node has.
// Parameters: $labels
CALL db.labels() YIELD label WHERE label IN $labels
RETURN collect(label) AS labels
