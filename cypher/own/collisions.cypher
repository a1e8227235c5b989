// The plain labels that some node of someone else's has. Each search ends at the first such node.
// Parameters: none
CALL () {
  MATCH (n:User) WHERE NOT n:CdsbnUser RETURN 'User' AS label LIMIT 1
  UNION ALL MATCH (n:Item) WHERE NOT n:CdsbnItem RETURN 'Item' AS label LIMIT 1
  UNION ALL MATCH (n:Community) WHERE NOT n:CdsbnCommunity RETURN 'Community' AS label LIMIT 1
}
RETURN collect(label) AS labels
