// Whether a graph has a user or an item whose id is not in Unicode's composed form.
// Parameters: $g, the graph's key
RETURN EXISTS { MATCH (u:CdsbnUser) WHERE u.cdsbn_key STARTS WITH $g AND u.id IS NOT NFC NORMALIZED }
    OR EXISTS { MATCH (v:CdsbnItem) WHERE v.cdsbn_key STARTS WITH $g AND v.id IS NOT NFC NORMALIZED } AS found
