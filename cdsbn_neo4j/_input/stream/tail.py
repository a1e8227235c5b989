"""The new rows of one file, which may have been read before and may still be growing."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from functools import partial
from itertools import chain

from ..._base import option
from ..._base.errors import InputError
from ..._base.events import Checkpoint
from ..blocks import CELL_BREAK, Blocks, BlockStream, DamagedError, RowBlock
from ..fields import rejects
from ..fields.parser import RowParser
from ..fields.rows import Rows
from ..sources.folders import Preview
from ..sources.open_file import OpenFile, RewrittenError, signature
from .fingerprint import Claim, Fingerprint, digest_of_partition, head_of
from .lanes import Covered, FeedContext, Moved, Report, Signal, Step
from .lateness import HOLD_SECONDS, StrayFilter
from .new_rows import NewRows, is_stale, stamped
from .overlaps import TELLING_ROWS, place_digest
from .receipts import tag_of

# For how many seconds a file must be quiet before a last line without a line end counts as whole.
_QUIET_NEW = 0.5
_QUIET_LOG = 60.0
_QUIET_OPEN = 3600.0
_WORTH_A_DIGEST = 1 << 18  # From this size, a finished file is known again without being parsed.


class Tail:
    """Each call of `poll` reads up to the file's present end."""

    preview: Preview

    def __init__(self, file: OpenFile, context: FeedContext, rows_read: dict[str, int]) -> None:
        """`rows_read` is how far this run has come in each branch, also through copies of the file."""
        self.file, self._rows_read = file, rows_read
        self.waiting = False
        self._context = context
        self._partition = digest_of_partition(file.partition)
        self._stream: BlockStream | None = None
        self._blocks: Blocks = iter(())
        self._fingerprint: Fingerprint | None = None
        self._start = 0  # Rows of the next block that are already applied.
        self._row = 0  # The rows before it.
        self._new_rows: NewRows | None = None
        self._previous: RowBlock | None = None
        self._first: RowBlock | None = None
        self._counted = False
        self._grows = False
        self.row_bytes: float | None = None  # In the file, on average.
        self._read_to = 0, 0  # In rows and in bytes, with the latest block.
        self._seen = signature(file.status())

    @property
    def tag(self) -> int | None:
        return tag_of(self._fingerprint.branch) if self._fingerprint else None

    def close(self) -> None:
        self._forget()
        self.file.close()

    def poll(self, preview: Preview) -> Iterator[Step]:
        """Raises RewrittenError if the file is no longer the one that was previewed."""
        self.preview, self.waiting, self._seen = preview, False, signature(self.file.status())
        fingerprint = self._fingerprint
        if fingerprint and self._rows_read.get(fingerprint.branch, 0) > fingerprint.rows:
            self._forget()
        try:
            if self._fingerprint or (yield from self._resume()):
                yield from self._read_on()
        except DamagedError:
            quiet = self._quiet_for()
            if not ((self._context.follow and quiet < _QUIET_LOG) or self._is_held_open()):
                raise
            self._forget()
            self._wait(f"{self.file.name} is not whole yet. The rest is read once it is.")

    def backlog(self) -> int:
        if not (self._fingerprint and self.row_bytes):
            return 0
        rows, offset = self._read_to
        return max(
            rows + round((self.file.status().st_size - offset) / self.row_bytes) - self._fingerprint.rows, 0
        )

    def _forget(self) -> None:
        if self._stream:
            self._stream.close()
        if self._new_rows:
            self._new_rows.finish()
        self._stream, self._fingerprint, self._previous, self._new_rows = None, None, None, None

    def _resume(self) -> Generator[Report, None, bool]:
        """Find the checkpoint that covers most of the file, and move past it. False if that is all."""
        context, settings, file = self._context, self._context.settings, self.file
        refuted: set[str] = set()
        alike: Claim | None = None  # One that may be of the same file, as only the events can tell.
        while not context.stop.is_set():
            self._forget()
            self._stream = file.blocks(settings, self.preview.inherited, growing=True)
            blocks = (block for block in self._stream if block is None or block)
            first = next(blocks, None)
            if first is None and not self.preview.keys:
                return False
            if first is None or not self.preview.still_shows(first.keys, file.status()):
                raise RewrittenError(file.name)
            if first.names == rejects.FIELDS:
                settings.tell(f"{file.name} holds rejected rows, not events, and is passed over.")
                return False
            head = head_of(first.keys[0])
            claims = [
                claim
                for claim in context.claims(head, self._rows_read)
                if claim.fingerprint.branch not in refuted
                and claim.may_lie_in(self._partition)
                and claim.displaced != place_digest(self.preview.path)
            ]
            if known := self._known_copy(claims):
                yield from self._count(known, known.events)
                return False
            reread = partial(file.blocks, settings, self.preview.inherited)
            self._parser = RowParser(file.name, settings, reread, context.clock)
            self._first = first if claims and not first.unterminated else None
            if not claims:
                fingerprint = Fingerprint(head, context.book.being_sorted(head))
                fingerprint.again = context.again
                self._begin(fingerprint, chain([first], blocks), 0, 0, first, alike)
                return True
            block, rows, covered = self._compare(claims, chain([first], blocks))
            if context.stop.is_set():
                return False
            standing = [claim for claim in claims if not claim.refuted]
            best = max((one for one in standing if one.proven), key=lambda claim: claim.rows, default=None)
            refuted.update(claim.fingerprint.branch for claim in claims if claim is not best)
            if block is None and best and best.rows == rows and not best.altered:
                yield from self._count(best, best.events)
                return False
            if block is None:
                alike = max((one for one in standing if not one.proven), key=lambda claim: claim.events_seen)
                if self._is_earlier_copy(alike, first):
                    yield from self._count(alike, alike.events_seen)
                    settings.tell(
                        f"{file.name} is an earlier copy of a file that was read further, so it adds "
                        f"nothing. If it is not, apply it with {option.AGAIN}."
                    )
                    return False
                refuted.update(claim.fingerprint.branch for claim in claims)
            elif best and self._may_only_begin_alike(best):
                alike = best
                refuted.add(best.fingerprint.branch)
            elif best and best.fingerprint.branch in covered:
                start, fingerprint = covered[best.fingerprint.branch], best.fingerprint
                if best.altered or fingerprint.bare:  # `_take` looks at that row again.
                    start -= 1
                yield from self._count(best, best.events)
                self._begin(fingerprint, chain([block], blocks), start, rows - len(block), first)
                return True
        return False

    def _is_earlier_copy(self, longer: Claim, first: RowBlock) -> bool:
        """The checkpoint has only samples of its rows, so its events are compared too."""
        fingerprint = Fingerprint(longer.checkpoint.head)
        return NewRows(self.file, self.preview, first, fingerprint, self._context, longer).are_a_copy()

    def _may_only_begin_alike(self, shorter: Claim) -> bool:
        """Whether it goes on from a few rows with no times, which were read somewhere else."""
        if self.preview.times is not None or not shorter.rows < min(TELLING_ROWS, len(self.preview.keys)):
            return False
        receipt = self._context.book.receipts.get(tag_of(shorter.fingerprint.branch))
        return bool(
            receipt
            and not (receipt.log or receipt.unlisted or receipt.place == place_digest(self.preview.path))
        )

    def _compare(self, claims: list[Claim], blocks: Blocks) -> tuple[RowBlock | None, int, dict[str, int]]:
        """Read until every claim is decided. Gives the last block, the rows so far, and its rows that each covers."""
        rows = 0
        for block in blocks:
            if block is None or self._context.stop.is_set():
                break
            covered, rows = (
                {claim.fingerprint.branch: claim.compare(block) for claim in claims},
                rows + len(block),
            )
            claims = [claim for claim in claims if not claim.proven and not claim.refuted]
            if not claims:
                return block, rows, covered
            self._previous = block
        return None, rows, {}

    def _known_copy(self, claims: list[Claim]) -> Claim | None:
        size = f"{self.file.status().st_size}:"
        if not any(copy.startswith(size) for claim in claims for copy in claim.copies):
            return None
        copy = size + self.file.digest()
        return next((claim for claim in claims if copy in claim.copies), None)

    def _begin(
        self,
        fingerprint: Fingerprint,
        blocks: Blocks,
        start: int,
        row: int,
        first: RowBlock,
        alike: Claim | None = None,
    ) -> None:
        self._fingerprint, self._blocks, self._start, self._row = fingerprint, blocks, start, row
        self._new_rows = NewRows(self.file, self.preview, first, fingerprint, self._context, alike)
        fingerprint.options, fingerprint.partition = (
            self._context.options,
            fingerprint.partition or self._partition,
        )
        self._stray_filter = StrayFilter(self._context, self._parser, fingerprint)

    def _count(self, claim: Claim, events: int) -> Iterator[Report]:
        """The file is known, with so many events."""
        context = self._context
        if claim.options not in (None, context.options) and claim.events < claim.rows:
            context.settings.warn(
                f"{self.file.name} was read before with other options, and {claim.rows - claim.events:,} of "
                f"those {claim.rows:,} rows gave no event. They are not read again: to apply them, put them "
                "in a new file."
            )
            yield self._stamped(claim.amended(options=context.options))
        elif is_stale(claim.checkpoint, context.wall):
            yield self._stamped(claim.checkpoint)
        if not self._counted:
            yield Covered(events)
        self._counted = True

    def _stamped(self, checkpoint: Checkpoint) -> Checkpoint:
        return stamped(checkpoint, self.preview.path, self._context.wall)

    def _quiet_for(self) -> float:
        return self.file.quiet_for(self._context.wall)

    def _read_on(self) -> Iterator[Step]:
        context, fingerprint, stray_filter = self._context, self._fingerprint, self._stray_filter
        assert fingerprint and self._new_rows
        self._counted, can_grow = True, False
        fingerprint.stamp, stray_filter.afterwards = self._stamped, self.preview.afterwards
        try:
            for block in self._blocks:
                if block is None:
                    can_grow = True
                    break
                yield from self._take(block, fingerprint, self._new_rows)
        except InputError:
            yield from stray_filter.finish()
            self._rows_read[fingerprint.branch] = fingerprint.rows
            raise
        more_may_come = can_grow and context.follow and self._quiet_for() < HOLD_SECONDS
        yield from stray_filter.pause() if more_may_come else stray_filter.release()
        self.waiting |= stray_filter.holding
        if not stray_filter.holding:
            yield from self._note_end(fingerprint, can_grow)
        yield from self._new_rows.at_the_end()
        yield Signal.COMMIT
        self._new_rows.finish()
        self._rows_read[fingerprint.branch] = fingerprint.rows
        has_begun = fingerprint.rows or stray_filter.holding  # Half a first row does not tell a file.
        if not (can_grow and has_begun):
            self._forget()

    def _take(self, block: RowBlock, fingerprint: Fingerprint, new_rows: NewRows) -> Iterator[Step]:
        start, self._start, row = self._start, 0, self._row
        self._row += 0 if block.unterminated else len(block)
        if fingerprint.bare and row + start == fingerprint.rows - 1:  # It comes round again.
            start += yield from self._meet_bare_row(block, start, fingerprint, new_rows)
        if not block.unterminated:
            rows_read, offset = self._read_to = self._row, self.file.handle.tell()
            self.row_bytes = offset / max(rows_read, 1)
        if start < len(block):
            if self._first:  # What is inferred from the first rows must not depend on where a run resumes.
                self._parser.parse(self._first, len(self._first), doubting=False)
                self._first = None
            rows = (
                self._stray_filter.check(block, start)
                if not block.unterminated
                else self._whole_row(block, fingerprint)
            )
            if rows is None:
                self._wait(
                    f"{block.place(self.file.name, 0)} may be half-written, so it waits. "
                    "If it is whole, close any open quote and end it with a newline."
                )
                return
            yield from new_rows.prepare(rows, row, start, self._stray_filter)
            yield from self._stray_filter.add(rows, start)
        if not block.unterminated:
            self._previous = block

    def _meet_bare_row(
        self, block: RowBlock, at: int, fingerprint: Fingerprint, new_rows: NewRows
    ) -> Generator[Report, None, bool]:
        """The row that was taken without its line end. True if it stays taken."""
        if fingerprint.has_grown(block.keys[at]):
            if fingerprint.rows > fingerprint.unlisted:
                yield new_rows.own_events(fingerprint.rewind())
                return False
            self._context.settings.warn(
                f"{block.place(self.file.name, at)} has grown since an earlier release applied it with no line end. "
                f"The graph keeps the shorter form, unless you take the file back with {option.RETRACT.flag}."
            )
        elif block.unterminated:
            return True
        fingerprint.complete(block.keys[at], block.unterminated)
        yield Moved(fingerprint)
        return True

    def _whole_row(self, block: RowBlock, fingerprint: Fingerprint) -> Rows | None:
        """A last line that has no line end, unless there is reason to think that more of it will come."""
        if block.closed:
            return self._stray_filter.check(block)
        fresh = not block.final and self._quiet_for() < _QUIET_LOG
        if self._is_held_open() or (fresh and (fingerprint.log or self._grows or block.width < 2)):
            return None
        rows = self._stray_filter.check(block)
        if rows.faults:
            return rows if block.final or self._is_bad_before_its_end(rows) else None
        if self._is_cut_short(rows, fresh):
            return None
        if block.final:
            return rows
        self._context.wall.wait(max(0.0, _QUIET_NEW - self._quiet_for()), self._context.stop)
        return rows if signature(self.file.status()) == self._seen else None

    def _is_bad_before_its_end(self, rows: Rows) -> bool:
        """Whether the row has a fault that more text would not mend."""
        inner = [role for role in rows.roles.keys() & {"user", "item", "weight"} if not _is_last(rows, role)]
        return any(rows.columns[role][0] is None for role in inner)

    def _is_cut_short(self, rows: Rows, fresh: bool) -> bool:
        """Whether the last cell is empty or a time, and shorter than in the row before."""
        if self._previous is None:
            return False
        last, before = (b.texts[-1].rpartition(CELL_BREAK)[2].strip() for b in (rows.block, self._previous))
        is_time = "time" in rows.roles and _is_last(rows, "time")
        if fresh:
            return len(last) < len(before) and (is_time or not last)
        return is_time and before.isdigit() and 0 < len(last) < 9 <= len(before)

    def _is_held_open(self) -> bool:
        return self._quiet_for() < _QUIET_OPEN and self.file.has_writer()

    def _wait(self, message: str) -> None:
        self.waiting = True
        # A followed log ends in half a line all the time: that is news only if it stays so.
        if not self._context.follow or self._quiet_for() > 2 * _QUIET_NEW:
            self._context.settings.warn(message)

    def _note_end(self, fingerprint: Fingerprint, can_grow: bool) -> Iterator[Report]:
        """Record what reaching the end has shown."""
        changed, status = False, self.file.status()
        if fingerprint.again:
            fingerprint.again, changed = False, True
        if can_grow and not fingerprint.bare and not fingerprint.log:
            fingerprint.log = changed = self._grows = True
        finished = not can_grow or self._quiet_for() > _QUIET_LOG
        if finished and not self.waiting and status.st_size >= _WORTH_A_DIGEST:
            copy = f"{status.st_size}:{self.file.digest()}"
            if signature(self.file.status()) == self._seen and copy not in fingerprint.copies:
                fingerprint.add_copy(copy)
                changed = True
        if changed and fingerprint.rows:
            yield Moved(fingerprint)


def _is_last(rows: Rows, role: str) -> bool:
    """Whether the last cell of a row plays the role."""
    return any(column.at == rows.block.width - 1 for column in rows.roles[role].columns)
