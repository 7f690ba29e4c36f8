import os

import pytest
from playwright.sync_api import expect, sync_playwright

from engine.storage.home import Home
from tests.browser.planner import Planner
from tests.support.needs import program
from tests.support.servers import serving

expect.set_options(timeout=20_000)


@pytest.fixture(scope="session")
def browser():
    path = program(
        "Chromium",
        os.environ.get("REEFGRID_CHROMIUM", "chromium"),
        "chromium-browser",
        "google-chrome",
    )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu-compositing"])


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """The real server, as `make run` starts it."""
    folder = tmp_path_factory.mktemp("server")
    with serving(folder) as (url, _):
        yield url, Home(folder), folder / "errors.log"


@pytest.fixture(scope="session")
def context(browser, server):
    """One for all tests, so that the browser keeps the scripts that it has loaded."""
    return browser.new_context(
        base_url=server[0],
        viewport={"width": 1440, "height": 900},
        permissions=["clipboard-read", "clipboard-write"],
        reduced_motion="reduce",
        device_scale_factor=0.5,  # with no graphics card, painting is much of the time
    )


def watch(page, url, problems):
    """Note every console error and outside request of a page."""
    inside = (url, "data:", "blob:", "file:")
    page.on("request", lambda asked: asked.url.startswith(inside) or problems.append(asked.url))
    page.on("console", lambda note: note.type == "error" and problems.append(note.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.set_default_timeout(20_000)
    return page


@pytest.fixture
def planner(context, server):
    """A tab on an empty home. A console error, an outside request or a logged error fails."""
    url, home, log = server
    logged, problems = len(log.read_text()), []
    yield Planner(watch(context.new_page(), url, problems), home)
    found = list(problems)
    for page in context.pages:
        page.close()
    for project in home.projects.summaries():
        home.projects.delete(project.id)
    if home.bin.items():
        home.bin.empty()
    assert found == []
    assert log.read_text()[logged:] == ""
