"""Work of any size, in transactions that the server can take."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from .._base.progress import Advance, log
from .connection import Row, T
from .failures import OversizedError, ServerMemoryError

PAGE = 2000


class Pager:
    """How much the server can take in one transaction, as far as is known."""

    def __init__(self, most: int) -> None:
        self.most = self.limit = most

    def page(self, work: Callable[[int], T], left: int | None = None) -> T:
        """Do `work` for as large a size as fits, up to what is `left`."""
        while True:
            size = self.limit if left is None else min(self.limit, left)
            try:
                done = work(size)
            except OversizedError as error:
                if size < 2:
                    raise
                if self.limit == self.most:
                    scarce = "memory" if isinstance(error, ServerMemoryError) else "time"
                    log.info("The server is short of %s; going on in smaller transactions.", scarce)
                self.limit = size // 2
                continue
            if size == self.limit:  # One costly page must not slow the work for good.
                self.limit = min(size + size // 16 + 1, self.most)
            return done


def pages(take: Callable[[int], T | None], most: int | None = None) -> Iterator[T]:
    """What `take` gives for a limit, until it gives nothing."""
    pager = Pager(most or PAGE)
    while page := pager.page(take):
        yield page


def slices(rows: Sequence[T], size: int = 1000) -> list[Sequence[T]]:
    """For several statements of one transaction."""
    return [rows[start : start + size] for start in range(0, len(rows), size)]


def in_chunks(
    rows: Sequence[T],
    work: Callable[[Sequence[T]], object],
    advance: Advance | None = None,
    most: int | None = None,
) -> None:
    done, pager = 0, Pager(most or PAGE)

    def take(size: int) -> int:
        work(rows[done : done + size])
        return size

    while done < len(rows):
        done += (size := pager.page(take, len(rows) - done))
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
