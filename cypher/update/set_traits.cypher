// Store the traits of some users. One who has just left the graph is passed over.
// Parameters: $g, the graph's key; the columns $users and $traits, which is JSON
UNWIND range(0, size($users) - 1) AS i
MATCH (u:CdsbnUser {cdsbn_key: $g + $users[i]})
SET u.cdsbn_traits = $traits[i]
