"""The private names that tests use. When one moves, this file alone follows it."""

from cdsbn_neo4j._api import database, searches
from cdsbn_neo4j._api.searches import pruned_search
from cdsbn_neo4j._base import events, progress, read_option
from cdsbn_neo4j._base.declaring import on_the_command_line
from cdsbn_neo4j._base.events import MAX_COLUMNS, Checkpoint, Events, ItemInfo, Layout
from cdsbn_neo4j._base.files import folder
from cdsbn_neo4j._base.progress import log
from cdsbn_neo4j._base.query import make_query
from cdsbn_neo4j._base.text import shortened
from cdsbn_neo4j._base.times import WALL_CLOCK, Span, WallClock, parse_span
from cdsbn_neo4j._cli import app as careful
from cdsbn_neo4j._cli.app import app, main, run
from cdsbn_neo4j._cli.flags import Read, with_flag_groups
from cdsbn_neo4j._communities import continuous_query, kernels, parallel, peeling, snapshot_query
from cdsbn_neo4j._communities.bounds import Rules
from cdsbn_neo4j._communities.continuous_query import LiveEdges
from cdsbn_neo4j._communities.graph import Subgraph, ints, sum_events, ties
from cdsbn_neo4j._communities.kernels import inner, kernel, lowest_bit, popcount
from cdsbn_neo4j._communities.peeling import QUERY, Budget, in_core
from cdsbn_neo4j._communities.snapshot_query import search
from cdsbn_neo4j._engine import records, window
from cdsbn_neo4j._engine.ring_watcher import RingWatcher
from cdsbn_neo4j._engine.window import Moment, until_full
from cdsbn_neo4j._generate.dataset import START, PlantedRing
from cdsbn_neo4j._input import formats, sources
from cdsbn_neo4j._input.blocks import RowBlock, from_rows
from cdsbn_neo4j._input.fields.cells import id_text
from cdsbn_neo4j._input.fields.parser import RowParser
from cdsbn_neo4j._input.fields.times import TimeParser, parse_time
from cdsbn_neo4j._input.formats import packing
from cdsbn_neo4j._input.formats.objects import ObjectRows
from cdsbn_neo4j._input.formats.text import line_blocks
from cdsbn_neo4j._input.options import Settings, check_options, remembered
from cdsbn_neo4j._input.sources import brokers, open_file, topics
from cdsbn_neo4j._input.sources.brokers import Address
from cdsbn_neo4j._input.sources.folders import Preview
from cdsbn_neo4j._input.sources.open_file import OpenFile
from cdsbn_neo4j._input.sources.source import Source
from cdsbn_neo4j._input.stream import events_query, feed, follower, merge, offsets, pipes, tail
from cdsbn_neo4j._input.stream.at_once import Reading, read_events
from cdsbn_neo4j._input.stream.feed import Batch, Feed
from cdsbn_neo4j._input.stream.lanes import Connector, Covered, Lane, Plan, Signal
from cdsbn_neo4j._input.stream.lateness import HOLD_SECONDS, StrayFilter
from cdsbn_neo4j._input.stream.new_rows import is_still_there
from cdsbn_neo4j._input.stream.pipes import Prefetcher
from cdsbn_neo4j._input.stream.receipts import NO_TIME, TAKEN_BACK, Page, edge_digest, pages_of_a_batch
from cdsbn_neo4j._input.whole import check_match, read_items
from cdsbn_neo4j._insight import in_memory
from cdsbn_neo4j._jobs import checkpoints as tidying
from cdsbn_neo4j._jobs import health as metrics
from cdsbn_neo4j._jobs import ingest, job, senders, webhook
from cdsbn_neo4j._jobs.amend import refresh_watches
from cdsbn_neo4j._jobs.job import Job
from cdsbn_neo4j._jobs.senders import inert
from cdsbn_neo4j._jobs.webhook import Webhook
from cdsbn_neo4j._results import page as page_data
from cdsbn_neo4j._results.page import render_notebook, render_page
from cdsbn_neo4j._results.pictures import Shades, activity, arranged, picture, ticks
from cdsbn_neo4j._results.report import of_communities
from cdsbn_neo4j._rings import evidence, seeds
from cdsbn_neo4j._rings.chance import fit_chance
from cdsbn_neo4j._rings.lockstep import split_into_bursts
from cdsbn_neo4j._server import download, launch, process, settings
from cdsbn_neo4j._server import settings as java
from cdsbn_neo4j._server.download import install
from cdsbn_neo4j._server.jars import SHIPPED, Jar, Release
from cdsbn_neo4j._server.process import HOST, Home, LaunchRecord, cache_folder
from cdsbn_neo4j._server.settings import (
    MIB,
    NO_TELEMETRY,
    SMALL_TRANSACTION_LOGS,
    Memory,
    machine_memory,
    neo4j_conf,
    plan,
)
from cdsbn_neo4j._store import (
    connection,
    fetch,
    header,
    load,
    ownership,
    paging,
    past,
    pruning,
    schema,
    state,
    update,
)
from cdsbn_neo4j._store.connection import _PAUSES, Connection, new_driver, statement, taking_one_map
from cdsbn_neo4j._store.failures import InterruptedWorkError, ServerMemoryError, ServerTimeoutError
from cdsbn_neo4j._store.header import StoredGraph
from cdsbn_neo4j._store.ownership import lease
from cdsbn_neo4j._store.schema import migrations
