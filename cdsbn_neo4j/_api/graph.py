"""A graph in Neo4j."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Hashable, Iterable
from contextlib import nullcontext
from datetime import datetime, timedelta
from functools import partial
from typing import Any, Unpack, cast

from .._base import option
from .._base.changes import Verdict
from .._base.declaring import WAIT_SECONDS, checked_text, whole_number
from .._base.errors import InputError
from .._base.query import COVER_OVERLAP, Keywords, Query
from .._base.summaries import Correction, IngestSummary, Stats, Verification
from .._base.text import quoted
from .._base.times import SpanLike, parse_span
from .._communities.parallel import Cluster, spread_over
from .._communities.peeling import budget_for
from .._engine.records import SavedState, WatchState
from .._input.fields.cells import id_text
from .._input.options import ReadOptions, check_options
from .._input.sources import EventSource, ItemSource
from .._input.stream.lanes import Plan
from .._input.whole import read_items
from .._insight.in_memory import InMemory
from .._jobs import amend, correct, ingest
from .._jobs.health import served
from .._results.communities import Communities
from .._results.history import Changes
from .._results.rings import Rings
from .._store import browser, export, fetch, load, watches
from .._store.header import StoredGraph
from .._store.state import read_stats
from . import history, searches
from .arguments import Ids, RingOptions, WatchOptions, edited, erasure, ring_query, stored_query, watch_state
from .history import When
from .questions import Questions
from .snapshot import Snapshot
from .verdicts import ResultSource, VerdictSource, given_verdicts
from .watch import SavedQuery, Watch

_NOT_GIVEN: Any = ...


class Graph(Questions):
    """A named graph in Neo4j: a permanent base, plus the events in its window.

    Get one from `Database.create_graph` or `Database.graph`. Each read sees one committed state, even
    while a job writes. Ids come back as text. Every method raises `InputError` for a bad argument, and
    `NotFoundError` if the graph has been dropped.

    Attributes
    ----------
    name : str
        Its name in the database.

    Examples
    --------
    >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
    >>> with cdsbn.connect() as db:
    ...     graph = db.create_graph("example", events[:6], window=100)
    ...     summary = graph.ingest(events[6:])
    ...     graph.query()[0].users
    ['ann', 'bob', 'cy']
    """

    def __init__(self, stored: StoredGraph) -> None:
        self._stored = stored
        self.name: str = stored.name

    def __repr__(self) -> str:
        return f"<Graph {self.name!r}>"

    def query(
        self,
        keywords: Keywords | None = None,
        *,
        k: int = Query.k,
        r: int | None = None,
        sigma: int = Query.sigma,
        center: Hashable | None = None,
        top: int | None = None,
        max_overlap: float | None = None,
        choose: str | None = None,
        force: bool = False,
        save: str | None = None,
        cluster: Cluster | None = None,
        plan: str = option.PLAN.default,
    ) -> Communities:
        """Find the communities of the graph as it is now.

        Parameters
        ----------
        keywords, k, r, sigma, center, top, max_overlap, choose, force, cluster
            As in `find_communities`.
        save : str, optional
            Also store them under this name, for Neo4j Browser and `saved_queries`, in place of an earlier
            save. It takes the first 100, up to a million edges in all. Unless an option chooses
            among the answers, it takes a cover.
        plan : {"auto", "synopsis", "edges"}
            Walk the paper's synopsis, fetch the keyword edges, or take whichever seems quicker. The answers
            are the same, and their ``plan`` says which ran.

        Returns
        -------
        Communities
            The answers, strongest first.

        Raises
        ------
        InputError
            If a watch has the name `save`.
        TooLargeError
            If the search is out of reach, and `force` is not set.

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> with cdsbn.connect() as db:
        ...     graph = db.create_graph("example", events, items={"a": "bank", "b": "bank"})
        ...     graph.query("bank", k=2, sigma=1)[0].items
        ['a', 'b']
        """
        query = stored_query(
            keywords, k=k, r=r, sigma=sigma, center=center, top=top, max_overlap=max_overlap, choose=choose
        )
        name = None if save is None else checked_text("name", save)
        search = partial(
            searches.find_communities, self._stored, query, budget_for(force), option.PLAN.checked(plan)
        )
        with spread_over(cluster):
            if name is None:
                return search()
            save_as: Callable[[Communities, int], None] = partial(
                searches.save_communities, self._stored, name
            )
            return amend.until_saved(self._stored, search, save_as)

    def rings(
        self,
        keywords: Keywords | None = None,
        *,
        verdicts: VerdictSource | None = None,
        save: str | None = None,
        cluster: Cluster | None = None,
        **options: Unpack[RingOptions],
    ) -> Rings:
        """Find the groups of users who share more items than chance allows, as `find_rings` does.

        Parameters
        ----------
        keywords, cluster, **options
            As in `find_rings`. `traits` picks among the columns that the graph keeps. Only the events in a
            window that is a duration keep their times, so `within` searches those alone.
        verdicts : path or list of Verdict, optional
            More verdicts, which count beside the graph's own.
        save : str, optional
            Also store them under this name, for Neo4j Browser and `saved_queries`, in place of an earlier
            save. It takes the first 100, up to a million edges in all.

        Returns
        -------
        Rings
            The rings, the one to look at first on top.

        Raises
        ------
        InputError
            If `within` is given and the graph has edges but no times, or if a watch has the name `save`.

        Examples
        --------
        >>> events = [(user, item) for user in ("ann", "bob", "cy") for item in "abc"]
        >>> others = [(f"u{n}", f"v{n}") for n in range(100)]
        >>> with cdsbn.connect() as db:
        ...     db.create_graph("example", events + others).rings()[0].users
        ['ann', 'bob', 'cy']
        """
        query = ring_query(keywords, **options)
        name = None if save is None else checked_text("name", save)
        search = partial(searches.find_rings, self._stored, query, given_verdicts(verdicts))
        with spread_over(cluster):
            if name is None:
                return search()
            save_as: Callable[[Rings, int], None] = partial(searches.save_rings, self._stored, name)
            return amend.until_saved(self._stored, search, save_as)

    def mark(
        self,
        kind: str,
        *ids: str,
        note: str | None = None,
        watch: str | None = None,
        result: ResultSource | None = None,
        alike: bool = False,
    ) -> list[Verdict]:
        """Keep your word on some rings. `rings` and the watches then give it to the rings that it reaches.

        It works while a job is writing.

        Parameters
        ----------
        kind, note, result, alike
            As in `cdsbn_neo4j.mark`.
        *ids : str
            Tracks, or the ids of rings that a watch has reported, that were saved, or that `rings` finds now.
        watch : str, optional
            The watch whose tracks are meant, if several have one of that name.
        """
        return searches.mark(self._stored, kind, ids, watch, result, note, alike)

    def verdicts(self) -> list[Verdict]:
        """List what `mark` has kept. Verdicts outlast a new load of the same name, and go into an export."""
        return self._stored.read(lambda run, header: watches.read_verdicts(run, header.key))

    def _in_memory(self, query: Query, whole: bool) -> InMemory:
        return searches.in_memory(self._stored, query, whole)

    def snapshot(self) -> Snapshot:
        """Read the whole graph into memory, to answer many questions quickly."""
        return Snapshot(self._stored)

    def ingest(
        self,
        *sources: EventSource,
        events_query: str | None = None,
        overlap: str | timedelta = option.OVERLAP.default,
        batch_size: int = option.BATCH_SIZE.default,
        follow: bool = False,
        advance_to: datetime | str | float | None = None,
        batch_id: str | None = None,
        again: bool = False,
        keep_late: bool = False,
        accept_gap: bool = False,
        wait: float = WAIT_SECONDS,
        stop: threading.Event | None = None,
        metrics_port: int | None = None,
        metrics_host: str = option.METRICS_HOST.default,
        traits: str | Iterable[str] = (),
        **read: Unpack[ReadOptions],
    ) -> IngestSummary:
        """Stream events through the window and the watches.

        Each batch is applied once or not at all. A file is known by its content, so each of its rows is
        applied once, however often it is given, and also if another file repeats it. Sources that overlap in
        time are merged by event time.

        Parameters
        ----------
        *sources : path, file, frame or iterable
            The events, as in `find_communities`. A Kafka topic is given as
            ``"kafka://HOST:PORT/TOPIC"``, and is known by its offsets.
        events_query : str, optional
            Cypher that reads events from your own graph. It must return ``id``, ``user``, ``item`` and
            ``time`` for those whose time is at least ``$since``. Each id is applied once.
        overlap : str or timedelta
            How far ``$since`` lies before the latest time that the query has applied, when it asks only for
            recent rows. Now and then it asks for the whole window, and finds those that were committed later.
        batch_size : int
            How many events to commit at a time. Unless you give it, batches grow in a long backlog.
        follow : bool
            Whether to go on reading as files, folders, topics and the query's rows grow, until `stop` is set.
        advance_to : datetime, str or float, optional
            Afterwards move the clock on to this time, or to ``"now"``, so that a quiet stream expires. The
            clock is otherwise the latest time of an event.
        batch_id : str, optional
            A name for events that are not in a file, which makes it safe to send them again.
        again : bool
            Whether to apply rows that were applied before.
        keep_late : bool
            Whether to add the rows that are late for the window to the rejects file, and go on however many are.
        accept_gap : bool
            Whether to go on where Kafka has deleted records, or their topic, before they were read.
        wait : float
            How many seconds to wait if another job is writing to the graph.
        stop : threading.Event, optional
            Set it to end the job. Every row that it has taken from an iterator is still applied.
        metrics_port : int, optional
            While the job runs, serve what `Database.status` says of the graph to Prometheus on this port.
        metrics_host : str
            The address to serve it on. By default, only this machine can reach it.
        traits : str or iterable of str
            Columns, such as a user agent, of which to keep each user's latest three values, for the traits of
            rings. The graph remembers them for later jobs.
        **read
            Any of the `ReadOptions`, on top of those of the graph's load. They hold for this job alone.

        Returns
        -------
        IngestSummary

        Raises
        ------
        InputError
            If there is neither a source nor `advance_to`, if a file or a row is bad, if `advance_to` is
            in the future, if `batch_id` was used for other events, or if much of a source is late or in
            doubt. The batches that were committed stay.
        BusyError
            If the other job has not ended after `wait` seconds.

        Examples
        --------
        >>> with cdsbn.connect() as db:
        ...     graph = db.create_graph("example")
        ...     graph.ingest([("ann", "a"), ("bob", "a")], batch_id="monday").applied
        ...     graph.ingest([("ann", "a"), ("bob", "a")], batch_id="monday").applied
        2
        0
        """
        stop = stop or threading.Event()
        plan = Plan(
            batch_size,
            follow,
            batch_id,
            again,
            keep_late,
            accept_gap,
            stop,
            self.name,
            option.TRAITS.checked(traits),
        )
        options = check_options(read)
        queries = (
            [] if events_query is None else [ingest.events_query(self._stored, events_query, overlap, plan)]
        )
        with nullcontext() if metrics_port is None else served(self._stored, metrics_host, metrics_port):
            return ingest.ingest(self._stored, [*sources, *queries], options, plan, advance_to, wait)

    def retract(self, *paths: str | os.PathLike[str], **read: Unpack[ReadOptions]) -> Correction:
        """Take back the events that some files added, and that have not expired. It is safe to repeat.

        The files stay known, so `ingest` does not apply them again unless it is told to.
        It works while a job is writing.
        """
        if not paths:
            raise InputError("Give the files to take back.")
        return correct.retract(self._stored, paths, check_options(read))

    def erase(
        self,
        users: Ids | None = None,
        *,
        items: Ids | None = None,
        block: bool = False,
        dry_run: bool = False,
    ) -> Correction:
        """Remove some users or items from all that the graph stores. It works while a job is writing.

        Their edges and events go, and so do their ids in stored groups, changes, verdicts and watches. Their
        later events count as those of someone new. Backups, exports and messages that exist are not reached.

        Parameters
        ----------
        users, items : id, iterable of ids or pathlib.Path, optional
            A string is one id. A path names a file with one id a line.
        block : bool
            Whether to leave out their later events too. The graph keeps a keyed hash of each id for that.
        dry_run : bool
            Only tell what would be removed.

        Returns
        -------
        Correction

        Examples
        --------
        >>> with cdsbn.connect() as db:
        ...     print(db.create_graph("example", [("ann", "a"), ("bob", "a")]).erase("bob"))
        Erased 1 user, 1 edge from graph 'example'.
        """
        return correct.erase(self._stored, erasure(users, items), block, dry_run)

    def set_window(self, window: SpanLike, *, force: bool = False) -> Correction:
        """Change how long events stay. It works while a job is writing, and the watches follow.

        Parameters
        ----------
        window : int, str or timedelta
            A shorter one expires events at once. A longer one brings none back, and says when it is complete.
            If the graph had none, its events so far stay for good.
        force : bool
            Go on although events expire.
        """
        return correct.set_window(self._stored, parse_span("window", window), force)

    def set_items(self, items: ItemSource, **read: Unpack[ReadOptions]) -> int:
        """Replace the keywords of the items that are listed, and count those that changed. The watches follow."""
        options = amend.with_remembered(self._stored.header(), check_options(read))
        has_keywords = bool(self._stored.read(fetch.vocabulary))  # Titles alone would take them away.
        return amend.set_keywords(self._stored, read_items(items, options, has_keywords))

    def watch(
        self, name: str, keywords: Keywords | None = _NOT_GIVEN, **options: Unpack[WatchOptions]
    ) -> Watch:
        """Add a standing query or, given a name alone, get the one that has it.

        ``watch(name, None)``, or any option with no keywords, adds a watch of every item. If a watch with
        keywords has that name, such a call gets it instead, and fails if an option differs.
        Adding the same watch again is harmless, and sets its `keep` and `force` anew.

        Parameters
        ----------
        name : str
            The watch's name.
        keywords : str or iterable of str, optional
            As in `find_communities`.
        **options
            Those of `find_communities`, from `k` to `force`, where `choose` is "cover" unless it or
            `max_overlap` is given.

            - `step`: it reports changes after every batch, and at each multiple of this, in events or in event
              time. The default is a tenth of the window, if there is one.
            - `keep`: how many of its latest changes it keeps, 10,000 unless given, or for how long, as in ``"400d"``.
            - `rings`: watch rings, which need no keyword, with the options of `rings` in place of those above.
              Its lists are read now, and the graph keeps its `traits` from the next job on.

        Returns
        -------
        Watch

        Raises
        ------
        NotFoundError
            If a name comes alone, and no watch has it.
        InputError
            If a saved query has the name, or a watch with another query or step.

        Examples
        --------
        >>> with cdsbn.connect() as db:
        ...     graph = db.create_graph("example", items={"a": "bank"}, window="5m")
        ...     graph.watch("alerts", "bank", k=2)
        ...     graph.watch("alerts").query.k
        <Watch 'alerts' of graph 'example'>
        2
        """
        name = checked_text("watch name", name)
        if keywords is _NOT_GIVEN and not options:
            return self._watch(name)
        keywords, window = None if keywords is _NOT_GIVEN else keywords, self._stored.header().window
        for old in self._stored.read(watches.states):
            if old.name != name or options.get("rings"):
                continue
            if keywords is None and old.query.keywords:
                for one, value in options.items():
                    if edited({one: value}, old, window) != edited({}, old, window):
                        raise InputError(
                            f"The name {quoted(name)} is taken by another watch, which has another {one}. "
                            "Edit that one, or choose another name."
                        )
                return Watch(self._stored, old)
            if getattr(old.query, "max_overlap", None) == COVER_OVERLAP and not options.get("choose"):
                options.setdefault(
                    "max_overlap", COVER_OVERLAP
                )  # A watch of 0.2.0 keeps the default that it got.
        state = watch_state(name, window, keywords, **cast(dict[str, Any], options))
        searches.warn_of_watch(self._stored, state.query)
        amend.add_watch(self._stored, state)
        searches.warn_of_unknown_keywords(self._stored, state.query)
        return self._watch(name)

    def _watch(self, name: str) -> Watch:
        return Watch(self._stored, self._stored.read(partial(watches.get, name=name, kind=WatchState)).state)

    def watches(self) -> dict[str, Watch]:
        """List the standing queries."""
        return {state.name: Watch(self._stored, state) for state in self._stored.read(watches.states)}

    def changes(
        self, *names: str, since: When | None = None, until: When | None = None, net: bool = False
    ) -> Changes:
        """Read the changes of some watches, or of all, as `Watch.changes` does for one. Each names its ``watch``."""
        checked = [checked_text("watch name", name) for name in names]
        return self._stored.read(
            partial(history.of_watches, names=checked, since=since, until=until, net=net)
        )

    def saved_queries(self) -> dict[str, SavedQuery]:
        """List what `query` and `rings` have saved."""
        states = (one.state for one in self._stored.read(watches.listed))
        return {
            state.name: SavedQuery(self._stored, state) for state in states if isinstance(state, SavedState)
        }

    def browser_url(
        self, name: str | None = None, *, rank: int = 1, user: Hashable | None = None, view: str | None = None
    ) -> str:
        """Make a link that opens Neo4j Browser with a query ready.

        Parameters
        ----------
        name : str, optional
            Draw a community or a ring of this watch or saved query.
        rank : int
            Which of those to draw, counted from 1.
        user : hashable, optional
            Draw this user's stored communities.
        view : {"strongest", "changes", "synopsis", "style"}, optional
            Draw this view. With no other choice, it is "strongest". The view "style" sets Browser's colours.
            With a name, "synopsis" draws the branches that this query goes down.
        """
        choices = (name, user) if name is not None and view == "synopsis" else (name, user, view)
        if sum(choice is not None for choice in choices) > 1:
            raise InputError("Give only one of a name, a user and a view, or a name and the view synopsis.")
        text = browser.command(
            self._stored, name, view, None if user is None else id_text(user), whole_number("rank", rank, 1)
        )
        return browser.link(self._stored.connection, text)

    def stats(self) -> Stats:
        """Measure the graph's size, and list its commonest keywords."""
        return self._stored.read(read_stats)

    def verify(self, *, repair: bool = False) -> Verification:
        """Recompute all that is derived from the edges, and compare it with what is stored.

        It also checks that the indexes are there. With `repair`, it rewrites all of that if any is wrong.
        """
        return amend.verify(self._stored, repair)

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write the whole graph to a file, for `Database.restore` on any server.

        The file also holds the window, the watches, the saved queries and how far each source was read.
        """
        export.write(path, self._stored.read(load.read_dump))
