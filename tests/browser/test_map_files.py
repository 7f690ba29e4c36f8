"""A planner brings a map."""

import pytest
import shapely
from playwright.sync_api import expect

from engine.model.project import Project
from tests.support import maps


def drag_box(page, low_m, high_m):
    """On the preview's plan, between two points in its metres."""
    page.locator("#import-plan .main-svg").first.wait_for()
    page.locator("#import-plan").scroll_into_view_if_needed()
    to_pixels = """([x, y]) => {
        const plot = document.querySelector("#import-plan .js-plotly-plot");
        const { xaxis, yaxis } = plot._fullLayout, { left, top } = plot.getBoundingClientRect();
        return [left + xaxis._offset + xaxis.l2p(x), top + yaxis._offset + yaxis.l2p(y)];
    }"""
    page.wait_for_timeout(500)  # for the dialog to stop moving
    page.mouse.move(*page.evaluate(to_pixels, low_m))
    page.mouse.down()
    page.mouse.move(*page.evaluate(to_pixels, high_m), steps=5)
    page.mouse.up()


def test_a_map_gets_its_system_layers_and_area_in_the_preview(planner, tmp_path):
    layers = {
        "houses": [maps.SCHOOL, maps.HOUSE, maps.SHED],
        "roads": [maps.ROAD],
        "plots.2024": [(maps.POND[0], {})],
    }
    planner.open(Project(name="Village"), "site")
    planner.upload("nodes", {"map.gpkg": maps.written(tmp_path / "map.gpkg", layers, crs=None)})
    planner.sees("states no coordinate system")
    expect(planner.page.get_by_role("button", name="Save to the project")).to_be_disabled()
    planner.field("Coordinate system").fill("32636")
    planner.page.keyboard.press("Enter")
    planner.misses("states no coordinate system")

    planner.choose("Layer “plots.2024” (1)", "Keep-out")
    planner.sees("Keep-out areas")
    drag_box(planner.page, (-104, -28), (30, 12))  # from the house, which is the origin
    planner.sees("Layer “houses” (2)")
    planner.press("Save to the project")
    planner.saved(lambda project: len(project.site.nodes) == 3)
    site = planner.home.projects.get(planner.project_id).site
    ends_m = sorted(x_m - site.nodes[-1].x_m for x_m in site.roads[0].points_m[::2])
    assert ends_m == pytest.approx([-104, 30], abs=2)


def test_a_map_that_is_too_large_is_drawn_so_that_it_can_be_clipped(planner):
    many = [(shapely.Point(at % 101 * 10, at // 101 * 10), {}) for at in range(101 * 101)]
    planner.open(Project(name="Town"), "site")
    planner.upload("nodes", {"town.geojson": maps.geojson_of(many)})
    planner.sees("10,201 buildings", timeout=20_000)
    drag_box(planner.page, (-150, -150), (150, 150))
    planner.sees("Nodes after saving", timeout=20_000)
    planner.press("Save to the project")
    planner.saved(lambda project: 800 < len(project.site.nodes) < 1000)
