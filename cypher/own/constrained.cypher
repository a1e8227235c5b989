// The labels that have a constraint.
// Parameters: none
SHOW CONSTRAINTS YIELD entityType, labelsOrTypes WHERE entityType = 'NODE'
RETURN collect(labelsOrTypes[0]) AS labels
