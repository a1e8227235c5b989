"""Fetching a release's jars. A file gets its final name only once its checksum is right."""

from __future__ import annotations

import os
import re
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, as_completed
from http import HTTPStatus
from pathlib import Path

import requests
from jgo.constants import MAVEN_CENTRAL_URL

from .._model.errors import ServerError
from .._model.progress import Advance, log, task
from .jars import Jar, Release

THREADS = 6
PAUSES = (0.0, 0.5, 2.0, 6.0)  # Seconds before each attempt at one jar.
TIMEOUT = (10, 60)  # Seconds to connect, and of silence.
CHUNK = 1 << 16
WORTH_RETRYING = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)


def download(release: Release, jars: list[Jar], folder: Path) -> None:
    """Fetch those jars into the folder, going on from whatever an earlier try left there."""
    total = sum(jar.size for jar in jars)
    log.info("Downloading %s (%.0f MB) to %s", release.title, total / 1e6, folder)
    repository = (os.environ.get("CDSBN_MAVEN_URL") or MAVEN_CENTRAL_URL).rstrip("/")
    with (
        task(f"Downloading {release.title}", total) as advance,
        requests.Session() as session,
        ThreadPoolExecutor(THREADS) as pool,
    ):
        fetcher = _Fetcher(session, repository, folder, advance)
        try:
            largest_first = sorted(jars, key=lambda jar: -jar.size)
            for done in as_completed([pool.submit(fetcher.fetch, jar) for jar in largest_first]):
                done.result()
        finally:
            fetcher.cancelled.set()


class _Fetcher:
    def __init__(self, session: requests.Session, repository: str, folder: Path, advance: Advance) -> None:
        self.cancelled = threading.Event()
        self._session = session
        self._repository = repository
        self._folder = folder
        self._advance = advance
        self._progress_lock = threading.Lock()
        self._furthest = Counter[Jar]()

    def fetch(self, jar: Jar) -> None:
        part = self._folder / f"{jar.local_name}.part"
        for pause in PAUSES:
            if self.cancelled.wait(pause):
                return
            try:
                self._extend(jar, part)
            except requests.RequestException as error:
                cause = _proxy_fault(error, self._repository) or _describe(error)
                if _is_final(error):
                    break
                continue
            if self.cancelled.is_set():
                return
            if jar.matches(part):
                part.replace(self._folder / jar.local_name)
                return
            part.unlink()
            cause = "its SHA-256 sum is not the pinned one"
        raise ServerError(
            f"Cannot download {jar.name} from {_host(self._repository)}: {cause}. "
            "Check the network and run this again, or set CDSBN_MAVEN_URL to a Maven mirror, "
            "or NEO4J_URI to a server of your own."
        )

    def _extend(self, jar: Jar, part: Path) -> None:
        """Append what is missing, or start over where the repository cannot resume."""
        have = part.stat().st_size if part.exists() else 0
        if have >= jar.size:
            self._reached(jar, jar.size)
            return
        headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={have}-"} if have else {})
        url = f"{self._repository}/{jar.repository_path}"
        with self._session.get(url, headers=headers, stream=True, timeout=TIMEOUT) as response:
            if have and response.status_code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
                return  # The checksum fails, and the next attempt starts over.
            response.raise_for_status()
            with part.open("ab" if response.status_code == HTTPStatus.PARTIAL_CONTENT else "wb") as file:
                for chunk in response.iter_content(CHUNK):
                    file.write(chunk)
                    self._reached(jar, min(file.tell(), jar.size))
                    if self.cancelled.is_set() or file.tell() > jar.size:
                        return

    def _reached(self, jar: Jar, position: int) -> None:
        """Each byte counts once, however often it is fetched."""
        with self._progress_lock:
            if position > self._furthest[jar]:
                self._advance(position - self._furthest[jar])
                self._furthest[jar] = position


def _is_final(error: requests.RequestException) -> bool:
    if isinstance(error, requests.HTTPError) and error.response is not None:
        return error.response.status_code < 500 and error.response.status_code not in WORTH_RETRYING
    return isinstance(error, ValueError)


def _host(address: str) -> str:
    """Without any password."""
    return re.sub(r"^\w+://(.*@)?|^.*@", "", address).split("/")[0]


def _proxy_fault(error: requests.RequestException, url: str) -> str | None:
    """What is wrong with the proxy that the environment names, if the error lies there."""
    try:
        requests.Request("GET", url).prepare()
    except ValueError:
        return None
    proxy = requests.utils.select_proxy(url, requests.utils.get_environ_proxies(url))
    if not proxy or not url.lower().startswith(("http://", "https://")):
        return None
    names = sorted(
        name for name, value in os.environ.items() if name.lower().endswith("_proxy") and value == proxy
    )
    named = f"the proxy {_host(proxy)}" + (f" ({', '.join(names)})" if names else "")
    if isinstance(error, requests.exceptions.InvalidSchema):
        return f"{named} is a SOCKS proxy, which needs: pip install 'requests[socks]'"
    if isinstance(error, ValueError):
        return f"{named} is not a valid address"
    if isinstance(error, requests.ConnectionError) and not isinstance(error, requests.exceptions.SSLError):
        return f"it cannot be reached through {named}"
    return None


def _describe(error: requests.RequestException) -> str:
    if isinstance(error, requests.HTTPError) and error.response is not None:
        return f"it answered HTTP {error.response.status_code}"
    if isinstance(error, ValueError):
        return "that is not a valid http or https address"
    if isinstance(error, requests.exceptions.SSLError):
        return "the secure connection failed (REQUESTS_CA_BUNDLE names the certificates to trust)"
    if isinstance(error, requests.Timeout):
        return "it does not answer"
    if isinstance(error, requests.ConnectionError):
        return "it cannot be reached"
    return "the transfer broke off"
