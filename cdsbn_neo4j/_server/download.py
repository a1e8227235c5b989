"""Fetching a release's jars. A file gets its final name only once its checksum is right."""

from __future__ import annotations

import logging
import os
import re
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from http import HTTPStatus
from pathlib import Path

import pooch
import requests
from jgo.constants import MAVEN_CENTRAL_URL
from tenacity import Retrying, retry_if_exception, stop_after_attempt, wait_exponential

from .._base.errors import ServerError
from .._base.progress import log, task
from .jars import Jar, Release, exclusive

THREADS = 6
TRIES, FIRST_PAUSE = 4, 1.0  # Seconds, which double.
TIMEOUT = (10, 60)  # Seconds to connect, and of silence.
WORTH_RETRYING = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)


def install(release: Release, cache: Path) -> Path:
    """The folder with the release's jars. Any that is missing or damaged is fetched."""
    folder = cache / release.folder_name
    if _missing(release, folder):
        folder.mkdir(parents=True, exist_ok=True)
        with exclusive(folder / "download.lock", f"Waiting for another command to download {release.title}"):
            if missing := _missing(release, folder):
                download(release, missing, folder)
    return folder


def _missing(release: Release, folder: Path) -> list[Jar]:
    return [jar for jar in release.jars if not jar.matches(folder / jar.local_name)]


def download(release: Release, jars: list[Jar], folder: Path) -> None:
    total = sum(jar.size for jar in jars)
    log.info("Downloading %s (%.0f MB) to %s", release.title, total / 1e6, folder)
    repository = (os.environ.get("CDSBN_MAVEN_URL") or MAVEN_CENTRAL_URL).rstrip("/")
    pool = ThreadPoolExecutor(THREADS)
    pooch.get_logger().setLevel(logging.WARNING)  # It would show each address, with any password.
    with task(f"Downloading {release.title}", total) as advance:
        try:
            for size in pool.map(
                partial(_fetch, repository, folder), sorted(jars, key=lambda jar: -jar.size)
            ):
                advance(size)
        finally:
            pool.shutdown(cancel_futures=True)


def _fetch(repository: str, folder: Path, jar: Jar) -> int:
    retrying = Retrying(
        retry=retry_if_exception(_is_passing),
        stop=stop_after_attempt(TRIES),
        wait=wait_exponential(FIRST_PAUSE),
        reraise=True,
    )
    url, downloader = (
        f"{repository}/{jar.repository_path}",
        pooch.HTTPDownloader(timeout=TIMEOUT, chunk_size=1 << 16),
    )
    try:
        retrying(pooch.retrieve, url, jar.sha256, jar.local_name, folder, downloader=downloader)
        return jar.size
    except requests.RequestException as error:
        cause = _proxy_fault(error, repository) or _describe(error)
    except ValueError:
        cause = "its SHA-256 sum is not the pinned one"
    raise ServerError(
        f"Cannot download {jar.name} from {_host(repository)}: {cause}. "
        "Check the network and run this again, or set CDSBN_MAVEN_URL to a Maven mirror, "
        "or NEO4J_URI to a server of your own."
    )


def _is_passing(error: BaseException) -> bool:
    """A wrong checksum is a ValueError of pooch's, and a bad address one of requests'."""
    if isinstance(error, requests.HTTPError) and error.response is not None:
        return error.response.status_code >= 500 or error.response.status_code in WORTH_RETRYING
    return isinstance(error, ValueError) != isinstance(error, requests.RequestException)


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
