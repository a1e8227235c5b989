// Give a lease up.
// Parameters: $name; $owner
MATCH (l:CdsbnLease {graph: $name})
SET l.attempts = l.attempts + 1
WITH l WHERE l.owner = $owner
REMOVE l.owner, l.until
