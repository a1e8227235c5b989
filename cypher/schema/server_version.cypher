// The server's version and the format of what is stored (null before the first migration).
// Parameters: none
CALL dbms.components() YIELD name, versions
WITH versions WHERE name = 'Neo4j Kernel'
OPTIONAL MATCH (s:CdsbnSchema)
RETURN versions[0] AS version, max(s.format) AS format
