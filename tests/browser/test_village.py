"""A village from its map to a design of the planner's own."""

import numpy as np
from playwright.sync_api import expect

from tests.browser.test_map import click, pixels
from tests.support.sites import changed
from tests.support.villages import geojson, hamlet, village_of


def poles_shown(planner):
    planner.traces("design-plan")
    chart = "document.querySelector('#design-plan .js-plotly-plot')"
    planner.page.wait_for_function(f"{chart}.layout?.meta?.poles")
    return planner.page.evaluate(f"{chart}.layout.meta.poles")


def legend(planner):
    return planner.page.locator("#design-plan .legend")


def test_customers_a_power_house_and_an_existing_line_are_set_and_kept(planner):
    project = changed(hamlet(), study="network")
    planner.open(project, "site")
    planner.page.get_by_text("Village", exact=True).click()
    planner.sees("Poles and lines")
    planner.sees("Nothing is selected")
    click(planner, 200, 20)
    planner.press("Must connect")
    planner.field("Peak of the selection").click()
    planner.paste("2,5")
    planner.press("Set the peak")
    planner.sees("2.5 kW")
    planner.type_in("site.nodes", 12, "name", "Clinic")
    click(planner, 0, -20)
    planner.press("Never")
    planner.press("Power house")
    click(planner, 100, 0)
    planner.saved(lambda p: len(p.village.pinned) == 1 and p.site.nodes[1].left_out)
    planner.tab("Poles and lines")
    planner.field("Pole, $ each").fill("250")
    planner.type_in("village.conductors", 0, "price_per_m", "1.7")
    planner.saved(
        lambda p: (p.village.prices.pole, p.village.conductors[0].price_per_m) == (250, 1.7)
    )
    planner.tab("Pinned and existing")
    planner.upload("existing", {"well.geojson": geojson(project, ([(0, 0)], {}))})
    planner.sees("The file has no lines")
    planner.upload("existing", {"line.geojson": geojson(project, ([(20, 0), (60, 0)], {}))})
    planner.sees("Saved: 2 poles and 1 span")
    expect(planner.cell("village.pinned", 2, "name")).to_have_text("E2")
    clinic = planner.home.projects.get(planner.project_id).site.nodes[12]
    assert (clinic.name, clinic.must_connect, clinic.peak_kw) == ("Clinic", True, 2.5)

    planner.go("Optimize")
    planner.press("Start the search")
    planner.explore_results()
    planner.sees("Most connected")
    expect(legend(planner)).to_contain_text("Existing")
    expect(legend(planner)).to_contain_text("Never")
    planner.press("Cheapest")
    planner.sees("The next connection would cost")
    expect(legend(planner)).to_contain_text("Left out")
    for colouring, key in (("Voltage", "Drop under"), ("Phase", "Customer on L")):
        planner.page.locator(".pole-editor").get_by_text(colouring, exact=True).click()
        expect(legend(planner)).to_contain_text(key)
    planner.page.mouse.click(*pixels(planner, 200, 22, "design-plan"))
    expect(planner.page.locator(".map-details")).to_contain_text("Clinic")
    for tab, words in (
        ("Voltage and spare capacity", "Room to grow"),
        ("Bill of quantities", "Meter and connection"),
        ("Pole schedule", "Latitude"),
        ("Customers", "Clinic"),
    ):
        planner.tab(tab)
        expect(planner.page.locator("#result-tab")).to_contain_text(words)


def test_poles_are_edited_saved_reported_and_searched_around(planner):
    planner.open_finished(hamlet())
    poles, mouse = poles_shown(planner), planner.page.mouse
    last = max(poles)

    def on_plan(*point):
        return pixels(planner, *point, "design-plan")

    planner.press("Move")
    mouse.move(*on_plan(*last))
    mouse.down()
    mouse.move(*on_plan(200, 20), steps=3)
    mouse.up()
    planner.sees("is within 1 m of a building")
    planner.page.locator(".pole-editor").get_by_role("button", name="Undo", exact=True).click()
    planner.sees("It keeps the rules")
    planner.press("Add")
    mouse.click(*on_plan(last[0] + 15, 0))
    planner.sees("with your changes")
    planner.until(lambda: len(poles_shown(planner)) == len(poles) + 1)
    planner.sees("Your changes cost")
    planner.press("Power house")
    mouse.click(*on_plan(*min(poles)))
    planner.until(lambda: len(planner.traces("design-plan")[-2]["x"]) == 2)
    planner.press("Save as my design")
    planner.sees("A design that was edited by hand.")
    assert len(poles_shown(planner)) == len(poles) + 1
    assert planner.home.projects.get(planner.project_id).village.pinned == ()
    planner.page.locator("#design-report").click()
    report = planner.page.frame_locator("#report-frame")
    expect(report.get_by_text("It is the planner's own design.")).to_be_visible()
    expect(planner.page.get_by_role("button", name="GeoPackage")).to_be_visible()

    planner.go("Results")
    planner.sees("It keeps the rules")
    poles_shown(planner)
    planner.press("Pin")
    kept = sorted(poles)[1]
    mouse.click(*on_plan(*kept))
    planner.press("Search again around the pins")
    planner.explore_results()
    pinned = planner.home.projects.get(planner.project_id).village.pinned
    assert [pin.power_house for pin in pinned].count(True) == 1 and len(pinned) == 3
    found = np.array(poles_shown(planner))
    assert all(np.hypot(*(found - (p.x_m, p.y_m)).T).min() < 0.02 for p in pinned)


def test_a_building_out_of_reach_is_shown_with_the_reason(planner):
    lake = (200, -100, 400, -100, 400, 100, 200, 100)
    planner.open_finished(village_of([(0, 0), (30, 0), (300, 0)], keep_out=[lake]))
    planner.sees('No design reaches "B3"')
    expect(legend(planner)).to_contain_text("Out of reach")
    planner.sees("What the network costs")
    planner.page.locator("#design-plan").scroll_into_view_if_needed()
    planner.page.mouse.click(*pixels(planner, 300, 0, "design-plan"))
    expect(planner.page.locator(".map-details")).to_contain_text("No pole can stand within 30 m")
