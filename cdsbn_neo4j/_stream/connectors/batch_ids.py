"""Sources with no position of their own, such as a list or a pipe. Only a batch id tells what was applied."""

from __future__ import annotations

from contextlib import closing
from itertools import count

import numpy as np

from ..._model.errors import InputError
from ..._model.text import quoted
from ..._readers.blocks import RowBlock
from ..._readers.fields.parser import RowParser
from ..._readers.fields.rejects import MANY_ROWS
from ..._readers.sources.source import Source
from ..context import FeedContext
from ..fingerprint import Claim, Fingerprint, digest_of
from ..lanes import Covered, Lane, Moved, Signal, Steps
from ..stray_filter import StrayFilter
from ..survey import Survey
from .arrivals import arriving
from .connector import Connector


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
