// What a batch must know of some items: their titles and keywords, and where it is needed their users and weights.
// Parameters: $g, the graph's key; $items, each as its id, the most edges that it can lose, and whether its edges
//             are needed in any case
UNWIND $items AS item
MATCH (v:CdsbnItem {cdsbn_key: $g + item[0]})
RETURN collect([v.id, v.cdsbn_title, v.keywords, v.cdsbn_from_events IS NOT NULL,
                CASE WHEN item[2] OR COUNT { (v)<-[:USED]-() } <= item[1]
                     THEN [(v)<-[e:USED {cdsbn: true}]-(u) | [u.id, e.weight]] END]) AS items
