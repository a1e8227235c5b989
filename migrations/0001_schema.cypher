// Format 1: the constraints and indexes. Every statement can be run twice.
// Indexes on shared labels cover only nodes that have `cdsbn_key`, so other people's data is not affected.
CREATE CONSTRAINT cdsbn_schema IF NOT EXISTS FOR (n:CdsbnSchema) REQUIRE n.product IS UNIQUE;
CREATE CONSTRAINT cdsbn_graph_live IF NOT EXISTS FOR (n:CdsbnGraph) REQUIRE n.live IS UNIQUE;
CREATE CONSTRAINT cdsbn_graph_key IF NOT EXISTS FOR (n:CdsbnGraph) REQUIRE n.cdsbn_key IS UNIQUE;
CREATE CONSTRAINT cdsbn_lease IF NOT EXISTS FOR (n:CdsbnLease) REQUIRE n.graph IS UNIQUE;
CREATE INDEX cdsbn_user IF NOT EXISTS FOR (n:User) ON (n.cdsbn_key);
CREATE INDEX cdsbn_item IF NOT EXISTS FOR (n:Item) ON (n.cdsbn_key);
CREATE INDEX cdsbn_keyword IF NOT EXISTS FOR (n:CdsbnKeyword) ON (n.cdsbn_key);
CREATE INDEX cdsbn_synopsis IF NOT EXISTS FOR (n:SynNode) ON (n.cdsbn_key, n.ub_score);
CREATE INDEX cdsbn_slice IF NOT EXISTS FOR (n:CdsbnSlice) ON (n.cdsbn_key);
CREATE INDEX cdsbn_source IF NOT EXISTS FOR (n:CdsbnSource) ON (n.cdsbn_key);
CREATE INDEX cdsbn_change IF NOT EXISTS FOR (n:CdsbnChange) ON (n.cdsbn_key, n.seq);
