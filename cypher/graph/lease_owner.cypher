// Who holds a lease that has not run out, and for how many more milliseconds.
// Parameters: $name
MATCH (l:CdsbnLease {graph: $name}) WHERE l.until >= timestamp()
RETURN l.owner AS owner, l.until - timestamp() AS remaining
