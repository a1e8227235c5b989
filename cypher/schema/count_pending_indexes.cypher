// How many of our indexes are still being built.
// Parameters: none
SHOW INDEXES YIELD name, state WHERE name STARTS WITH 'cdsbn_' AND state = 'POPULATING'
RETURN count(*) AS pending
