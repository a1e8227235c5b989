// Some items by id, with their edges if asked.
// Parameters: $g, the graph's key; $ids; $edges, true or false
UNWIND $ids AS id
MATCH (v:CdsbnItem {cdsbn_key: $g + id})
WITH v, CASE WHEN $edges THEN [(v)<-[e:USED {cdsbn: true}]-() | e] ELSE [] END AS edges
RETURN collect([v.id, v.cdsbn_title, v.keywords, [e IN edges | startNode(e).id], [e IN edges | e.weight]]) AS items
