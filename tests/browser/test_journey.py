import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from components.widgets import words
from engine.model.result import Result
from engine.storage.runs import Status
from tests.browser.planner import FIRST_RUN_MS
from tests.support.files import GREENSBORO
from tests.support.sites import changed, random_site

QUICK = {"search__algorithm": "mo-sl-cro", "search__generations": 60}


def latest_result(planner):
    run = planner.home.runs.of_project(planner.project_id)[0]
    return Result.model_validate_json(planner.home.runs.document(run.id, "result"))


def test_two_clicks_to_the_first_front(planner):
    planner.page.goto("/")
    planner.press("Open the example")
    planner.press("Start the search")
    planner.sees("Finished", FIRST_RUN_MS)
    planner.until(
        lambda: planner.traces("run-front") and len(planner.traces("run-front")[0]["x"]) > 50
    )
    planner.explore_results()
    planner.sees("Within the current and voltage limits in all 8,760 hours")
    planner.sees("SimBench")
    planner.go("Site")
    planner.shows_state("Saved")
    planner.go("Results")
    planner.sees("more than the cheapest design")
    planner.misses("The project has changed")


def test_from_an_empty_project_through_uploads_to_a_chosen_design(planner):
    page = planner.page
    page.goto("/")
    planner.press("New project")
    planner.field("Name").fill("Harbour")
    planner.press("Create")
    planner.sees("There is nothing to supply yet")

    planner.tab("Loads")
    with page.expect_download() as download:
        planner.press("Download a template")
    planner.upload("loads", {"meters.csv": Path(download.value.path()).read_bytes()})
    planner.sees("Check how meters.csv was read")
    planner.press("Save to the project")
    planner.sees('No route leads from "Building A"')

    planner.tab("Nodes")
    planner.cell("site.nodes", 1, "x_m").click()
    planner.paste("80\t10,5\n120\t90\n")
    planner.saved(
        lambda p: [(n.x_m, n.y_m) for n in p.site.nodes] == [(0, 0), (80, 10.5), (120, 90)]
    )

    planner.tab("Generators")
    planner.type_in("generators", 0, "units", "2")
    planner.sees("This needs a weather file with sunshine")
    planner.tab("Weather")
    planner.upload("weather", {"greensboro.csv": GREENSBORO.read_bytes()})
    planner.sees("TMY3")
    planner.press("Save to the project")
    planner.sees("PV yield")
    planner.misses("Before the cable network can be optimized")

    planner.go("Optimize")
    planner.press("Start the search")
    planner.explore_results()
    planner.press("Lowest losses")
    design = latest_result(planner).designs[-1]
    expect(page.locator("#design-summary")).to_contain_text(words.number(design.objectives["cost"]))
    expect(page.locator("#design-generators tfoot")).to_contain_text("2")
    expect(page.locator("#design-cables")).to_contain_text("Building B")


def test_a_run_survives_a_reload_and_cancel_keeps_its_front(planner, example):
    planner.open(
        changed(
            example, search__algorithm="mo-sl-cro", search__seconds=90, search__whole_range=True
        ),
        "optimize",
    )
    planner.press("Start the search")
    planner.sees(re.compile("Starting a background job|Preparing"))
    planner.sees(re.compile(r"About \d+ s left"), FIRST_RUN_MS)
    planner.page.reload()
    planner.sees(re.compile(r"About \d+ s left"))
    planner.until(lambda: planner.traces("run-front"))
    planner.press("Cancel")
    planner.sees("What it had found is kept")
    planner.explore_results()
    planner.sees("This run was cancelled")
    assert len(latest_result(planner).designs) > 20


@pytest.mark.long
def test_a_second_run_does_not_kill_the_first(planner):
    planner.open(random_site(1, search__algorithm="mo-sl-cro", search__seconds=4), "optimize")
    planner.press("Start the search")
    planner.sees("Run 1")
    planner.press("Start the search")
    expect(planner.page.locator("#run-list").get_by_text("Finished")).to_have_count(
        2, timeout=FIRST_RUN_MS
    )


@pytest.mark.long
def test_a_run_whose_start_was_lost_is_started_by_the_next_page(planner):
    project, runs = random_site(1, **QUICK), planner.home.runs
    project_id = planner.home.projects.add(project)
    run_id = runs.enqueue(project_id, project, "Lost")
    runs.update(run_id, heartbeat_at=runs.get(run_id).created_at - 30)
    planner.page.goto(f"/projects/{project_id}/optimize")
    planner.sees("Finished", FIRST_RUN_MS)
    assert runs.get(run_id).status == Status.FINISHED


def test_exploring_the_front(planner, example):
    page = planner.page
    planner.open_finished(changed(example, **QUICK, economics__energy_price_per_kwh=None))
    result, name = latest_result(planner), page.locator("#design-name")
    last = len(result.designs) - 1
    expect(name).to_contain_text(f"Design {result.compromise.max_min + 1} of {last + 1} · Max-min")
    marks = {trace["name"]: trace["customdata"] for trace in planner.traces("front")[1:5]}
    assert marks == {
        "Max-min": [result.compromise.max_min],
        "TOPSIS": [result.compromise.topsis],
        "Cheapest": [0],
        "Lowest losses": [last],
    }

    planner.click_point("front", 0)
    planner.sees("This is the cheapest design")
    rows = str(1 + len(result.designs[0].lines))  # with the heading; only those in view are drawn
    expect(page.locator("#design-cables [role=grid]")).to_have_attribute("aria-rowcount", rows)
    cables = next(
        t for t in planner.traces("design-plan") if len(t.get("customdata", [[]])[0]) == 2
    )
    assert cables["customdata"] == [[line.start, line.end] for line in result.designs[0].lines]

    page.get_by_role("slider", name="Weight of Cable cost").press("Home")
    expect(name).to_contain_text(f"Design {last + 1} of {last + 1} · TOPSIS · Lowest losses")
    planner.tab("All designs")
    page.locator('#design-list [row-index="3"]').first.click()
    expect(name).to_contain_text("Design 4 of")
    planner.tab("The search")
    settled = {trace["name"]: trace["y"] for trace in planner.traces("settled-larvae")}
    assert list(settled) == ["DE", "2PX", "SBX", "Brooding", "Budding"]
    assert settled["SBX"] == list(result.history.settled["SBX"])


def test_the_choices_stand_side_by_side_and_the_whole_range_is_one_click_away(planner, example):
    page = planner.page
    planner.open_finished(changed(example, search__generations=3))
    result, rows = latest_result(planner), page.locator("#result-choices tbody tr")
    expect(page.locator("#design-name")).to_contain_text("Least lifetime cost")
    (cheapest, most_kwh), (cost, kwh) = result.front()[[0, result.compromise.max_min]]
    lifetime = result.designs[result.compromise.max_min].kpis["lifetime_cost"]
    years = (cost - cheapest) / (0.15 * (most_kwh - kwh))
    expect(rows.locator("td:first-child")).to_have_text(
        ["Max-min", "TOPSIS", "Least lifetime cost", "Cheapest"]
    )
    expect(rows.first.locator("td")).to_have_text(
        ["Max-min", f"{cost:,.0f}", f"{lifetime:,.0f}", f"{years:.1f} years"]
    )
    page.get_by_role("slider", name="Weight of Yearly losses").press("Home")
    expect(rows.nth(1)).to_contain_text("No extra")

    planner.press("Search the whole range")
    planner.sees("the whole range")
    planner.until(lambda: len(planner.home.runs.of_project(planner.project_id)) == 2)
    expect(page.locator("#run-list").get_by_text("Finished")).to_have_count(2, timeout=FIRST_RUN_MS)
    planner.explore_results()
    planner.misses("The project has changed")
    assert latest_result(planner).front()[-1, 0] > 2 * result.front()[-1, 0]


def test_a_new_village_shows_its_sources_and_a_papers_study_can_join_the_catalogue(
    planner, village
):
    planner.page.goto("/")
    planner.press("New project")
    planner.field("Name").fill("Hamlet")
    planner.page.get_by_role("radio", name="Village").check()
    planner.press("Create")
    planner.tab("Catalogue and economics")
    planner.sees("Default: 441 (Offgridplanner, 2026)")
    planner.sees("Default: 0.38 (assumed)")
    planner.field("Fuel price, $ per litre").fill("2")
    planner.saved(lambda p: (p.format, p.equipment.genset.fuel_price_per_l) == (2, 2))

    planner.open(village, "site?tab=equipment")
    expect(planner.field("PV: Price, $ each")).to_have_value("158.01")
    planner.press("Use the catalogue instead")
    planner.press("Drop the study's own figures?")
    planner.saved(lambda p: p.island.pv.price is None)
    planner.misses("figures of its own")
    expect(planner.field("PV: Price, $ each")).to_have_count(0)

    planner.tab("Loads")
    planner.page.locator('#profile-list [row-index="0"]').first.click()
    planner.press("Switch it between load and output")
    planner.sees("There is no load yet")


def test_projects_are_renamed_duplicated_and_deleted(planner):
    projects = planner.home.projects
    projects.add(random_site(1))
    planner.page.goto("/")
    planner.press("Rename")
    planner.field("Name").fill("  ")
    planner.field("Name").press("Enter")
    planner.sees("This is empty")
    planner.field("Name").fill("<b>Quay</b>")
    planner.field("Name").press("Enter")
    planner.sees("<b>Quay</b>")
    planner.press("Duplicate")
    planner.sees("<b>Quay</b> (copy)")
    planner.press("Delete", nth=1)
    planner.page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    planner.until(lambda: [p.name for p in projects.summaries()] == ["<b>Quay</b> (copy)"])


def test_addresses_of_nothing_say_so(planner):
    for path, text in (("/nowhere", "no page"), ("/projects/abc/site", "no longer exists")):
        planner.page.goto(path)
        planner.sees(text)
    planner.open(random_site(1), "runs/latest")
    planner.sees("No results yet")
