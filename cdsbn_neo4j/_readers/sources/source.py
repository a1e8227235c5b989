"""What every source can do, and how one is resumed if it has no position of its own."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from typing import Any

from ..._model.errors import InputError
from ..._model.events import Checkpoint
from ..._model.text import quoted
from ..blocks import BlockStream, RowBlock
from ..fields.parser import RowParser
from ..settings import Settings
from .context import FeedContext
from .fingerprint import Claim, Fingerprint
from .lanes import Lane, Signal, Steps
from .stray_filter import StrayFilter


class Source(ABC):
    """One thing that a user has given to read. `accepts` and `blocks` are enough for a new kind.

    A kind that knows its own position, or can be followed, also overrides `lanes`.
    """

    def __init__(self, given: Any, settings: Settings) -> None:
        self.given = given
        self.settings = settings

    @staticmethod
    @abstractmethod
    def accepts(given: object) -> bool:
        """Whether the value is a source of this kind."""

    @abstractmethod
    def blocks(self) -> BlockStream:
        """The rows, from the first to the present end."""

    @property
    def name(self) -> str:
        """What messages call it."""
        return f"<{self.settings.kind} input>"

    @property
    def rereadable(self) -> bool:
        """Whether the rows are held in memory, so that `blocks` can give them again."""
        return False

    def parts(self) -> Sequence[Source]:
        """What it consists of, oldest first. Each part has columns of its own."""
        return [self]

    def unread(self, lookup: Callable[[list[str]], list[Checkpoint]]) -> int | None:
        """How many rows it holds beyond its checkpoints, if it can tell."""
        return None

    def arriving(self, context: FeedContext) -> BlockStream:
        """The rows for `lanes`, with None at each pause. They end when the context is ending."""
        with closing(self.blocks()) as blocks:
            for block in blocks:
                yield block
                if context.ending():
                    return

    def lanes(self, context: FeedContext) -> Iterable[Lane]:
        """The rows that no checkpoint covers. Here only a batch id tells what was applied before."""
        once = not self.rereadable
        return [Lane(self._steps(context, context.next_batch_head()), one_shot=once, live=once)]

    def _steps(self, context: FeedContext, head: str | None) -> Steps:
        fingerprint, claim = None, None
        if head:
            claim = next(iter(context.claims(head)), None)
            fingerprint = claim.fingerprint if claim else Fingerprint(head, head)
            fingerprint.again, fingerprint.options = fingerprint.again or context.again, context.options
        reread = self.blocks if self.rereadable else None
        parser = RowParser(self.name, self.settings, timed=True, reread=reread, since=context.clock)
        stray_filter = StrayFilter(context, parser, fingerprint)
        try:
            with closing(self.arriving(context)) as blocks:
                for block in blocks:
                    if block is None:
                        yield from stray_filter.pause()
                        yield Signal.PAUSE
                        continue
                    start = self._covered(block, claim, context, stray_filter) if block and claim else 0
                    if start < len(block):
                        yield from stray_filter.add(stray_filter.check(block, start), start)
        except Exception:
            yield from stray_filter.finish()
            raise
        finally:
            context.already_applied += claim.events_seen if claim and not claim.refuted else 0
        yield from stray_filter.release()
        if (
            fingerprint
            and fingerprint.again
            and fingerprint.rows
            and (claim is None or claim.proven)
            and not context.ending()
        ):
            fingerprint.again = False
            context.store(fingerprint)
        yield Signal.COMMIT

    @staticmethod
    def _covered(block: RowBlock, claim: Claim, context: FeedContext, stray_filter: StrayFilter) -> int:
        """How many of the block's rows were applied before under the batch id."""
        if claim.proven:
            return 0
        start = claim.compare(block)
        if claim.refuted:
            raise InputError(
                f"The batch id {quoted(context.batch_id)} was already used for other events. "
                "Give each batch its own id."
            )
        if claim.altered:
            stray_filter.report_altered(block, start - 1)
            context.store(claim.fingerprint)
        return start
