"""Faults during load, ingest, drop and migrate. `make faults` runs them at length; pytest runs a few."""
