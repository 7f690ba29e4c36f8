"""What a planner does in the browser, in the planner's words."""

import re
import time
from dataclasses import dataclass

from playwright.sync_api import Page, expect

from engine.runs.job import Job
from engine.storage.home import Home

FIRST_RUN_MS = 240_000  # it may have to compile


@dataclass
class Planner:
    page: Page
    home: Home

    @property
    def project_id(self):
        return self.page.url.split("/")[4]

    def open(self, project, path):
        self.page.goto(f"/projects/{self.home.projects.add(project)}/{path}")

    def open_finished(self, project, path="runs/latest"):
        project_id = self.home.projects.add(project)
        Job(self.home.runs, self.home.runs.enqueue(project_id, project, "A run")).execute()
        self.page.goto(f"/projects/{project_id}/{path}")

    def until(self, condition):
        deadline = time.monotonic() + 20
        while not condition():
            assert time.monotonic() < deadline
            self.page.wait_for_timeout(50)

    def saved(self, condition):
        """Wait until the stored project meets a condition."""
        self.until(lambda: condition(self.home.projects.get(self.project_id)))

    def shows_state(self, start):
        """Of the line that says whether all is saved."""
        line = self.page.locator(".save-state").filter(visible=True)
        expect(line).to_have_text(re.compile(f"^{re.escape(start)}"))

    def press(self, name, nth=0):
        self.page.get_by_role("button", name=name, exact=True).nth(nth).click()

    def tab(self, name):
        self.page.get_by_role("tab", name=name).click()

    def go(self, name):
        self.page.get_by_role("navigation").get_by_role("link", name=name).click()

    def sees(self, text, timeout=None):
        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible(
            timeout=timeout
        )

    def misses(self, text):
        expect(self.page.get_by_text(text).filter(visible=True)).to_have_count(0)

    def field(self, label):
        return (
            self.page.get_by_label(label, exact=True)
            .and_(self.page.locator("input"))
            .filter(visible=True)
        )

    def choose(self, label, option):
        self.field(label).click()
        self.page.get_by_role("option", name=option).first.click()

    def cell(self, table, row, column):
        grid = f'[data-table="{table}"]' if table != "import" else "#import-columns"
        return self.page.locator(f'{grid} [row-index="{row}"] [col-id="{column}"]')

    def type_in(self, table, row, column, text):
        cell = self.cell(table, row, column)
        cell.dblclick()
        cell.locator("input").fill(text)
        self.page.keyboard.press("Enter")

    def paste(self, text):
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        self.page.keyboard.press("ControlOrMeta+v")

    def upload(self, zone, files):
        payloads = [
            {
                "name": name,
                "mimeType": "text/plain",
                "buffer": data.encode() if isinstance(data, str) else data,
            }
            for name, data in files.items()
        ]
        self.page.locator(f'[data-upload="{zone}"] input[type=file]').set_input_files(payloads)

    def traces(self, graph):
        self.page.locator(f"#{graph} .main-svg").first.wait_for()
        return self.page.evaluate(
            "id => document.querySelector(`#${id} .js-plotly-plot`).data", graph
        )

    def click_point(self, graph, point):
        point = (
            self.page.locator(f"#{graph} .scatterlayer .trace").first.locator(".point").nth(point)
        )
        point.hover(force=True)
        self.page.locator(f"#{graph} .hovertext").first.wait_for()
        point.click(force=True)

    def explore_results(self):
        self.page.get_by_role("link", name="Explore the results").click(timeout=FIRST_RUN_MS)
        self.sees("Design ")
