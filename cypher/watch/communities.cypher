// The communities or rings that a watch or a saved query holds.
// Parameters: $g, the graph's key; $name
MATCH (:CdsbnGraph {cdsbn_key: $g})-[:KEEPS {cdsbn: true}]->({name: $name})-[:HOLDS {cdsbn: true}]->(c)
RETURN collect(c {.id, .center, .track, .butterflies, .users, .items, .packed, .linked, .rank,
                  ring: CASE WHEN c.evidence IS NOT NULL THEN c {.rank, .bits, .reason, .evidence} END}) AS communities
