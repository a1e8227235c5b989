// The keys of the graphs in format 1, also of those that dead loads and drops left.
// Parameters: none
MATCH (g:CdsbnGraph) WHERE g.plain_labels IS NULL
RETURN collect(g.cdsbn_key) AS keys
