"""A source's rows as they come, with None at each pause. They end when the job does, and none is lost then."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import singledispatch
from itertools import chain
from typing import TypeVar

from ..._readers.blocks import BLOCK_ROWS, BlockStream, DamagedError
from ..._readers.formats import blocks_of
from ..._readers.formats.objects import in_runs, snapshot
from ..._readers.formats.packing import Content
from ..._readers.sources.byte_streams import ByteSource
from ..._readers.sources.iterables import IterableSource
from ..._readers.sources.source import Source
from ..context import FeedContext
from ..prefetcher import Prefetcher

T = TypeVar("T")

# How long a job that is stopped waits for a read that is under way.
_GRACE_OF_A_PIPE = 0.1
_GRACE_OF_AN_ITERATOR = 2.0


@singledispatch
def arriving(source: Source, context: FeedContext) -> BlockStream:
    with closing(source.blocks()) as blocks:
        yield from _until(context.ending, blocks)


@arriving.register
def _from_an_iterable(source: IterableSource, context: FeedContext) -> BlockStream:
    """Under `follow`, an iterator is read in a thread, so that a pause in it holds back no event."""
    if source.rereadable:
        return arriving.dispatch(Source)(source, context)

    def report_lost(row: object) -> None:
        context.settings.warn(f"{source.name} gave one more row after the job had ended. It is not applied.")

    rows, size, wall = source.rows(), min(context.batch_size, BLOCK_ROWS), context.wall
    if not context.follow:
        return source.blocks_of(in_runs(_until(context.ending, rows), size, wall))
    prefetcher = Prefetcher(
        map(snapshot, rows), size, wall, context.ending, _GRACE_OF_AN_ITERATOR, report_lost
    )
    return source.blocks_of(prefetcher.runs(context.news))


@arriving.register
def _from_a_pipe(source: ByteSource, context: FeedContext) -> BlockStream:
    with closing(Prefetcher(_whole_rows(source, context), 2, context.wall).runs(context.news)) as runs:
        for run in runs:
            yield from run or [None]


def _whole_rows(source: ByteSource, context: FeedContext) -> BlockStream:
    runs = Prefetcher(source.chunks(), 1, context.wall, context.ending, _GRACE_OF_A_PIPE).runs()
    cut_short = f"{source.name} was stopped in the middle of a row, which is not applied"
    try:
        for block in blocks_of(Content(source.name, chain.from_iterable(runs), context.settings)):
            if block and block.unterminated and context.ending():
                context.settings.warn(f"{cut_short}: line {block.numbers[0]}.")
            else:
                yield block
    except DamagedError:
        if not context.ending():
            raise
        context.settings.warn(f"{cut_short}.")
    finally:
        runs.close()


def _until(ending: Callable[[], bool], values: Iterable[T]) -> Iterator[T]:
    for value in values:
        yield value
        if ending():
            return
