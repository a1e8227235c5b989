// Set or remove a property. A node is left alone unless it still has its label, its old value and, to be set, its key.
// Parameters: $label, $key and $property, names; $rows, each an element id, its key, the value and the old one
UNWIND $rows AS row
MATCH (n) WHERE elementId(n) = row[0] AND $label IN labels(n) AND (row[2] IS NULL OR n[$key] = row[1])
  AND (n[$property] IS NULL OR n[$property] = row[3])
SET n[$property] = row[2]
