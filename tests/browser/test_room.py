import re

import pytest
from playwright.sync_api import expect

from tests.browser.conftest import watch
from tests.browser.planner import FIRST_RUN_MS
from tests.support.sites import changed, random_site


@pytest.fixture
def phones(browser, server):
    opened, problems = [], []

    def join(link, name, group):
        opened.append(browser.new_context(viewport={"width": 360, "height": 740}))
        page = watch(opened[-1].new_page(), server[0], problems)
        page.goto(link)
        page.get_by_label("Your name").fill(name)
        page.get_by_label(group).check()
        page.get_by_role("button", name="Start").click()
        return page

    yield join
    for context in opened:
        context.close()
    assert [text for text in problems if "ERR_INTERNET_DISCONNECTED" not in text] == []


def prefer(phone, item, strength):
    phone.get_by_role("radio", name=item).check()
    phone.get_by_role("radio", name=re.compile(f"^{strength}")).check()
    assert phone.evaluate("document.documentElement.scrollWidth") <= 360
    phone.get_by_role("button", name="Next").click()


def chosen(planner):
    found = re.findall(r"\d+", planner.page.locator("#board-choice").inner_text())
    return int(found[0]) if found else None


def test_the_design_follows_three_phones_until_the_workshop_closes(planner, phones):
    planner.open_finished(random_site(1, search__generations=5), "workshops")
    planner.sees("1 step for each person")
    planner.press("Open the workshop")
    planner.sees("Other devices cannot reach this server")
    link = planner.page.locator("#board-link").inner_text()

    prefer(phones(link, "<b>x</b>", "Funders"), "Cable cost", "Extremely")
    planner.sees("<b>x</b> ✓")
    planner.until(lambda: chosen(planner))
    thrifty = chosen(planner)

    second = phones(link, "Second", "Residents")
    expect(second.get_by_role("status")).to_have_text("Saved.")
    second.context.set_offline(True)
    prefer(second, "Yearly losses", "Extremely")
    expect(second.get_by_role("status")).to_contain_text("No connection")
    second.context.set_offline(False)
    planner.until(lambda: chosen(planner) > thrifty)  # the front is in order of cost
    even = chosen(planner)

    third = phones(link, "Third", "Residents")
    for key in ("Tab", "ArrowDown", "Tab", "ArrowUp", "Enter"):
        third.keyboard.press(key)
    planner.until(lambda: chosen(planner) > even)
    third.reload()
    expect(third.get_by_role("heading", name="Thank you")).to_be_visible()
    expect(planner.page.locator("#board-sacrifices")).to_contain_text(f"FundersDesign {thrifty}")

    planner.tab("People and paper forms")
    planner.press("Leave out", 2)
    planner.until(lambda: chosen(planner) == even)
    planner.upload("answers", {"paper.csv": "name,group,1\nPaper,Operator,E\n"})
    planner.sees("Paper (paper)")
    planner.press("Close the workshop")
    planner.press("Freeze the answers and record the decision?")
    planner.sees("The answers are frozen")
    (stored,) = planner.home.workshops.of_project(planner.project_id)
    assert (stored.workshop.decision.design + 1, stored.workshop.decision.responses) == (even, 3)
    third.reload()
    expect(third.get_by_text("This workshop is closed")).to_be_visible()


@pytest.mark.long
def test_an_island_is_explored_and_run_again_with_the_rooms_house(planner, phones, village):
    page = planner.page
    planner.open_finished(changed(village, search__generations=1))
    expect(page.locator("#design-kpis tbody tr")).to_have_count(12)
    planner.until(lambda: len(planner.traces("design-plan")) > 2)
    worst_week = planner.traces("design-plan")[0]["x0"]
    planner.choose("Week", "Week from 8 Jan")
    planner.until(
        lambda: worst_week != planner.traces("design-plan")[0]["x0"] == "2021-01-08T00:30"
    )
    expect(page.locator("#design-name")).to_contain_text("Max-min")
    expect(page.get_by_role("slider", name="Weight of Lifetime cost")).to_be_visible()
    page.get_by_text("The paper's four goals").click()
    planner.sees("The run's cheapest")
    page.get_by_text("Cost, unserved energy and CO₂", exact=True).click()
    planner.misses(re.compile("^The run's cheapest"))
    planner.tab("Costs")
    total = page.locator("#design-costs tfoot td").last.inner_text()
    expect(page.locator("#design-summary")).to_contain_text(total)
    planner.tab("All designs")
    axis = page.locator("#parallel .axis-brush .background").first
    axis.hover(force=True)
    box = axis.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] - 2, steps=6)
    page.mouse.up()
    planner.sees("designs are in your ranges")

    planner.go("Workshop")
    planner.sees("3 steps")
    page.get_by_text("The paper's four goals").click()
    planner.sees("6 steps")
    page.get_by_role("switch", name="Also fill in the QFD house").click()
    planner.sees("22 steps")
    planner.press("Open the workshop")
    phone = phones(page.locator("#board-link").inner_text(), "First", "Operator")
    for item in (
        "Universal access",
        "Security",
        "Universal access",
        "Competitiveness",
        "Competitiveness",
        "Security",
    ):
        prefer(phone, item, "Strongly")
    phone.get_by_role("button", name="Next").click()
    phone.get_by_role("group", name="Sustainability").get_by_label("Very high").check()
    for _ in range(15):
        phone.get_by_role("button", name="Next").click()
    expect(phone.get_by_text("does not fit your others")).to_be_visible()
    planner.tab("QFD house")
    planner.sees("rated 1 of 63 cells")
    planner.press("Run the island study with these weights")
    planner.sees("the workshop's weights")
    page.get_by_role("link", name="Explore the results").wait_for(timeout=FIRST_RUN_MS)
    rerun = planner.home.runs.inputs(planner.home.runs.of_project(planner.project_id)[0])
    assert rerun.island.goal_weights.sustainability > village.island.goal_weights.sustainability
