"""Rows to events: which column plays which role, what its cells mean, and what happens to a bad row."""
