"""Playing a log through a window and one watch: a source and the engine, with no store."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from itertools import chain, pairwise

from .._engine.engine import Engine
from .._engine.ledger import Ledger
from .._engine.records import Arrival, Counts, Start
from .._engine.watch import Finding, WatchState
from .._model.change import Change
from .._model.events import Catalog, CatalogBuilder, Events, add_to_catalog
from .._model.progress import Advance
from .._model.span import Span
from .._readers import Lookalikes


class Replayer:
    """Unless `batches_are_steps`, the watch does not look at the end of each."""

    def __init__(
        self, ledger: Ledger, window: Span | None, watch: WatchState, batches_are_steps: bool
    ) -> None:
        self._ledger, self.state, self._batches_are_steps = ledger, watch, batches_are_steps
        self._engine = Engine(Start(window, 0, None, [], [ledger.start_of(watch)]), distrust=True)
        self.findings: list[Finding] = []
        self.changes: deque[Change] = deque(maxlen=watch.keep)
        self.counts, self._described, self._listed = Counts(), CatalogBuilder(), dict(ledger.catalog)
        self._play(Arrival(Events()), closing_step=True)

    def play(self, batches: Iterable[Events], advance_to: int | None, advance: Advance) -> None:
        """The watch also looks at the end, as a stored one does when a job ends."""
        lookalikes = Lookalikes()
        for batch, following in pairwise(chain(batches, [None])):
            assert batch is not None
            lookalikes.note(batch.users, batch.items)
            self._described.add_events(batch)
            self._play(Arrival(batch, more_follows=bool(following)), self._batches_are_steps)
            advance(len(batch))
        if advance_to is not None:
            self._play(Arrival(Events(), advance_to), self._batches_are_steps)
        self._play(Arrival(Events()), closing_step=True)

    def _play(self, arrival: Arrival, closing_step: bool) -> None:
        recalled = self._ledger.recall(self._engine.needs(arrival))
        self.latest = outcome = self._engine.play(arrival, recalled, closing_step)
        self._ledger.apply(outcome)
        self.counts.add(outcome.counts)
        for watch in outcome.watches:
            self.state, self.findings = watch.state, watch.after
            self.changes += watch.changes

    def ever_described(self) -> Catalog:
        """With the items that have gone, since the changes name them."""
        catalog = dict(self._listed)
        add_to_catalog(catalog, self._described.build(from_events=True))
        return catalog
