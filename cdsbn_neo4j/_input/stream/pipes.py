"""Sources with no position of their own, such as a pipe or an iterator."""

from __future__ import annotations

import contextvars
import math
import queue
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import singledispatch
from itertools import chain, count
from typing import Generic, TypeVar

import numpy as np

from ..._base.errors import InputError
from ..._base.text import quoted
from ..._base.times import WallClock
from ..blocks import BLOCK_ROWS, BlockStream, DamagedError, RowBlock
from ..fields.parser import RowParser
from ..fields.rejects import MANY_ROWS
from ..formats import blocks_of
from ..formats.objects import in_runs, snapshot
from ..formats.packing import Content
from ..sources.files import ByteSource
from ..sources.source import IterableSource, Source
from .fingerprint import Claim, Fingerprint, digest_of
from .lanes import Connector, Covered, FeedContext, Lane, Moved, Signal, Steps
from .lateness import StrayFilter, Survey

T = TypeVar("T")

_TICK = 0.1


@dataclass
class _End:
    error: BaseException | None


@dataclass
class Prefetcher(Generic[T]):
    """Reads a source in a thread until `ending` says so. All that it has read by then is handed on.

    A read that is under way then has `grace` seconds to finish, and `lost` is given one that took longer.
    """

    source: Iterable[T]
    most: int
    wall: WallClock
    ending: Callable[[], bool] = bool
    grace: float = 0.0
    lost: Callable[[T], object] = id

    def runs(self, news: threading.Event | None = None) -> Generator[list[T], None, None]:
        """What has arrived, up to `most` at a time, which may be nothing.

        It waits a moment for that, unless the caller does so on `news`.
        """
        self._arrived: queue.Queue[T | _End] = queue.Queue(self.most)
        self._abandoned = False
        threading.Thread(target=contextvars.copy_context().run, args=[self._fill, news], daemon=True).start()
        deadline = math.inf
        try:
            while True:
                if deadline == math.inf and self.ending():
                    deadline = self.wall.monotonic() + self.grace
                run, end = self._take(wait=news is None or deadline < math.inf)
                if not run and not end and self.wall.monotonic() > deadline:
                    return
                yield run
                if end and end.error:
                    raise end.error
                if end:
                    return
        finally:
            self._abandoned = True
            self._take(wait=False)  # Makes room for the last value, so that the thread ends.

    def _take(self, wait: bool) -> tuple[list[T], _End | None]:
        run: list[T] = []
        while len(run) < self.most:
            try:
                value = self._arrived.get(block=wait and not run, timeout=_TICK)
            except queue.Empty:
                break
            if isinstance(value, _End):
                return run, value
            run.append(value)
        return run, None

    def _fill(self, news: threading.Event | None) -> None:
        def hand_over(value: T | _End) -> None:
            self._arrived.put(value)
            if news and not news.is_set():
                news.set()

        try:
            for value in self.source:
                if self._abandoned:
                    self.lost(value)
                    return
                hand_over(value)
                if self._abandoned:
                    return
                if self.ending():
                    break
            hand_over(_End(None))
        except BaseException as error:
            hand_over(_End(error))


# A source's rows as they come, with None at each pause. They end when the job does, and none is lost then.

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


# Sources with no position of their own, such as a list or a pipe. Only a batch id tells what was applied.


class BatchIdConnector(Connector[Source]):
    takes = Source

    def __init__(self, context: FeedContext) -> None:
        super().__init__(context)
        self._numbers = count()  # The order of the sources tells apart those of one batch id.

    def open(self, source: Source) -> list[Lane]:
        head = None
        if (batch_id := self.context.batch_id) is not None:
            head = digest_of(b"batch", batch_id.encode(errors="surrogatepass"), b"%d" % next(self._numbers))
        return [_SourceLane(source, self.context, head)]


class _SourceLane(Lane):
    def __init__(self, source: Source, context: FeedContext, head: str | None) -> None:
        self._source, self._context, self._head = source, context, head
        self.one_shot = self.live = not source.rereadable

    def steps(self) -> Steps:
        source, context, fingerprint, claim = self._source, self._context, None, None
        if self._head:
            claim = next(iter(context.claims(self._head)), None)
            fingerprint = claim.fingerprint if claim else Fingerprint(self._head, self._head)
            fingerprint.again, fingerprint.options = fingerprint.again or context.again, context.options
        reread = source.blocks if source.rereadable else None
        parser = RowParser(source.name, source.settings, reread, context.clock)
        self._filter = StrayFilter(context, parser, fingerprint)
        if source.rereadable and not claim:
            self._survey()
        try:
            with closing(arriving(source, context)) as blocks:
                for block in blocks:
                    if block is None:
                        yield from self._filter.pause()
                        yield Signal.PAUSE
                    elif block and claim and not claim.proven:
                        yield from self._take_uncovered(block, claim)
                    elif block:
                        yield from self._filter.take(block)
        except Exception:
            yield from self._filter.finish()
            raise
        yield from self._filter.release()
        whole = (claim is None or claim.proven) and not context.ending()
        if fingerprint and fingerprint.again and fingerprint.rows and whole:
            fingerprint.again = False
            yield Moved(fingerprint)
        yield Signal.COMMIT

    def _survey(self) -> None:
        source, context = self._source, self._context
        parser = RowParser(source.name, source.settings.silent(), source.blocks, context.clock)
        survey = Survey.of(source.blocks(), parser, context)
        every = np.ones(len(survey.entries), np.bool_)
        sorting = survey.is_unsorted(context, every, as_they_came=isinstance(source.given, list | tuple))
        if sorting and survey.error:
            raise survey.error
        if sorting and self._head:
            sorting = False
            context.settings.doubt(
                f"The rows of {source.name} are not in the order of their times. With a batch id, sort them first."
            )
        survey.check_lateness(context, every, sorting, least=MANY_ROWS)
        self._filter.sorting, self._filter.surveyed = sorting, True

    def _take_uncovered(self, block: RowBlock, claim: Claim) -> Steps:
        before, start = claim.events_seen, claim.compare(block)
        if claim.refuted or claim.altered:
            raise InputError(
                f"The batch id {quoted(self._context.batch_id)} was already used for other events. "
                "Give each batch its own id."
            )
        yield Covered(claim.events_seen - before)
        if start < len(block):
            yield from self._filter.take(block, start)
