"""The private names that tests use. When one moves, this file alone follows it."""

from cdsbn_neo4j._analysis import in_memory, memo
from cdsbn_neo4j._api import database, stored_queries, stored_rings
from cdsbn_neo4j._api.stored_queries import pruned_search
from cdsbn_neo4j._cli import careful, main
from cdsbn_neo4j._cli.app import app, run
from cdsbn_neo4j._cli.flags import Read, with_flag_groups
from cdsbn_neo4j._cluster import on_dask, payload
from cdsbn_neo4j._engine import watch as watch_states
from cdsbn_neo4j._engine import window
from cdsbn_neo4j._engine.moment import Moment, until_full
from cdsbn_neo4j._engine.ring_watcher import RingWatcher
from cdsbn_neo4j._generate import PlantedRing
from cdsbn_neo4j._generate.table import START
from cdsbn_neo4j._jobs import ingestion, metrics, pace, tidying
from cdsbn_neo4j._jobs.amendments import refresh_watches
from cdsbn_neo4j._jobs.job import Job
from cdsbn_neo4j._model import limits, progress, read_option
from cdsbn_neo4j._model.declaring import on_the_command_line
from cdsbn_neo4j._model.events import Checkpoint, Events, ItemInfo
from cdsbn_neo4j._model.layout import Layout
from cdsbn_neo4j._model.limits import MAX_COLUMNS
from cdsbn_neo4j._model.progress import log
from cdsbn_neo4j._model.query import make_query
from cdsbn_neo4j._model.shipped import folder
from cdsbn_neo4j._model.span import Span, parse_span
from cdsbn_neo4j._model.text import shortened
from cdsbn_neo4j._model.wall_clock import WALL_CLOCK, WallClock
from cdsbn_neo4j._notify import chat, webhook
from cdsbn_neo4j._notify.webhook import Webhook
from cdsbn_neo4j._notify.wording import inert
from cdsbn_neo4j._readers import (
    check_match,
    check_options,
    formats,
    id_text,
    parse_time,
    read_items,
    remembered,
    sources,
)
from cdsbn_neo4j._readers.blocks import RowBlock, from_rows
from cdsbn_neo4j._readers.fields.parser import RowParser
from cdsbn_neo4j._readers.fields.times import TimeParser
from cdsbn_neo4j._readers.formats import packing
from cdsbn_neo4j._readers.formats.objects import ObjectRows
from cdsbn_neo4j._readers.formats.text import line_blocks
from cdsbn_neo4j._readers.settings import Settings
from cdsbn_neo4j._readers.sources import open_file
from cdsbn_neo4j._readers.sources.kafka import cluster, fetcher
from cdsbn_neo4j._readers.sources.kafka.address import Address
from cdsbn_neo4j._readers.sources.open_file import OpenFile
from cdsbn_neo4j._readers.sources.preview import Preview
from cdsbn_neo4j._readers.sources.source import Source
from cdsbn_neo4j._report import payload as page_data
from cdsbn_neo4j._report import (
    render_notebook,
    render_page,
)
from cdsbn_neo4j._report.activity import activity
from cdsbn_neo4j._report.order import arranged
from cdsbn_neo4j._report.picture import picture
from cdsbn_neo4j._report.shades import Shades
from cdsbn_neo4j._report.ticks import ticks
from cdsbn_neo4j._results.report import of_communities
from cdsbn_neo4j._rings import partners, tightest
from cdsbn_neo4j._rings.bursts import split_into_bursts
from cdsbn_neo4j._rings.chance import fit_chance
from cdsbn_neo4j._search import budget, find, jit, standing
from cdsbn_neo4j._search.budget import QUERY, Budget
from cdsbn_neo4j._search.core import in_core
from cdsbn_neo4j._search.find import search
from cdsbn_neo4j._search.jit import inner, kernel, lowest_bit, popcount
from cdsbn_neo4j._search.live_edges import LiveEdges
from cdsbn_neo4j._search.pruning import Rules
from cdsbn_neo4j._search.scores import ties
from cdsbn_neo4j._search.subgraph import Subgraph, ints, sum_events
from cdsbn_neo4j._server import diagnosis, download, java, launch, ports, process, settings
from cdsbn_neo4j._server.home import HOST, Home, LaunchRecord, cache_folder
from cdsbn_neo4j._server.install import install
from cdsbn_neo4j._server.jars import SHIPPED, Jar, Release
from cdsbn_neo4j._server.memory import MIB, Memory, machine_memory, plan
from cdsbn_neo4j._server.settings import NO_TELEMETRY, SMALL_TRANSACTION_LOGS, neo4j_conf
from cdsbn_neo4j._store import (
    connection,
    fetch,
    format2,
    format3,
    header,
    journal,
    labels,
    load,
    ownership,
    paging,
    past,
    planning,
    schema,
    state,
    update,
)
from cdsbn_neo4j._store.connection import _PAUSES, Connection, new_driver
from cdsbn_neo4j._store.failures import InterruptedWorkError, ServerMemoryError, ServerTimeoutError
from cdsbn_neo4j._store.files import statement, taking_one_map
from cdsbn_neo4j._store.header import StoredGraph
from cdsbn_neo4j._store.lease import lease
from cdsbn_neo4j._store.schema import migrations
from cdsbn_neo4j._stream import Batch, Feed, Plan, Reading, connectors, is_still_there, merge, read_events
from cdsbn_neo4j._stream.connectors import Connector, arrivals
from cdsbn_neo4j._stream.connectors.files import follower, tail
from cdsbn_neo4j._stream.connectors.kafka import group
from cdsbn_neo4j._stream.connectors.query import passes
from cdsbn_neo4j._stream.lanes import Covered, Lane, Signal
from cdsbn_neo4j._stream.prefetcher import Prefetcher
from cdsbn_neo4j._stream.receipts import NO_TIME, TAKEN_BACK, Page, edge_digest, pages_of_a_batch
from cdsbn_neo4j._stream.stray_filter import HOLD_SECONDS, StrayFilter
