"""The command line: a thin layer on the Python API. Commands import it only when they run."""
