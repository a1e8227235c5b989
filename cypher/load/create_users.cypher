// Create users with their synopsis entries.
// Parameters: $g, the graph's key; $name; the columns $ids, $bv, $ub_sup, $ub_score
UNWIND range(0, size($ids) - 1) AS i
CREATE (u:User {cdsbn_key: $g + $ids[i], graph: $name, id: $ids[i],
                bv: $bv[i], ub_sup: $ub_sup[i], ub_score: $ub_score[i]})
RETURN collect(elementId(u)) AS nodes
