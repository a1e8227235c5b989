"""The access log of a web site, with page loads, crawlers and a planted scanner."""

from __future__ import annotations

import os
import random
from collections.abc import Iterator
from datetime import UTC, datetime
from ipaddress import ip_address
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from .._base.declaring import whole_number
from .dataset import START, PlantedRing, check_seed, generated, writing_to

_DAY = 86_400
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_MOST_USERS = 100_000
_PAGES = [
    "/",
    *(
        f"/{folder}/{kind}-{n}"
        for n in range(1, 101)
        for folder, kind in (("blog", "post"), ("docs", "page"), ("shop", "item"))
    ),
]
_ON_EVERY_PAGE = ("/static/site.css?v=3", "/static/site.js", "/static/text.woff2", "/favicon.ico")
_PROBED = (
    *("/.env", "/.git/config", "/wp-login.php", "/xmlrpc.php", "/wp-admin/install.php", "/admin/login.php"),
    *("/admin/config.php", "/phpmyadmin/index.php", "/server-status", "/backup.zip"),
)
_BROWSERS = [
    f"Mozilla/5.0 ({system}) ExampleBrowser/{version}.0"
    for system in ("Windows NT 10.0; Win64; x64", "Macintosh", "X11; Linux x86_64", "Android 15; Mobile")
    for version in (140, 141, 142)
]
_CRAWLERS = ("ExampleBot/2.1 (+https://search.example/bot)", "ExampleArchiver/1.0", "ExampleFeeds/4.2")
_SCANNER, _SCANNER_ADDRESSES = "example-scanner/0.9", 6
_APP, _OF_THE_APP = "ExampleApp/4.1", ("/api/session", "/api/settings")
_TLS_HANDSHAKE = r"\x16\x03\x01\x02\x00\x01"


class _Entry(NamedTuple):
    second: int  # Of the day.
    address: str
    request: str
    status: int
    agent: str


def generate_access_log(path: str | os.PathLike[str], *, users: int = 1000, seed: int = 0) -> PlantedRing:
    """Write a day of a web site's log in the combined format, with a scanner hidden in it.

    Visitors load pages with their images, styles and scripts, and three crawlers fetch pages at random.
    The scanner works from six addresses, each of which probes for most of ten admin pages and secrets.

    Parameters
    ----------
    path
        The file to write. Its folder is created if it does not exist.
    users
        How many visitors there are, up to 100,000. Each makes about 15 requests.
    seed
        The seed of the random numbers. The same arguments give the same file.
    """
    whole_number("users", users, 1, _MOST_USERS)
    check_seed(seed)
    rng = random.Random(int(seed))
    probes = list(_scanner(rng))
    with writing_to(Path(path).parent, Path(path).name):
        _write(Path(path), rng, [*_visitors(rng, users), *_crawlers(rng), *probes], START)
    return _planted(probes, START)


def generate_daily_logs(
    folder: str | os.PathLike[str], *, days: int = 3, users: int = 1000, seed: int = 0
) -> list[PlantedRing]:
    """Write a log for each of several days, in which the site's own app makes rings, and scanners come.

    The site is that of `generate_access_log`. Teams of the app's clients share documents, with new addresses
    and new documents each day. A scanner comes on the second day, and on every third day from then on. Every
    other one passes for the app, and adds its probes to what the app does.

    Parameters
    ----------
    folder
        Where to write the files, such as ``access-2026-01-01.log``. It is created if it does not exist.
    days
        How many days there are, up to 365.
    users, seed
        As in `generate_access_log`, for each day.
    """
    whole_number("days", days, 1, 365)
    whole_number("users", users, 1, _MOST_USERS)
    check_seed(seed)
    rng, scanners = random.Random(int(seed)), list[PlantedRing]()
    names = [f"access-{datetime.fromtimestamp(START + day * _DAY, UTC):%Y-%m-%d}.log" for day in range(days)]
    with writing_to(Path(folder), *names):
        for day in range(days):
            start = START + day * _DAY
            entries = [*_visitors(rng, users), *_crawlers(rng)]
            for _ in range(rng.randint(4, 6)):
                team = [
                    f"10.{day % 256}.{n // 256}.{n % 256}"
                    for n in rng.sample(range(1 << 16), rng.randint(5, 12))
                ]
                entries += _app(rng, team)
            if day % 3 == 1:
                probes = list(_scanner(rng))
                if len(scanners) % 2:
                    probes = [
                        probe._replace(agent=_APP)
                        for probe in probes
                        if probe.request.split()[1] in _PROBED[:4]
                    ]
                    probes += _app(rng, sorted({probe.address for probe in probes}), probes[0].second)
                scanners.append(_planted(probes, start))
                entries += probes
            _write(Path(folder, names[day]), rng, entries, start)
    return scanners


def _app(rng: random.Random, team: list[str], begins: int | None = None) -> Iterator[_Entry]:
    begins = rng.randrange(_DAY - 1200) if begins is None else min(begins, _DAY - 1200)
    paths = [*_OF_THE_APP, *(f"/api/documents/{rng.getrandbits(32):08x}" for _ in range(rng.randint(6, 14)))]
    for address in team:
        second = begins + rng.randrange(900)
        for at, path in enumerate(path for path in paths if rng.random() < 0.9):
            yield _Entry(second + 3 * at, address, f"GET {path} HTTP/1.1", 200, _APP)


def _write(path: Path, rng: random.Random, entries: list[_Entry], start: int) -> None:
    with generated(path) as file:
        for entry in sorted(entries, key=lambda entry: entry.second):
            file.write(_line(entry, rng.randrange(200, 40_000), start))


def _planted(probes: list[_Entry], start: int) -> PlantedRing:
    seconds = [start + probe.second for probe in probes]
    paths = {probe.request.split()[1] for probe in probes}
    return PlantedRing(
        sorted({probe.address for probe in probes}), sorted(paths), min(seconds), max(seconds) + 1
    )


def _visitors(rng: random.Random, count: int) -> Iterator[_Entry]:
    popularity = list(accumulate(1 / rank for rank in range(1, len(_PAGES) + 1)))
    for number in rng.sample(range(1, 2**17), count):
        # These ranges are set aside for tests and examples.
        address = str(ip_address("2001:db8::" if rng.random() < 0.15 else "198.18.0.0") + number)
        agent, second, cached = rng.choice(_BROWSERS), rng.randrange(_DAY - 3600), set[str]()
        if rng.random() < 0.005:
            yield _Entry(second, address, _TLS_HANDSHAKE, 400, "-")
        for page in rng.choices(_PAGES, cum_weights=popularity, k=1 + int(rng.expovariate(0.4))):
            query = "?utm_source=newsletter" * (not cached and rng.random() < 0.1)
            yield _Entry(
                second, address, f"GET {page}{query} HTTP/1.1", 304 if page in cached else 200, agent
            )
            images = (f"/images{page.rstrip('/')}/{n}.jpg" for n in range(1, 3 + _PAGES.index(page) % 3))
            for file in (file for file in (*_ON_EVERY_PAGE, *images) if file not in cached):
                yield _Entry(second, address, f"GET {file} HTTP/1.1", 200, agent)
                cached.add(file)
            cached.add(page)
            second += rng.randrange(5, 120)


def _crawlers(rng: random.Random) -> Iterator[_Entry]:
    for number, agent in enumerate(_CRAWLERS, 1):
        for page in ["/robots.txt", *rng.sample(_PAGES, rng.randrange(40, 120))]:
            yield _Entry(rng.randrange(_DAY), f"192.0.2.{number}", f"GET {page} HTTP/1.1", 200, agent)


def _scanner(rng: random.Random) -> Iterator[_Entry]:
    begins = rng.randrange(_DAY - 1200)
    for number in rng.sample(range(1, 255), _SCANNER_ADDRESSES):
        second = begins + rng.randrange(900)
        for at, path in enumerate(rng.sample(_PROBED, len(_PROBED) - rng.randrange(3))):
            yield _Entry(second + 2 * at, f"203.0.113.{number}", f"GET {path} HTTP/1.1", 404, _SCANNER)


def _line(entry: _Entry, size: int, start: int) -> str:
    moment = datetime.fromtimestamp(start + entry.second, UTC)
    time = f"{moment:%d}/{_MONTHS[moment.month - 1]}/{moment:%Y:%H:%M:%S} +0000"
    return f'{entry.address} - - [{time}] "{entry.request}" {entry.status} {size} "-" "{entry.agent}"\n'
