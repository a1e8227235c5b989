// Create items.
// Parameters: $g, the graph's key; $name; the columns $ids, $titles, $keywords, $bv, $hubs
UNWIND range(0, size($ids) - 1) AS i
CREATE (v:Item {cdsbn_key: $g + $ids[i], graph: $name, id: $ids[i], title: $titles[i],
                keywords: $keywords[i], bv: $bv[i], hub: $hubs[i]})
RETURN collect(elementId(v)) AS nodes
