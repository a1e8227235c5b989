// Format 2: labels of our own, a mark on each of our relationships, and a node for each track.
// cypher/migration holds the statements that convert the graphs. They run before the two old indexes go.
CREATE INDEX cdsbn_user_key IF NOT EXISTS FOR (n:CdsbnUser) ON (n.cdsbn_key);
CREATE INDEX cdsbn_item_key IF NOT EXISTS FOR (n:CdsbnItem) ON (n.cdsbn_key);
CREATE INDEX cdsbn_track IF NOT EXISTS FOR (n:CdsbnTrack) ON (n.cdsbn_key, n.track);
DROP INDEX cdsbn_user IF EXISTS;
DROP INDEX cdsbn_item IF EXISTS;
