"""The options of commands and jobs. Those of a search are fields of `Query` and `RingQuery`."""

from __future__ import annotations

from functools import partial

from .declaring import Growing, Option, at_least, one_of
from .events import Layout
from .query import trait_columns
from .times import Span, parse_duration, parse_span

GRAPH = Option("name", "NAME", "Which graph.", "default", other_flag="--graph")
ITEMS = Option("items", "ITEMS", "A file of the items' keywords.")
BASE = Option("base", "FILE", "Also count these events, which never expire.")
WINDOW = Option("window", "500|5m", "Count only the latest events: so many, or of so long.")
AT = Option("at", "TIME", "Take the graph as it stood at this time.")
REPLACE = Option("replace", None, "Replace a graph that has this name.", False)
HUB_LIMIT = Option(
    "hub_limit", "N", "An item with more users stays out of the bounds.", Layout.hub_limit, at_least(1)
)

HTML = Option("html", "FILE", "Also write a report that works offline.")
GRAPHML = Option("graphml", "FILE", "Also write the result as GraphML.")
ALIKE = Option("alike", None, "Also mute rings that only look like it.", False)
FORCE = Option("force", None, "Run even if the work or output seems out of reach.", False)
PLAN = Option(
    "plan",
    "auto|synopsis|edges",
    "How to fetch the edges. The answers are the same.",
    "auto",
    one_of("auto", "synopsis", "edges"),
)
RELAX = Option("relax", None, "Also draw on looser settings, and on the nearest partners.", True)
ROWS = Option(
    "rows",
    "edges|groups|members",
    "What a row of the table or the CSV is.",
    "edges",
    one_of("edges", "groups", "members"),
)
SIZE = Option("size", "N", "Choose the k and sigma that give about N users.", check=at_least(1))
WRITE_TO = Option("write_to", "LABEL.KEY", "Your nodes, and their property that holds a user's id.")
WRITE_PROPERTY = Option(
    "write_property", "NAME", "The property to set on members, and to remove from the others."
)

BATCH_SIZE = Option(
    "batch_size", "N", "Events a transaction. The default grows in a backlog.", Growing(2000), at_least(1)
)
EVENTS_QUERY = Option(
    "events_query", "CYPHER", "Read events from your graph: id, user, item and time, from $since on."
)
OVERLAP = Option(
    "overlap",
    "5m",
    "How far back that query looks between two sweeps of the window.",
    "5m",
    partial(parse_duration, or_zero=True),
)
ADVANCE_TO = Option("advance_to", "TIME|now", "Then move the clock on, so that a quiet stream expires.")
RETRACT = Option("retract", None, "Take back the events that these files added.", False)
AGAIN = Option("again", None, "Apply files and topics again, though they were before.", False)
KEEP_LATE = Option(
    "keep_late", None, "Add rows that are late for the window to the rejects file, and go on.", False
)
ACCEPT_GAP = Option("accept_gap", None, "Go on where Kafka has deleted records that were not read.", False)
METRICS_PORT = Option(
    "metrics_port", "N", "Serve the graph's health to Prometheus on this port.", check=at_least(0, 65_535)
)
METRICS_HOST = Option("metrics_host", "ADDRESS", "Where to serve it.", "127.0.0.1")
MAX_LAG = Option(
    "max_lag",
    "10m",
    "Exit with 1 if a clock is further behind, or on any other problem.",
    check=parse_duration,
)

RINGS = Option("rings", None, "Watch rings, which need no keyword or threshold.", False)
VERDICTS = Option("verdicts", "FILE", "Mute the rings that are like the harmless ones in this file.")
MUTED = Option("muted", None, "Also show the rings that are muted as harmless.", False)
TRAITS = Option(
    "traits",
    "COLUMN",
    "Keep the latest values of this column for each user.",
    (),
    trait_columns,
    kind=list[str],
    other_flag="--trait",
)
WATCH = Option("watch", "NAME", "The watch whose tracks are meant, if there are several.")
RESULT = Option("result", "RINGS_JSON", "Take the rings from what `rings --format json` printed.")
KEEP = Option(
    "keep",
    "N|400d",
    "How many changes to keep, or for how long. 10,000 if not given.",
    Span(10_000, timed=False),
    parse_span,
)
SINCE = Option("since", "SEQ", "Only the changes after this one.", check=at_least(0, 2**62))
WEBHOOK = Option("webhook", "URL", "Post each change here as JSON. Or set CDSBN_WEBHOOK.")
TO = Option("to", "URL", "Send a message to Slack, Teams, e-mail and so on. Or set CDSBN_TO.")
