"""A browser that shows a report, and checks afterwards that nothing failed or left the page."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

from tests.chromium import Visit, chromium_page
from tests.internals import render_page
from tests.report.pages import Show
from tests.report.samples import Data

if TYPE_CHECKING:
    from playwright.sync_api import Page


@pytest.fixture(scope="module")
def visit() -> Iterator[Visit]:
    with chromium_page() as visit:
        visit.page.set_default_timeout(10_000)
        yield visit


@pytest.fixture
def show(visit: Visit, tmp_path: Path) -> Iterator[Show]:
    file = tmp_path / "report.html"
    requests: list[str] = []

    def note(request) -> None:
        requests.append(request.url)

    def show(data: Data, width: int = 1366, render: Callable[[Data], str] | None = None) -> Page:
        render = render or render_page
        file.write_text(render(data), encoding="utf-8-sig")
        visit.page.set_viewport_size({"width": width, "height": 1200})
        visit.page.goto("about:blank")
        visit.page.goto(file.as_uri())
        return visit.page

    visit.errors.clear()
    visit.outside.clear()
    visit.page.on("request", note)
    yield show
    visit.page.remove_listener("request", note)
    assert (visit.errors, visit.outside, set(requests)) == ([], [], {file.as_uri()})
