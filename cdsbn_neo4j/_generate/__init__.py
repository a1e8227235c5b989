"""Seeded data to try things on: the paper's synthetic graphs, a clickstream with rings, and a web log."""
