// Record that a migration is complete.
// Parameters: $format
MERGE (s:CdsbnSchema {product: 'cdsbn-neo4j'})
SET s.format = CASE WHEN s.format > $format THEN s.format ELSE $format END
