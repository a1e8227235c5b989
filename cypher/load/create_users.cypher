// Create users with their synopsis entries.
// Parameters: $g, the graph's key; $name; $plain, whether it has plain labels;
//             the columns $ids, $bv, $ub_sup, $ub_score
UNWIND range(0, size($ids) - 1) AS i
CREATE (u:CdsbnUser {cdsbn_key: $g + $ids[i], graph: $name, id: $ids[i],
                     bv: $bv[i], ub_sup: $ub_sup[i], ub_score: $ub_score[i]})
FOREACH (_ IN CASE WHEN $plain THEN [1] END | SET u:User)
RETURN collect(elementId(u)) AS nodes
