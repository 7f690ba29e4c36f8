import re
from datetime import date

import pytest
from playwright.sync_api import expect

from engine.model.project import Project
from engine.online.weather import latest_nasa_power_year
from engine.storage.home import Home
from tests.support.servers import serving
from tests.support.stand_in import nasa_power_reply, osm, pvgis_reply, standing_in

PLACED = Project(name="Placed", site={"origin": {"latitude": -1.3, "longitude": 36.8}})


@pytest.fixture(scope="module")
def stand_in():
    with standing_in() as server:
        yield server


@pytest.fixture(scope="module")
def server(tmp_path_factory, stand_in):
    """One of its own, whose services are all the stand-in."""
    folder = tmp_path_factory.mktemp("online")
    with serving(folder, **stand_in.settings) as (url, _):
        yield url, Home(folder), folder / "errors.log"


@pytest.fixture(scope="module")
def context(browser, server):
    context = browser.new_context(
        base_url=server[0], viewport={"width": 1440, "height": 900}, reduced_motion="reduce"
    )
    yield context
    context.close()


def test_a_map_fails_in_words_and_then_reaches_the_preview(planner, stand_in):
    stand_in.answer(osm("<remark>runtime error: &lt;b&gt;out of memory&lt;/b&gt;</remark>"))
    planner.open(PLACED, "site?tab=nodes")
    planner.press("Fetch a map online")
    planner.sees("Reefgrid connects to 127.0.0.1, and sends the area's edges")
    expect(planner.field("Latitude, °")).to_have_value("-1.3")
    planner.field("Width, m").fill("90000")
    planner.press("Connect and fetch")
    expect(planner.field("Width, m")).to_have_attribute("aria-invalid", "true")
    assert stand_in.requests == []

    planner.field("Width, m").fill("500")
    planner.press("Connect and fetch")
    planner.sees("runtime error: <b>out of memory</b>")
    planner.sees("openstreetmap.org/export")
    stand_in.answer(osm())
    planner.press("Connect and fetch")
    planner.sees("Check how OpenStreetMap at -1.3, 36.8.osm was read")
    planner.misses("Connect and fetch")
    (request,) = stand_in.requests
    assert "(-1.302261,36.797754,-1.297739,36.802246)" in request.fields["data"]
    assert planner.home.projects.get(planner.project_id).site == PLACED.site


def test_weather_is_previewed_and_gives_the_map_its_position(planner, stand_in):
    stand_in.answer({"message": "Location over the sea."}, 400)
    planner.open(Project(name="Nowhere yet"), "site?tab=nodes")
    planner.tab("Weather")
    planner.press("Fetch weather online")
    planner.sees("Reefgrid connects to 127.0.0.1, and sends the position.")
    planner.press("Connect and fetch")
    expect(planner.field("Latitude, °")).to_have_attribute("aria-invalid", "true")
    assert stand_in.requests == []
    planner.field("Latitude, °").fill("-1.30")
    planner.field("Longitude, °").fill("36.8")
    planner.press("Connect and fetch")
    planner.sees("Location over the sea.")

    year = latest_nasa_power_year(date.today())
    stand_in.answer(nasa_power_reply(-1.3, 36.8, year))
    planner.page.get_by_role("radio", name=re.compile("NASA POWER")).check()
    planner.press("Connect and fetch")
    planner.sees("is a guess from its longitude")
    assert planner.home.projects.get(planner.project_id).weather is None
    planner.press("Save to the project")
    planner.sees(f"From NASA POWER {year} at -1.3, 36.8")

    planner.tab("Nodes")
    planner.press("Fetch a map online")
    expect(planner.field("Longitude, °")).to_have_value("36.8")


def test_a_typical_year_for_the_site_needs_no_typing(planner, stand_in):
    stand_in.answer(pvgis_reply(-1.3, 36.8))
    planner.open(PLACED, "site?tab=weather")
    planner.press("Fetch weather online")
    planner.press("Connect and fetch")
    planner.press("Save to the project")
    planner.saved(lambda p: p.weather and p.weather.station.latitude == -1.3)
    planner.sees("PV yield")
    assert [request.path for request in stand_in.requests] == ["/pvgis/tmy"]
