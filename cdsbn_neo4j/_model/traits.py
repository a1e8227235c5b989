"""The bounded summary of users' traits that a stored graph and a watch keep."""

from __future__ import annotations

from collections.abc import Collection, Iterator

# By user, column and value: the key of the latest event that had it, which tells when the value expires.
TraitSummary = dict[str, dict[str, dict[str, int]]]

LASTING = 2**62  # The key of an event of the base.
_MOST_VALUES = 3  # Of one user in one column. The latest stay.
_LONGEST = 300


def note_trait(summary: TraitSummary, user: str, column: str, value: str, key: int) -> None:
    if value := value[:_LONGEST]:
        values = summary.setdefault(user, {}).setdefault(column, {})
        values[value] = max(key, values.get(value, key))
        if len(values) > _MOST_VALUES:
            del values[min(values, key=lambda one: (values[one], one))]


def live_traits(
    summary: TraitSummary, horizon: int, columns: Collection[str]
) -> Iterator[tuple[str, str, str]]:
    """User, column and value. With no `columns`, all count."""
    for user, own in summary.items():
        for column, values in own.items():
            if not columns or column in columns:
                yield from ((user, column, value) for value, key in values.items() if key > horizon)
