// Format 3: a receipt for each source, and ids in Unicode's composed form. It needs no new index.
// cdsbn_neo4j/_store/format3.py converts the graphs.
