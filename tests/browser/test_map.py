"""The site is edited on its map."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from engine.model.project import Project
from engine.storage.home import Home
from tests.browser.planner import Planner
from tests.support.mapped_sites import box, mapped
from tests.support.servers import serving

HOUSES = [(x, y, box(6, 5)) for x in (40, 80, 120) for y in (-20, 20)]
PIXELS = """([id, east, north]) => {
    const chart = document.querySelector(`#${id} .js-plotly-plot`);
    const { xaxis, yaxis } = chart._fullLayout, box = chart.getBoundingClientRect();
    return [box.left + xaxis._offset + xaxis.d2p(east), box.top + yaxis._offset + yaxis.d2p(north)];
}"""


def pixels(planner, east_m, north_m, chart="site-plan"):
    return planner.page.evaluate(PIXELS, [chart, east_m, north_m])


def click(planner, *point):
    planner.page.mouse.click(*pixels(planner, *point))


def drag(planner, first, *points):
    mouse = planner.page.mouse
    mouse.move(*pixels(planner, *first))
    mouse.down()
    for point in points:
        mouse.move(*pixels(planner, *point), steps=3)
    mouse.up()


@pytest.fixture
def on_map(planner):
    planner.open(mapped(HOUSES, [(0, 0, 140, 0)]), "site")
    planner.sees("Nothing is selected")
    return planner


def test_buildings_are_selected_by_click_box_and_lasso_and_changed_at_once(on_map):
    planner = on_map
    click(planner, 82, 22)
    planner.sees("B4")
    expect(planner.page.locator("#map-count")).to_contain_text("household")
    planner.press("Box")
    drag(planner, (25, 30), (95, -30))
    planner.sees("4 nodes selected")
    planner.choose("Load of the selection", "shop")
    planner.field("Scale of the selection").fill("2")
    planner.press("Set the load")
    planner.saved(lambda p: [n.load for n in p.site.nodes[1:]] == ["shop"] * 4 + ["household"] * 2)
    expect(planner.cell("site.nodes", 1, "load_scale")).to_have_text("2")
    planner.press("Lasso")
    drag(planner, (60, 10), (130, 10), (130, 30), (60, 30))
    planner.sees("2 nodes selected")
    planner.press("Leave out")
    planner.saved(lambda p: [n.name for n in p.site.nodes if n.left_out] == ["B4", "B6"])
    planner.type_in("site.nodes", 1, "name", "Mill")
    planner.saved(
        lambda p: (p.site.nodes[1].name, p.site.nodes[1].outline_m) == ("Mill", box(6, 5))
    )
    planner.press("Delete")
    planner.sees("2 nodes deleted")


def test_things_are_drawn_moved_and_deleted(on_map):
    planner = on_map
    planner.press("Move")
    drag(planner, (40, 20), (55, 25))
    planner.saved(
        lambda p: (p.site.nodes[2].x_m, p.site.nodes[2].y_m) == pytest.approx((55, 25), abs=1)
    )
    planner.press("Building")
    click(planner, 20, 20)
    planner.press("Grid")
    click(planner, 100, 5)
    planner.saved(
        lambda p: (p.site.nodes[0].x_m, p.site.nodes[-1].x_m) == pytest.approx((100, 20), abs=1)
    )
    planner.press("Road")
    for point in ((60, 0), (60, -25), (60, -25)):
        click(planner, *point)
    planner.saved(lambda p: len(p.site.roads) == 2)
    planner.press("Keep out")
    for point in ((108, 10), (128, 10), (128, 29), (108, 29)):
        click(planner, *point)
    planner.page.keyboard.press("Enter")
    planner.sees('No cable can reach "B6"')
    planner.until(lambda: "Needs attention" in [t.get("name") for t in planner.traces("site-plan")])
    planner.press("Pan")
    click(planner, 110, 12)
    planner.sees("1 area selected")
    planner.press("Delete")
    planner.misses("No cable can reach")


def test_a_design_is_drawn_on_the_map_and_a_click_gives_details(planner):
    planner.open_finished(mapped(HOUSES, [(0, 0, 140, 0)]))
    planner.until(lambda: "Road" in [t.get("name") for t in planner.traces("design-plan")])
    planner.page.mouse.click(*pixels(planner, 120, 20, "design-plan"))
    expect(planner.page.locator(".map-details")).to_contain_text("B6\nWorst voltage")
    planner.tab("Bill of materials")
    planner.sees("Trenching and laying off the road")


def test_tiles_load_only_when_switched_on_and_come_with_their_credit(browser, tmp_path):
    asked = []

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(tuple(map(int, self.path.split("/")[1:])))
            self.send_error(404)

    tiles = ThreadingHTTPServer(("127.0.0.1", 0), Tiles)
    threading.Thread(target=tiles.serve_forever, daemon=True).start()
    settings = {
        "REEFGRID_STREET_TILES": f"http://127.0.0.1:{tiles.server_port}/{{z}}/{{x}}/{{y}}",
        "REEFGRID_STREET_CREDIT": "<b>Our own survey</b>",
    }
    with serving(tmp_path, **settings) as (url, _), browser.new_context(base_url=url) as context:
        planner = Planner(context.new_page(), Home(tmp_path))
        planner.open(mapped(HOUSES), "site")
        planner.sees("Nothing is selected")
        assert asked == []
        planner.press("Street")
        planner.sees("<b>Our own survey</b>")
        # Web Mercator puts 20° E, 10° N at these shares of the world's width and height.
        planner.until(
            lambda: any((x, y) == (int(2**z * 5 / 9), int(2**z * 0.4720802)) for z, x, y in asked)
        )
    tiles.shutdown()


@pytest.mark.long
def test_from_a_dropped_osm_file_to_a_design_on_the_map(planner):
    corners = [
        (x + dx, y + dy) for x, y, _ in HOUSES for dx, dy in ((0, 0), (9, 0), (9, 8), (0, 8))
    ]
    points = (
        f'<node id="{at}" lon="{20 + x / 1e5}" lat="{10 + y / 1e5}"/>'
        for at, (x, y) in enumerate([*corners, (0, 0), (140, 0)], 1)
    )
    rings = [("building", [at + 1, at + 2, at + 3, at + 4, at + 1]) for at in range(0, 24, 4)]
    ways = (
        f'<way id="{number}">{"".join(map(reference, own))}<tag k="{key}" v="residential"/></way>'
        for reference in ['<nd ref="{}"/>'.format]
        for number, (key, own) in enumerate([*rings, ("highway", [25, 26])], 1)
    )
    planner.open(Project(format=2, name="Hamlet", search={"generations": 2}), "site")
    planner.upload("nodes", {"hamlet.osm": f'<osm version="0.6">{"".join([*points, *ways])}</osm>'})
    planner.press("Save to the project")
    planner.until(lambda: "No load yet" in [t.get("name") for t in planner.traces("site-plan")])
    planner.misses("Save to the project")
    planner.press("Box")
    area = planner.page.locator("#site-plan .nsewdrag").bounding_box()
    planner.page.mouse.move(area["x"] + 2, area["y"] + 2)
    planner.page.mouse.down()
    planner.page.mouse.move(area["x"] + area["width"] - 2, area["y"] + area["height"] - 2, steps=2)
    planner.page.mouse.up()
    planner.choose("Load of the selection", "household")
    planner.press("Set the load")
    planner.go("Optimize")
    planner.press("Start the search")
    planner.explore_results()
    planner.until(lambda: "Road" in [t.get("name") for t in planner.traces("design-plan")])
    expect(planner.page.locator("#design-cables")).to_contain_text("J1")
    planner.sees("OpenStreetMap contributors")
