"""Reading a source's new rows once before any is applied, so that a job can stop while nothing has changed."""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass, field

import numpy as np

from .._model import read_option
from .._model.errors import DoubtError, InputError
from .._model.event_time import latest_time
from .._model.text import quoted
from .._readers.blocks import BlockStream
from .._readers.fields.cells import not_text
from .._readers.fields.parser import RowParser, check_times
from .._readers.fields.rejects import Unreadable, is_much, stop_at
from .._readers.fields.rows import Rows
from .._readers.fields.tally import Tally
from .._readers.sources.open_file import RewrittenError
from .context import FeedContext
from .lateness import doubt_late
from .receipts import Entries, Flags, entries_in, joined
from .sorting import Times, lags, needs_sorting, strays_among


@dataclass
class Survey:
    source: str
    tally: Tally
    entries: Entries = field(default_factory=lambda: joined([]))
    row_of: Times = field(default_factory=lambda: np.zeros(0, np.int64))  # Of each entry, counted from 0.
    rows: int = 0
    cut: bool = False  # The last row has no line end.
    has_keywords: bool = False
    error: InputError | None = None  # What will stop the reading proper.

    @staticmethod
    def of(
        blocks: BlockStream, parser: RowParser, context: FeedContext, start: int = 0, new: int = 0
    ) -> Survey:
        """Of the rows from `start` on. Those from `new` on have yet to be taken."""
        settings = context.settings
        survey, unreadable = Survey(parser.source, Tally(settings)), Unreadable(settings)
        entries, row_of = [survey.entries], [survey.row_of]
        try:
            with closing(blocks):
                for block in filter(None, blocks):
                    done, survey.rows, survey.cut = survey.rows, survey.rows + len(block), block.unterminated
                    if context.ending():
                        break
                    if done and survey.rows <= start:  # The first rows show what the others mean.
                        continue
                    first, first_new = (min(max(row - done, 0), len(block)) for row in (start, new))
                    rows = parser.parse(block, first, doubting=first_new < len(block))
                    check_times(
                        rows,
                        bool(context.duration),
                        latest_time(context.window, context.clock, context.wall.now()),
                    )
                    entries.append(entries_in(rows, kept := rows.kept(first)))
                    row_of.append(done + np.array(rows.spread(kept), np.int64))
                    if block.final or not block.unterminated:
                        survey._note_faults(rows, first_new, context)
                        unreadable.note(rows, first_new, len(block))
                    survey.has_keywords |= "keywords" in rows.roles or rows.has_several_items
                    survey.tally.note(rows, first_new, len(block))
        except (DoubtError, RewrittenError):
            raise
        except InputError as error:
            survey.error = survey.error or error
        unreadable.check(parser.source)
        survey.entries, survey.row_of = joined(entries), np.concatenate(row_of)
        return survey

    def _note_faults(self, rows: Rows, start: int, context: FeedContext) -> None:
        if context.settings.given("on_error") == "skip":
            return
        for at in sorted(rows.faults.keys() - rows.harmless):
            if at >= start and rows.faults[at].endswith(not_text()):  # The rows before it may be garbled too.
                raise DoubtError(rows.faults[at])
            if at >= start and not self.error:
                self.error = stop_at(rows, at)

    def check_keywords(self, context: FeedContext) -> None:
        """Elsewhere, this option may be meant for an items file."""
        wanted = context.settings.given("keywords_column")
        if len(self.entries) and not self.has_keywords and str(wanted).lower() != "none":
            context.settings.doubt(
                f"{self.source} has no column {quoted(wanted)}. Check {read_option.KEYWORDS_COLUMN}."
            )

    def is_unsorted(self, context: FeedContext, fresh: Flags, as_they_came: bool = False) -> bool:
        return needs_sorting(self.entries["time"][fresh], context.window, as_they_came)

    def check_lateness(
        self, context: FeedContext, fresh: Flags, sorting: bool, least: int, new: bool = False
    ) -> None:
        """Stop if much of it is late. A quarter is much from the `least` number of rows on, and so is most of a
        `new` file.
        """
        times = self.entries["time"][fresh]
        if not (duration := context.duration) or not len(times):
            return
        times = np.sort(times) if sorting else times
        lag = lags(times, strays_among(times, duration, context.clock), context.clock)
        late = lag >= duration
        if (
            is_much(late.sum(), len(times))
            or late.sum() >= max(least, len(times) / 4)
            or (new and late.mean() > 0.5)
        ):
            first = int(late.argmax())
            example = map(int, (times[first], lag[first], times[: first + 1].max()))
            doubt_late(context, self.source, int(late.sum()), len(times), *example)

    def pass_over(self, repeated: Flags, rows: Rows, first_row: int) -> None:
        """Mark the `repeated` events in a block that starts at some row."""
        start, stop = np.searchsorted(self.row_of, [first_row, first_row + len(rows.block)])
        indexes, flags = self.row_of[start:stop] - first_row, repeated[start:stop]
        if not rows.has_several_items:
            rows.repeated.update(indexes[flags].tolist())
        for at in set(indexes[flags].tolist()) if rows.has_several_items else ():
            rows.pass_over(at, flags[slice(*np.searchsorted(indexes, [at, at + 1]))].tolist())
