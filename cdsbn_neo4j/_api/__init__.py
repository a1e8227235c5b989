"""The Python API: it checks arguments, and joins input, store, search and results."""
