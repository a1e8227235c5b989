"""The only code that talks to Neo4j. Every statement is a file in `cypher/` or `migrations/`."""
