// The ids that the product has written into a property. There is one such node for each label and property.
// Parameters: $key, of the label and the property
MATCH (w:CdsbnWritten {cdsbn_key: $key})
RETURN w.ids AS ids
