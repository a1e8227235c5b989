"""Work of any size, in transactions that the server can take."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from .._model.progress import Advance
from .connection import Row, T
from .failures import OversizedError

PAGE = 2000


def pages(take: Callable[[int], T | None], most: int | None = None) -> Iterator[T]:
    """What `take` gives for a limit, until it gives nothing. After a page that was too large, the limit is lower."""
    limit = most = most or PAGE
    while True:
        try:
            page = take(limit)
        except OversizedError:
            if limit == 1:
                raise
            limit = max(limit // 8, 1)
            continue
        if not page:
            return
        yield page
        limit = min(limit + limit // 4 + 1, most)


def slices(rows: Sequence[T], size: int = 1000) -> list[Sequence[T]]:
    """For several statements of one transaction."""
    return [rows[start : start + size] for start in range(0, len(rows), size)]


def in_chunks(
    rows: Sequence[T], work: Callable[[Sequence[T]], object], advance: Advance | None = None
) -> None:
    done = 0

    def take(limit: int) -> int:
        if chunk := rows[done : done + limit]:
            work(chunk)
        return len(chunk)

    for size in pages(take):
        done += size
        if advance:
            advance(size)


def users_and_items(page: Callable[..., Row | None], key_range: tuple[str, str]) -> Iterator[list[str]]:
    """A graph's nodes, through a function that runs a statement such as own/page."""
    after, before = [key_range[0]] * 2, key_range[1]

    def take(limit: int) -> Row | None:
        row = page(after=after, before=before, limit=limit)
        return row if row and row["nodes"] else None

    for row in pages(take):
        after = row["last"]
        yield row["nodes"]
