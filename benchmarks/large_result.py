"""The stored size of a large result, and how soon its Results page shows a design.

python -m benchmarks.large_result

The run is Banaka's 300 houses with the defaults of format 1, which give 1,000 designs. The same
result is stored packed, and as the plain JSON that release 1.0 wrote. Each visit is the first to
its run, so the server has nothing of it in memory.
"""

import shutil
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

import sqlalchemy as sa
from playwright.sync_api import Page, sync_playwright

from benchmarks.common import print_table
from benchmarks.pages import click_ms
from benchmarks.real_sites import SITES
from engine.model.base import revised
from engine.model.project import Project
from engine.storage.home import Home
from engine.storage.project_file import export_project, import_project
from engine.storage.schema import run_documents
from tests.support.rooms import finished
from tests.support.servers import serving

_VISITS = 5


def _stored_bytes(home: Home, run_id: str) -> int:
    columns = run_documents.c
    size = sa.func.length(columns.content) + sa.func.coalesce(sa.func.length(columns.packed), 0)
    with home.database.reading() as connection:
        return connection.scalar(sa.select(sa.func.sum(size)).where(columns.run_id == run_id)) or 0


def _unpack(home: Home, run_id: str) -> None:
    plain = {"content": home.runs.document(run_id, "result"), "packed": None}
    with home.database.writing() as connection:
        row = run_documents.update().filter_by(run_id=run_id, kind="result")
        connection.execute(row.values(**plain))


def _rows(page: Page, folder: Path) -> Iterator[list[object]]:
    home, village = Home(folder).prepare(), SITES["Banaka: 300 typical homes, campus preset"]()
    site = revised(village.site, power_factor=1)
    first, _ = finished(home, Project(name=village.name, site=site, profiles=village.profiles))
    exported = export_project(home, first.project_id)
    with serving(folder) as (url, _):
        page.goto(f"{url}/projects/{first.project_id}/runs/latest")  # for the charts' script
        page.locator("#design-plan .scatterlayer .trace").first.wait_for()
        for form, targets in (("Packed", "2 MB, 1.5 s"), ("As release 1.0 stored it", "")):
            times_s = []
            for _ in range(_VISITS):
                (run,) = home.runs.of_project(import_project(home, exported))
                if not targets:
                    _unpack(home, run.id)
                page.goto(f"{url}/projects/{run.project_id}/site")
                page.locator(".js-plotly-plot").first.wait_for()
                link = page.get_by_role("navigation").get_by_role("link", name="Results")
                times_s.append(click_ms(page, link, "#design-plan .scatterlayer .trace") / 1000)
            yield [
                f"{form}, {run.designs:,} designs",
                f"{_stored_bytes(home, run.id) / 1e6:.2f} MB",
                f"{statistics.median(times_s):.2f} s",
                f"{max(times_s):.2f} s",
                targets,
            ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        print_table(
            ["300 nodes", "Stored", "Results opens, median", "Slowest", "Targets"],
            _rows(browser.new_page(viewport={"width": 1440, "height": 900}), Path(name)),
        )
