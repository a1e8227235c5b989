"""The health of graphs, their watches and their destinations."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from .tabular import Record, Table


@dataclass(frozen=True)
class Status(Record):
    """What `Database.status` found. It is true if there is no problem.

    Attributes
    ----------
    graphs : list of dict
        One for each graph, with these keys. Times are ISO 8601 text, and what is not known is None.

        - ``graph``, ``window``, ``clock``, and in ``lag_seconds`` how far the clock is behind the present.
        - ``last_good_run``, ``last_error`` and ``last_error_time``. ``failing`` says whether the last
          job failed.
        - ``writer``: the ``pid`` and the ``host`` of the job that is writing now.
        - The totals over all jobs: ``applied``, ``late``, ``bad_rows``, ``left_out``, and in
          ``without_keyword`` the applied events whose item had no keyword.
        - ``unread``: the rows that the last job's sources still held when it ended or, while a job runs,
          its estimate of them. ``behind_seconds`` is how long the oldest has waited for a job that follows.
        - ``watches``, each with its ``name``, ``state``, ``holds``, ``last_seq`` and ``destinations``.
          ``muted`` counts its rings that are muted now, and ``muted_total`` those that were as they
          appeared. Each destination has its ``id``, ``kind``, ``kinds``, ``seq``, ``backlog``,
          ``last_sent`` and ``error``.
    problems : list of str
        Each job that failed, is silent or is behind, watch that is overloaded,
        destination that fails, and clock that lags too far.
    warnings : list of str
        What does no harm to the product, but needs your attention: plain labels that other data has too.
    """

    graphs: list[dict[str, Any]]
    problems: list[str]
    warnings: list[str] = field(default_factory=list, repr=False)

    @property
    def ok(self) -> bool:
        """Whether there is no problem."""
        return not self.problems

    def __bool__(self) -> bool:
        return self.ok

    def _table(self) -> Table:
        columns = [name for name in self.graphs[0] if name != "watches"] if self.graphs else []
        return Table.of(self.graphs, columns, " ".join(self.problems) or "No problem.")
