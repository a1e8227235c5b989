"""Work on a stored graph: events and corrections go through the engine to the store, and changes go out to people."""
