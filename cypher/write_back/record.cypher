// Note the ids that the product has written into a property.
// Parameters: $key, of the label and the property; $ids
MERGE (w:CdsbnWritten {cdsbn_key: $key})
SET w.ids = $ids
