"""The sizes of the core over a grid of k and sigma."""

from __future__ import annotations

from dataclasses import asdict, dataclass

from .._model.tabular import Record, Table


@dataclass(frozen=True)
class CoreSize:
    k: int
    sigma: int
    users: int
    items: int
    edges: int


@dataclass(frozen=True)
class Tuning(Record):
    """The core's size over a grid of k and sigma, and a setting to start from, as `Graph.tune` finds them.

    The core is the largest set of edges in which each lies in k butterflies whose two users score sigma
    or more. Every community lies inside it. A group holds until k or sigma passes its own density.

    Attributes
    ----------
    grid : list
        The settings, each with ``k``, ``sigma`` and the core's numbers of ``users``, ``items`` and
        ``edges``. It goes on until the core is empty, or k is 32,768 and sigma a million.
    suggestion
        The setting whose users best survive the next step in both k and sigma, among those that leave
        few enough to look at, if there are such. Where that would be over a quarter of all users, it is
        one that leaves about a tenth. It is None if no setting leaves any user.
    reason : str or None
        What sets the suggestion's users apart.
    """

    grid: list[CoreSize]
    suggestion: CoreSize | None
    reason: str | None = None

    def _advice(self) -> str:
        if not (best := self.suggestion):
            return "No two users share two items, so no k or sigma finds a community."
        return f"Try k={best.k}, sigma={best.sigma}: {best.users:,} users, {self.reason}."

    def _table(self) -> Table:
        return Table.of(list(map(asdict, self.grid)), list(CoreSize.__annotations__))

    def _users_by_setting(self) -> Table:
        users = {(size.k, size.sigma): size.users for size in self.grid}
        ks, sigmas = (sorted({cell[axis] for cell in users}) for axis in (0, 1))
        rows = [(k, *(users.get((k, sigma), 0) for sigma in sigmas)) for k in ks]
        return Table(("k \\ sigma", *(f"{sigma:,}" for sigma in sigmas)), rows, self._advice())

    def _repr_html_(self) -> str:
        return self._users_by_setting().html()
