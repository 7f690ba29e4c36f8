"""How soon a large village is drawn, and how fast its map answers.

python -m benchmarks.maps

Times are taken in Chromium, from the event to the frame after the new content is there.
"""

import shutil
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from benchmarks.common import SHARED, print_table, seconds_of
from benchmarks.pages import click_ms
from engine.model.project import Project
from engine.readers.files import read_site_file
from engine.readers.maps.merge_site import with_site, with_typical_load
from engine.storage.home import Home
from tests.support.servers import serving

_VILLAGE = SHARED / "villages" / "monrovia-north"
_REPEATS = 5
_ARM = """() => {
  window.took = new Promise((resolve) => window.addEventListener("pointerup", () => {
    const began = performance.now();
    requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - began)));
  }, { once: true, capture: true }));
}"""


def _village() -> Project:
    project = Project(format=2, name=_VILLAGE.name, preset="village")
    for name in ("buildings", "roads", "water"):
        reading = read_site_file((_VILLAGE / f"{name}.geojson").read_bytes())
        project = with_site(project, reading, None)
    return project


def _box_ms(page: Page) -> float:
    """Around all the buildings."""
    area = page.locator("#site-plan .nsewdrag").bounding_box()
    assert area
    page.mouse.move(area["x"] + 2, area["y"] + 2)
    page.mouse.down()
    page.mouse.move(area["x"] + area["width"] - 2, area["y"] + area["height"] - 2, steps=2)
    page.evaluate(_ARM)
    page.mouse.up()
    return page.evaluate("window.took")


def _rows(page: Page, folder: Path) -> Iterator[list[object]]:
    project = _village()
    names = {node.name for node in project.site.nodes[1:]}
    yield [
        f"Reading {len(names):,} buildings, roads and water",
        f"{seconds_of(_village, 3):.2f} s",
        "3 s",
    ]
    project_id = (
        Home(folder).prepare().projects.add(with_typical_load(project, "household", 500, names))
    )
    with serving(folder) as (url, _):
        page.goto(f"{url}/projects/{project_id}/site")
        page.get_by_text("Nothing is selected").wait_for()
        links, drawn_ms = page.get_by_role("navigation"), []
        for _ in range(_REPEATS):
            links.get_by_role("link", name="Results").click()
            page.get_by_text("No results yet").wait_for()
            drawn_ms.append(
                click_ms(page, links.get_by_role("link", name="Site"), "#site-plan .js-fill")
            )
        yield [
            "Site opens, with the map drawn",
            f"{statistics.median(drawn_ms) / 1000:.2f} s",
            "2 s",
        ]
        page.get_by_role("button", name="Box", exact=True).click()
        selected_ms = statistics.median(_box_ms(page) for _ in range(_REPEATS))
        yield [
            f"A box: {page.locator('#map-count').inner_text()}",
            f"{selected_ms:.0f} ms",
            "300 ms",
        ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        print_table(
            [_VILLAGE.name, "Median", "Target"],
            _rows(browser.new_page(viewport={"width": 1440, "height": 900}), Path(name)),
        )
