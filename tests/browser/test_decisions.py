import re

import pytest
from playwright.sync_api import expect

from components.widgets import words
from engine.runs.job import Job
from tests.browser.planner import FIRST_RUN_MS
from tests.support.sites import changed, one_load, random_site


def test_what_if_moves_the_design_against_the_front(planner):
    # 40 kW over 100 m loses 150,672 kWh a year over the section in mm².
    project = one_load(
        40, 100, hours=1000, search__generations=3, economics__energy_price_per_kwh=0.057
    )
    page = planner.page
    planner.open_finished(project)
    planner.press("Least lifetime cost")
    # 35 a + 0.057 × 13.76 × 150,672 / a is least at 58 mm², and 50 is a little cheaper than 70.
    expect(page.locator("#design-cables")).to_contain_text("50 mm² copper")
    planner.tab("Bill of materials")
    expect(page.locator("#design-materials tfoot")).to_contain_text("6,250.00")

    page.get_by_role("switch", name="What if").check()
    planner.choose("Between", "Grid")
    planner.choose("And", "Mill")
    planner.choose("Cable", "No cable")
    planner.press("Change the cable")
    planner.sees('That would leave "Mill" with no path to the grid')
    planner.choose("Cable", re.compile("^6 mm²"))
    planner.press("Change the cable")
    planner.sees("carries 58 A, past its current limit of 49 A")
    planner.sees("lower cable cost than any on the front")
    planner.until(
        lambda: (
            [round(v) for axis in "xy" for v in planner.traces("front")[-1][axis]] == [4710, 25112]
        )
    )
    planner.press("Take back")
    planner.misses("past its current limit")
    expect(page.locator("#design-summary")).to_contain_text(words.number(6250))


@pytest.mark.long
def test_a_run_that_finds_nothing_says_why(planner):
    planner.open(one_load(900, 10, search__generations=2), "optimize")
    planner.press("Start the search")
    planner.sees(re.compile('"Mill".*current limit of 648 A'), FIRST_RUN_MS)


def test_runs_are_overlaid_with_their_differences(planner):
    project = random_site(1, search__generations=5)
    planner.open_finished(project, "site")
    other = changed(project, search__algorithm="nsga2", cables__install_cost_per_m=50)
    Job(
        planner.home.runs, planner.home.runs.enqueue(planner.project_id, other, "Baseline")
    ).execute()
    planner.go("Compare")
    differences = planner.page.locator("#compared-differences tbody tr")
    expect(differences).to_have_text(
        [re.compile("Installation cost.*4550"), "Algorithmreefnsga2", "SubstratesTREE, MOVE, NEAR–"]
    )
    assert [trace["name"] for trace in planner.traces("compared-fronts")] == [
        "Run 1: A run",
        "Run 2: Baseline",
    ]
    first, second = (trace["y"] for trace in planner.traces("compared-progress"))
    assert first[-1] > second[-1] > second[0]


@pytest.mark.long
def test_a_sweep_runs_in_the_background_and_draws_its_heat_map(planner):
    planner.open(random_site(1), "compare")
    planner.sees("No runs to compare yet")
    planner.tab("Sweeps")
    planner.choose("Experiment", "Prey probability")
    planner.field("Seeds").fill("0")
    planner.sees("Enter a number of at least 1")
    planner.field("Seeds").fill("2")
    planner.field("Generations").fill("20")
    planner.sees("16 variants × 2 seeds = 32 searches")
    planner.press("Start the sweep")
    planner.sees("Sweep")
    planner.until(lambda: planner.home.runs.of_project(planner.project_id))
    planner.page.reload()
    expect(
        planner.page.locator("#sweep-outcome tbody tr").filter(has_text="2 seeds")
    ).to_have_count(16, timeout=FIRST_RUN_MS)
    (heat_map,) = planner.traces("sweep-chart")
    assert all(0 < value <= 1 for row in heat_map["z"] for value in row)
    assert (heat_map["x"], heat_map["y"]) == (
        ["10%", "25%", "40%", "50%"],
        ["0%", "10%", "20%", "40%"],
    )
