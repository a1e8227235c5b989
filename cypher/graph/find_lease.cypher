// Lock a lease, and give its node if it is the owner's.
// Parameters: $name; $owner
MATCH (l:CdsbnLease {graph: $name})
SET l.attempts = l.attempts + 1
WITH l WHERE l.owner = $owner
RETURN collect(elementId(l)) AS nodes
