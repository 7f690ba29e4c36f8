"""100 participants who answer at the same moment, on loopback, while a search takes every core.

python -m benchmarks.workshop

They answer once on the server's own port, and once on the port that the phones' switch opens.
"""

import http.client
import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks.common import ROOT, print_table
from engine.readers.case import example_path, read_case
from engine.storage.home import Home
from engine.workshop.questions import questions_of
from tests.support.rooms import finished, with_short_list, workshop_on
from tests.support.servers import serving, until
from tests.support.sites import changed

PEOPLE = 100
_JOB = "import sys; from components.runs.launcher import execute; execute({'run': sys.argv[1]})"


def _participate(
    place: str, link: str, keys: list[str], together: threading.Barrier
) -> list[float]:
    connection = http.client.HTTPConnection(place)
    connection.request("GET", link)
    page = connection.getresponse()
    page.read()
    headers = {
        "Cookie": page.headers["Set-Cookie"].split(";")[0],
        "Content-Type": "application/json",
    }
    seconds = []
    for key in keys:
        together.wait()
        began = time.perf_counter()
        connection.request(
            "POST",
            link,
            json.dumps({"name": "Synthetic", "group": "Funders", "answers": {key: 3}}).encode(),
            headers,
        )
        connection.getresponse().read()
        seconds.append(time.perf_counter() - began)
    return seconds


def _switched_on(url: str, project_id: str, workshop_id: str) -> str:
    """The address of the phones' listener."""
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(f"{url}/projects/{project_id}/workshops/{workshop_id}")
        page.get_by_role("switch", name="Let phones join").click()
        link = page.locator("#board-link").filter(has_not_text=url).inner_text()
    return f"http://127.0.0.1:{urlsplit(link).port}"


def _row(is_switched_on: bool) -> list[object]:
    with tempfile.TemporaryDirectory() as folder, serving(Path(folder)) as (url, _):
        home, workshop = Home(Path(folder)), with_short_list(workshop_on("island"), 0, 1, 2)
        village = read_case(example_path("island")).project
        run, _ = finished(home, changed(village, search__generations=1))
        stored = home.workshops.get(home.workshops.add(run.id, workshop))
        url = _switched_on(url, run.project_id, stored.id) if is_switched_on else url
        busy = home.runs.enqueue(
            run.project_id, changed(village, search__algorithm="exhaustive"), "Busy"
        )
        keys, together = questions_of(workshop.agenda).keys, threading.Barrier(PEOPLE)
        with subprocess.Popen(
            [sys.executable, "-c", _JOB, busy], cwd=ROOT, env=os.environ | {"REEFGRID_HOME": folder}
        ):
            until(lambda: home.runs.get(busy).evaluations)
            with ThreadPoolExecutor(PEOPLE) as pool:
                seconds = list(
                    pool.map(
                        lambda _: _participate(
                            url.removeprefix("http://"), f"/join/{stored.token}", keys, together
                        ),
                        range(PEOPLE),
                    )
                )
            assert not home.runs.get(busy).is_over
            home.runs.cancel(busy)
        kept = sum(len(response.answers) for response in home.workshops.responses(stored.id))
    median, p95 = np.percentile(seconds, [50, 95]) * 1000
    times = f"{median:.0f} ms", f"{p95:.0f} ms", "500 ms"
    return ["on" if is_switched_on else "off", PEOPLE * len(keys), kept, *times]


def main() -> None:
    print_table(
        ["Switch", "Answers sent", "Kept", "Median", "p95", "Target"], map(_row, (False, True))
    )


if __name__ == "__main__":
    main()
