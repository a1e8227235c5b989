// Mark some of the relationships that format 1 made from some nodes. Those are known by their type, by the
// labels at their ends, and by what they hold. Run it until it marks fewer than $limit.
// Parameters: $g, the graph's key; $name; $nodes, element ids; $shapes, each a label, a type and a label; $limit
UNWIND $nodes AS id
MATCH (a)-[link:USED|PAIR|HAS_KEYWORD|CHILD|SYNOPSIS|KEEPS|HOLDS|TELLS|MEMBER|ABOUT]->(b)
WHERE elementId(a) = id AND link.cdsbn IS NULL AND coalesce(b.cdsbn_key STARTS WITH $g, b.graph = $name)
  AND any(shape IN $shapes WHERE shape[1] = type(link) AND shape[0] IN labels(a) AND shape[2] IN labels(b))
  AND CASE type(link)
        WHEN 'USED' THEN coalesce(link.counted, link.ub_sup) IS NOT NULL
        WHEN 'PAIR' THEN link.X IS NOT NULL
        WHEN 'MEMBER' THEN b.id IN a.users
        WHEN 'ABOUT' THEN b.id IN a.items
        WHEN 'HOLDS' THEN b.source = a.name
        ELSE true END
WITH link LIMIT $limit
SET link.cdsbn = true
RETURN count(*) AS marked
