"""How soon the first page appears, and how fast the pages answer with a front of 1,000 designs.

python -m benchmarks.pages

Times are taken in Chromium, from the click to the frame after the new content is there.
"""

import shutil
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Locator, Page, sync_playwright

from benchmarks.common import print_table
from engine.readers.case import example_path, read_case
from engine.storage.home import Home
from tests.support.rooms import finished
from tests.support.servers import serving

_ARM = """([selector, differs]) => {
  const found = () => document.querySelector(selector);
  const state = () => (differs ? found()?.innerHTML : Boolean(found()));
  const before = state();
  window.took = new Promise((resolve) => document.addEventListener("click", () => {
    const began = performance.now();
    const end = () => resolve(performance.now() - began);
    const look = () => (state() === before ? requestAnimationFrame(look) : end());
    look();
  }, { once: true, capture: true }));
}"""


def click_ms(page: Page, target: Locator, selector: str, differs: bool = False) -> float:
    """Until the selector matches, or until what it matches differs."""
    target.hover(force=True)
    page.wait_for_timeout(900)
    page.evaluate(_ARM, [selector, differs])
    target.click(force=True)
    return page.evaluate("window.took")


def _row(title: str, times_ms: list[float], target: str = "300 ms") -> list[object]:
    return [title, f"{statistics.median(times_ms):,.0f} ms", f"{max(times_ms):,.0f} ms", target]


def _rows(page: Page, folder: Path) -> Iterator[list[object]]:
    home = Home(folder).prepare()
    runs = {
        name: finished(home, read_case(example_path(name)).project)[0]
        for name in ("network", "island")
    }
    starts, port = [], 0
    for _ in range(4):
        page.goto("about:blank")
        began = time.perf_counter()
        with serving(folder, port) as (url, _):
            page.goto(url)
            page.get_by_role("button", name="New project").wait_for()
            starts.append(1000 * (time.perf_counter() - began))
            port = int(url.rpartition(":")[2])
    yield _row("From the command to the first page, warm", starts[1:], "3 s")
    with serving(folder, port) as (url, _):
        for name, ending in (("island", "-second"), ("network", "")):
            page.goto(f"{url}/projects/{runs[name].project_id}/runs/{runs[name].id}{ending}")
            page.locator("#design-name").get_by_text(" of ").wait_for()
            count = runs[name].designs if name == "network" else 900
            points = page.locator("#front .scatterlayer .trace").first.locator(".point")
            yield _row(
                f"A click on a point redraws the design, `{name}`",
                [
                    click_ms(page, points.nth(at), "#design-plan .scatterlayer", True)
                    for at in range(count // 20, count, count // 8)
                ],
            )
        tabs = {
            "Bill of materials": "#design-materials",
            "All designs": "#design-list .ag-row",
            "Check with AC power flow": "#design-ac",
        }
        times = [
            click_ms(page, page.get_by_role("tab", name=tab), selector)
            for _ in range(3)
            for tab, selector in tabs.items()
        ]
        yield _row("A tab of Results opens", times)
        pages = {
            "Site": "#site-tabs",
            "Optimize": "#run-start",
            "Results": "#front",
            "Compare": "#compare-tabs",
            "Workshop": "#agenda-open",
            "Report": "#report-frame",
        }
        opened = [
            {
                name: click_ms(
                    page, page.get_by_role("navigation").get_by_role("link", name=name), selector
                )
                for name, selector in pages.items()
            }
            for _ in range(3)
        ]
        yield from (
            _row(f"{name} opens; its charts follow", [one[name] for one in opened])
            for name in pages
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        print_table(
            ["Pages", "Median", "Slowest", "Target"],
            _rows(browser.new_page(viewport={"width": 1440, "height": 900}), Path(name)),
        )
