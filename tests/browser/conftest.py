import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from playwright.sync_api import expect, sync_playwright

from engine.storage.home import Home
from tests.browser.planner import Planner

expect.set_options(timeout=20_000)


@pytest.fixture(scope="session")
def browser():
    names = (
        os.environ.get("REEFGRID_CHROMIUM", ""),
        "chromium",
        "chromium-browser",
        "google-chrome",
    )
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        refuse = pytest.fail if os.environ.get("CI") else pytest.skip
        refuse("Chromium is not on the PATH; install it, or set REEFGRID_CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """The real server, as `make run` starts it."""
    folder = tmp_path_factory.mktemp("server")
    command = [
        sys.executable,
        str(Path(__file__).parents[2] / "app.py"),
        "--port",
        "0",
        "--no-browser",
        "--home",
        str(folder),
    ]
    log = folder / "errors.log"
    with (
        log.open("w") as errors,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, text=True) as process,
    ):
        try:
            yield process.stdout.readline().split()[3], Home(folder), log
        finally:
            for child in psutil.Process(process.pid).children(recursive=True):
                with suppress(psutil.NoSuchProcess):
                    child.kill()
            process.kill()


@pytest.fixture
def planner(browser, server):
    """A tab on an empty home. A console error, an outside request or a logged error fails."""
    url, home, log = server
    logged = len(log.read_text())
    context = browser.new_context(
        base_url=url,
        viewport={"width": 1440, "height": 900},
        permissions=["clipboard-read", "clipboard-write"],
    )
    problems = []

    def refuse(route):
        problems.append(f"outside request: {route.request.url}")
        route.abort()

    context.route(lambda address: not address.startswith(url), refuse)
    context.on("console", lambda note: note.type == "error" and problems.append(note.text))
    context.on("weberror", lambda error: problems.append(str(error.error)))
    page = context.new_page()
    page.set_default_timeout(20_000)
    yield Planner(page, home)
    found = list(problems)
    context.close()
    for project in home.projects.summaries():
        home.projects.delete(project.id)
    assert found == []
    assert log.read_text()[logged:] == ""
