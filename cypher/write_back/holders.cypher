// The user's nodes that have the property. `LABEL` and `PROPERTY` stand for their names.
// Parameters: none
MATCH (n:`LABEL`) WHERE n.`PROPERTY` IS NOT NULL
RETURN elementId(n) AS node, n.`PROPERTY` AS value
