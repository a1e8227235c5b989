"""Playing a log through a window and one watch: a source and the engine, with no store."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Mapping

from .._engine.engine import Engine
from .._engine.ledger import Ledger
from .._engine.records import Arrival, Counts, Start
from .._engine.watch import Finding, Held, WatchState
from .._model import option
from .._model.change import Change
from .._model.events import Checkpoint, Events
from .._model.span import Span
from .._results import report
from .._results.communities import Communities
from .._results.origin import Origin
from .._results.rings import Rings
from .._stream import Batch


class Replayer:
    """Takes batches as a `Job` does. Unless `batches_are_steps`, the watch does not look at the end of each."""

    def __init__(
        self, ledger: Ledger, window: Span | None, watch: WatchState, batches_are_steps: bool
    ) -> None:
        self._ledger, self._state, self._batches_are_steps = ledger, watch, batches_are_steps
        self._engine = Engine(Start(window, 0, None, [], [ledger.start_of(watch)]), distrust=True)
        self._window = window
        self._findings: list[Finding] = []
        self._checkpoints: dict[str, dict[str, Checkpoint]] = defaultdict(dict)
        self.changes: deque[Change] = deque(maxlen=watch.keep)
        self.counts, self.next_size = Counts(), int(option.BATCH_SIZE.default)
        self.look()

    def clock(self) -> int | None:
        return self._latest.clock

    def settings(self) -> tuple[Span | None, list[str]]:
        return self._window, []

    def checkpoints(self, heads: list[str]) -> list[Checkpoint]:
        return [one for head in heads for one in self._checkpoints[head].values()]

    def apply(self, batch: Batch, advance_to: int | None = None) -> None:
        self._play(
            Arrival(batch.events, advance_to, more_follows=batch.more_follows), self._batches_are_steps
        )
        for one in batch.checkpoints:
            self._checkpoints[one.head][one.branch] = one

    def rest(self) -> None:
        pass

    def look(self) -> None:
        """Take a step now, as a stored watch does when it is added and when a job ends."""
        self._play(Arrival(Events()), closing_step=True)

    def _play(self, arrival: Arrival, closing_step: bool) -> None:
        recalled = self._ledger.recall(self._engine.needs(arrival))
        self._latest = outcome = self._engine.play(arrival, recalled, closing_step)
        self._ledger.apply(outcome)
        self.counts.add(outcome.counts)
        for watch in outcome.watches:
            self._state, self._findings = watch.state, watch.after
            self.changes += watch.changes

    def held(self, recipe: Mapping[str, str]) -> Communities | Rings:
        """What the watch holds now."""
        state, now = self._state, self._latest
        timeline = report.timeline(state.name, state.overloaded, now.events, now.clock, list(self.changes))
        edges = self._ledger.start_of(state).graph
        return state.kind.result(
            state, Held(self._findings, Origin(self._ledger.catalog, recipe=recipe), edges, timeline)
        )
