"""The two jobs, each from the first page to a report, with few clicks and nothing typed."""

import json

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from engine.readers.case import example_path
from tests.browser.planner import FIRST_RUN_MS
from tests.support.files import GREENSBORO, hourly_csv
from tests.support.sites import changed
from tests.support.villages import hamlet, with_sun

MOST_CLICKS = 15
COUNT = """() => {
    window.acts = { click: 0, keydown: 0 };
    for (const kind in acts) addEventListener(kind, (e) => (acts[kind] += e.isTrusted), true);
}"""


def map_of(example, buildings):
    """One file with the roads of an example, and its westernmost buildings."""
    folder = example_path(example).parent
    houses, roads = (
        json.loads((folder / f"{name}.geojson").read_text())["features"]
        for name in ("buildings", "roads")
    )
    houses.sort(key=lambda one: np.ravel(one["geometry"]["coordinates"][0])[0])
    plain = [one | {"properties": {"building": "yes"}} for one in houses[:buildings]]
    return json.dumps({"type": "FeatureCollection", "features": plain + roads})


def begin(planner, button):
    planner.page.goto("/")
    planner.sees("Electrify a village")
    planner.page.evaluate(COUNT)
    planner.press(button)


def save(planner, name):
    expect(planner.page.get_by_role("dialog")).to_contain_text(name)
    planner.press("Save to the project")
    planner.sees(f"Saved: {name}")


def follow(planner, step):
    planner.page.get_by_role("link", name=f"Next: {step}").click(timeout=FIRST_RUN_MS)


def search(planner):
    planner.press("Start the search")
    planner.explore_results()


def first_page(planner, drops):
    """Of the report. Each drop of files counts as two clicks, as through a file chooser."""
    follow(planner, "Report")
    page = planner.page.frame_locator("#report-frame").locator("body.drawn .first-page")
    page.wait_for()
    acts = planner.page.evaluate("acts")
    assert 5 < acts["click"] + 2 * drops <= MOST_CLICKS and acts["keydown"] == 0
    expect(page.locator(".main-svg").first).to_be_visible()
    return page.inner_text()


def test_a_village_from_one_map_and_one_weather_file(planner):
    begin(planner, "Start my village")
    planner.upload("nodes", {"map.geojson": map_of("village", 40)})
    save(planner, "map.geojson")
    follow(planner, "Weather")
    planner.upload("weather", {"weather.csv": GREENSBORO.read_bytes()})
    save(planner, "weather.csv")
    follow(planner, "Plan")
    expect(planner.page.locator("#run-inputs")).to_contain_text("40 buildings")
    expect(planner.page.locator("#run-inputs")).to_contain_text("from the standard classes")
    planner.sees("km from the site")  # the weather is Greensboro's
    search(planner)
    expect(planner.page.locator("#design-name")).to_contain_text("Least lifetime cost")
    planner.sees("Main grid, 20 km")
    text = first_page(planner, drops=2)
    for said in ("of 40 buildings", "kW of PV", "households", "Break-even tariff", "Demand is low"):
        assert said in text


def test_a_campus_from_a_meter_file_a_tariff_weather_and_a_map(planner):
    times = pd.date_range("2023-01-01", periods=8760, freq="h")
    load_kw = 60 + 90 * (times.hour.isin(range(8, 18)) & (times.weekday < 5))
    rate = {
        "name": "A flat rate",
        "energyratestructure": [[{"rate": 0.3}]],
        "energyweekdayschedule": [[0] * 24] * 12,
        "energyweekendschedule": [[0] * 24] * 12,
    }
    files = {
        "map.geojson": map_of("campus", 8),
        "meter.csv": hourly_csv(times, load_kw=load_kw),
        "rate.json": json.dumps(rate),
        "weather.csv": GREENSBORO.read_bytes(),
    }
    begin(planner, "Start my campus")
    planner.upload("loads", files)
    for name in files:
        save(planner, name)
    follow(planner, "Supply")
    expect(planner.page.locator("#run-inputs")).to_contain_text("A flat rate")
    search(planner)
    planner.press("Place this design in the cable network")
    expect(planner.page.locator("#run-inputs")).to_contain_text("shared among 8 nodes")
    planner.press("Start the search")
    text = first_page(planner, drops=1)
    for said in ("kW of PV", "cables", "Saving in year 1", "Grid prices are 20% lower"):
        assert said in text
    assert "The supply alone costs" in text and "share the site's load by their roofs" in text
    report = planner.page.frame_locator("#report-frame").locator("main")
    for said in ("The bill, before and after", "A flat rate", "Catalogue, PV"):
        expect(report).to_contain_text(said)
    project = planner.home.projects.get(planner.project_id)
    assert sum(node.load_scale for node in project.site.nodes if node.load) == pytest.approx(
        1, 1e-5
    )


def test_a_financial_setting_changes_the_result_at_once_and_classes_are_set_on_the_map(planner):
    planner.open_finished(changed(with_sun(hamlet()), finance__collection_loss=0))
    planner.tab("Finance")
    tiles = planner.page.locator("#design-return")
    expect(tiles).to_contain_text("It does not pay back")
    before = planner.page.locator("#design-summary").inner_text()
    planner.field("Grant, %").fill("50")
    expect(tiles).to_contain_text("The figures include a grant")
    assert planner.page.locator("#design-summary").inner_text() != before
    planner.field("Tariff, $ per kWh").fill("20")
    expect(tiles).to_contain_text("It earns the required return")
    assert len(planner.home.runs.of_project(planner.project_id)) == 1
    planner.misses("The project has changed")

    planner.go("Site")
    planner.press("Box")
    box = planner.page.locator("#site-plan .nsewdrag").bounding_box()
    planner.page.mouse.move(box["x"] + 3, box["y"] + 3)
    planner.page.mouse.down()
    planner.page.mouse.move(box["x"] + box["width"] - 3, box["y"] + box["height"] - 3, steps=4)
    planner.page.mouse.up()
    planner.choose("Class of the selection", "Shop")
    planner.press("Set the class")
    planner.saved(lambda p: [n.customer_class for n in p.site.nodes].count("Shop") == 12)
    planner.tab("Demand")
    expect(planner.page.locator("#demand-outcome")).to_contain_text("Shop1214.4")
