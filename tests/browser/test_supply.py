import json

from playwright.sync_api import expect

from tests.support.sites import changed
from tests.support.supplies import supply_of

ALL_DAY = [[0] * 24] * 12
RATE = {
    "name": "A flat rate",
    "energyratestructure": [[{"rate": 0.3}]],
    "energyweekdayschedule": ALL_DAY,
    "energyweekendschedule": ALL_DAY,
    "fixedmonthlycharge": 10,
}


def test_a_tariff_is_imported_and_painted_and_a_broken_one_changes_nothing(planner):
    planner.open(supply_of(10.0), "site?tab=tariff")
    planner.upload("tariff", {"rate.json": json.dumps(RATE)})
    expect(planner.page.locator("#todays-bill")).to_contain_text("26,400.00")  # 87,600 × 0.3 + 120
    broken = RATE | {"energyweekdayschedule": ALL_DAY[:11]}
    planner.upload("tariff", {"broken.json": json.dumps(broken)})
    planner.sees("energyweekdayschedule")
    planner.sees("Nothing was saved.")

    cells = planner.page.locator(".period-painter").first
    cells.scroll_into_view_if_needed()
    first, last = (cells.locator(".point").nth(at).bounding_box() for at in (17, 48 + 20))
    planner.page.mouse.move(first["x"] + 2, first["y"] + 2)
    planner.page.mouse.down()
    planner.page.mouse.move(last["x"] + 14, last["y"] + 14, steps=4)
    planner.page.mouse.up()
    evening = (1,) * 17 + (2,) * 4 + (1,) * 3
    planner.saved(
        lambda p: p.supply.tariff.energy_periods.weekdays[:3] == (evening, evening, (1,) * 24)
    )
    planner.sees("Period 2 has hours but no price")

    planner.choose("Grid", "weak grid")
    planner.choose("Outages", "schedule")
    planner.sees("The grid is down for 1,460 hours a year")
    planner.tab("Sizes and limits")
    planner.page.get_by_label("Wind, kW: May be bought").dispatch_event("click")
    planner.saved(lambda p: not p.supply.wind.allowed)


def test_a_design_is_shown_beside_the_grid_alone_and_goes_on_to_the_cable_network(planner):
    project = supply_of(economics__energy_price_per_kwh=0.3, supply__backup__target_h=12)
    planner.open_finished(changed(project, search__generations=3))
    planner.sees("against the grid alone")
    for tab, text in {
        "The bill": "The bill, before and after",
        "Backup": "Lasting 12 hours costs",
        "Sensitivity": "as assumptions move",
    }.items():
        planner.tab(tab)
        planner.sees(text)
    planner.press("Place this design in the cable network")
    planner.saved(lambda p: p.study == "network" and p.generators[0].units > 0)
