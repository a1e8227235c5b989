"""Batches from a source that is read once: standard input, a frame or an iterable."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing

from .._model.errors import InputError
from .._model.text import quoted
from .batching import Batch, Batcher, Job
from .blocks import BLOCK_ROWS
from .pump import pumped
from .rows import RowParser
from .sources import BlockStream, can_be_read_twice, is_byte_stream, source_blocks, source_name
from .trail import Trail, digest_of


def stream_batches(source: object, job: Job, batch_id: str | None, position: int) -> Iterator[Batch]:
    """`position` tells apart the sources that share a batch id."""
    settings, name = job.settings, source_name(source, job.settings)
    trail, claim = None, None
    if batch_id is not None:
        head = digest_of(b"batch", batch_id.encode(errors="surrogatepass"), b"%d" % position)
        claim = next(iter(job.claims(head)), None)
        trail = claim.trail if claim else Trail(head, head)
        trail.again = trail.again or job.again
    reread = (lambda: source_blocks(source, settings)) if can_be_read_twice(source) else None
    batcher = Batcher(job, RowParser(name, settings, used=True, reread=reread), trail)
    try:
        with closing(_blocks(source, job)) as blocks:
            for block in blocks:
                start = 0
                if block and claim and not claim.proven:
                    start = claim.compare(block, block.keys())
                    if claim.refuted:
                        raise InputError(
                            f"The batch id {quoted(batch_id)} was already used for other events. "
                            "Give each batch its own id."
                        )
                    if claim.altered:
                        batcher.report_altered(block, start - 1)
                if block and start < len(block):
                    yield from batcher.add(batcher.check(block), start)
                if block is None or batcher.full or (reread is None and batcher.overdue) or job.stop.is_set():
                    yield from batcher.flush()
                if job.stop.is_set():
                    return
    except Exception:
        yield from batcher.flush()
        raise
    finally:
        job.already_applied += claim.events_seen if claim and not claim.refuted else 0
    if trail and trail.again and (claim is None or claim.proven):
        trail.again, batcher.changed = False, True
    yield from batcher.flush()


def _blocks(source: object, job: Job) -> BlockStream:
    if is_byte_stream(source):
        for run in pumped(source_blocks(source, job.settings), 2):
            yield from run or [None]
    elif can_be_read_twice(source):
        yield from source_blocks(source, job.settings)
    else:
        yield from source_blocks(source, job.settings, min(job.batch_size, BLOCK_ROWS), live=job.follow)
