"""What communities and rings have in common, singly and as a sequence."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from typing import Any, TypeVar, overload

from .._search.subgraph import Subgraph
from .origin import Origin


class Group(ABC):
    _origin: Origin

    @property
    @abstractmethod
    def _graph(self) -> Subgraph: ...

    @property
    @abstractmethod
    def id(self) -> str: ...

    @property
    @abstractmethod
    def edges(self) -> Sequence[Any]: ...

    @abstractmethod
    def to_dict(self) -> dict[str, Any]: ...

    @cached_property
    def users(self) -> list[Any]:
        """Its users, sorted by the text of their ids."""
        return list(map(self._origin.user, self._graph.users))

    @cached_property
    def items(self) -> list[Any]:
        """Its items, sorted by the text of their ids."""
        return list(map(self._origin.item, self._graph.items))

    def _user_names(self) -> Sequence[str]:
        return self._graph.users

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(self.id)


T = TypeVar("T")


class FixedList(Sequence[T]):
    """A sequence that equals a list with the same members."""

    _members: list[T]

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> list[T]: ...
    def __getitem__(self, index: int | slice) -> T | list[T]:
        return self._members[index]

    def __len__(self) -> int:
        return len(self._members)

    def __iter__(self) -> Iterator[T]:
        return iter(self._members)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self) | list) and self._members == list(other)

    __hash__ = None  # type: ignore[assignment]


G = TypeVar("G", bound=Group)


class GroupList(FixedList[G]):
    def of(self, user: Hashable) -> list[G]:
        """Pick those that hold a user. The first call builds an index, and later ones take no time.

        Parameters
        ----------
        user : hashable
            The user's id.

        Returns
        -------
        list
            In their order. It is empty for a user who is in none, or is unknown. No user is in two rings.

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> found = cdsbn.find_communities(events)
        >>> found.of("ann")[0].users, found.of("dan")
        (['ann', 'bob', 'cy'], [])
        """
        return list(self._by_user.get(self[0]._origin.user_text(user), ())) if self else []

    @cached_property
    def _by_user(self) -> dict[str, list[G]]:
        groups = defaultdict(list)
        for one in self:
            for user in one._user_names():
                groups[user].append(one)
        return groups
