// Create items.
// Parameters: $g, the graph's key; $name; $plain, whether it has plain labels;
//             the columns $ids, $titles, $captions, $keywords, $bv, $hubs, $from_events
UNWIND range(0, size($ids) - 1) AS i
CREATE (v:CdsbnItem {cdsbn_key: $g + $ids[i], graph: $name, id: $ids[i], cdsbn_title: $titles[i],
                     title: $titles[i], cdsbn_caption: $captions[i],
                     keywords: $keywords[i], bv: $bv[i], hub: $hubs[i],
                     cdsbn_from_events: CASE WHEN $from_events[i] THEN true END})
FOREACH (_ IN CASE WHEN $plain THEN [1] END | SET v:Item)
RETURN collect(elementId(v)) AS nodes
