"""The local Neo4j server: installed on first use, run as a process of its own, and reused."""
