// The user's nodes that have some keys. `LABEL` and `KEY` stand for their names: in Neo4j 5.26, a label that
// is given as a parameter is found only by a scan of all nodes.
// Parameters: $keys
MATCH (n:`LABEL`) WHERE n.`KEY` IN $keys
RETURN elementId(n) AS node, n.`KEY` AS key
