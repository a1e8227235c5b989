// Give items their captions.
// Parameters: $captions, each an element id and a text
UNWIND $captions AS caption
MATCH (v) WHERE elementId(v) = caption[0]
SET v.cdsbn_caption = caption[1]
