// Format 3: a receipt for each source, and ids in Unicode's composed form.
// cdsbn_neo4j/_store/format3.py converts the graphs.
CREATE CONSTRAINT cdsbn_written IF NOT EXISTS FOR (n:CdsbnWritten) REQUIRE n.cdsbn_key IS UNIQUE;
