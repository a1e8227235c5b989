// The traits of some users, each as JSON after the user's id.
// Parameters: $g, the graph's key; $users
UNWIND $users AS id
MATCH (u:CdsbnUser {cdsbn_key: $g + id}) WHERE u.cdsbn_traits IS NOT NULL
RETURN collect([id, u.cdsbn_traits]) AS traits
