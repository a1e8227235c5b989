// Become, or stay, the one job of a graph, unless another holds a lease that has not run out.
// Parameters: $name; $owner; $seconds; $dead, an owner known to have died, or null
MERGE (l:CdsbnLease {graph: $name})
SET l.attempts = coalesce(l.attempts, 0) + 1
WITH l
FOREACH (_ IN CASE WHEN l.owner IS NULL OR l.owner IN [$owner, $dead] OR l.until < timestamp() THEN [1] END |
  SET l.owner = $owner, l.until = timestamp() + 1000 * $seconds)
RETURN l.owner AS owner
