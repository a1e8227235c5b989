"""The Python API: it checks arguments, and joins readers, store, search and results."""
