"""The running of a stream: events in batches, each exactly once, from any number of sources.

A connector opens a source as lanes, which know where to resume. `merge` takes rows from all lanes by event
time and does the waiting, and `feed` cuts them into what is committed together. `at_once` reads a source
to its end instead. Both count each event once by `overlaps`, from the `receipts` of earlier ones.
"""
