// Lock a lease, and give its node if nobody holds it.
// Parameters: $name
MATCH (l:CdsbnLease {graph: $name})
SET l.attempts = l.attempts + 1
WITH l WHERE l.owner IS NULL
RETURN collect(elementId(l)) AS nodes
