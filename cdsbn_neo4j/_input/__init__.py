"""The one way in for events, items and queries.

`sources` fetch bytes or objects, `formats` make blocks of raw rows of them, and `fields` make events of
the blocks. `stream` puts the events in order of time, and counts each once.
Heavy libraries are imported only when needed.
"""
