"""Any change can be undone, and what is deleted waits in the bin."""

from playwright.sync_api import expect

from engine.model.base import revised
from tests.support.rooms import finished, person, workshop_on
from tests.support.sites import changed, one_load, random_site

NODES = "site.nodes"


def test_a_delete_says_what_goes_with_it_and_is_undone_after_a_reload(planner, example):
    planner.open(example, "site")
    for row in range(2, 12):
        tick = f'[data-table="{NODES}"] [row-index="{row}"] .ag-selection-checkbox'
        planner.page.locator(tick).click()
    planner.press("Delete ticked rows")
    planner.sees("10 nodes deleted; 65 distances deleted")
    planner.page.reload()
    planner.press("Undo")
    planner.saved(lambda p: p == example)
    expect(planner.cell(NODES, 11, "name")).to_have_text("12")
    expect(planner.page.get_by_role("button", name="Undo")).to_be_disabled()
    planner.press("Redo")
    planner.saved(lambda p: (len(p.site.nodes), len(p.site.distances)) == (2, 1))
    expect(planner.cell(NODES, 2, "name")).to_have_count(0)


def test_keys_undo_a_paste_a_field_and_an_import_in_turn(planner):
    project = random_site(1)
    planner.open(project, "site?tab=loads")
    planner.upload("loads", {"mill.csv": "Mill kW\n" + "2\n3\n" * 4380})
    planner.press("Save to the project")
    planner.sees("Saved: mill.csv")
    planner.tab("Nodes")
    planner.field("Voltage, V").fill("690")
    planner.cell(NODES, 1, "name").click()
    planner.paste("a\nb\nc\nd")
    planner.sees("4 nodes changed")
    edited = planner.home.projects.get(planner.project_id)
    steps_back = planner.page.evaluate("history.length")
    for _ in range(3):
        planner.page.keyboard.press("ControlOrMeta+z")
    planner.sees('Undone: Import of "mill.csv"')
    expect(planner.field("Voltage, V")).to_have_value("400")
    expect(planner.cell(NODES, 1, "name")).to_have_text(project.site.nodes[1].name)
    assert planner.home.projects.get(planner.project_id) == project
    for _ in range(3):
        planner.page.keyboard.press("ControlOrMeta+Shift+z")
    expect(planner.cell(NODES, 1, "name")).to_have_text("a")
    assert planner.home.projects.get(planner.project_id) == edited
    assert planner.page.evaluate("history.length") == steps_back


def test_undoing_a_refused_value_leaves_the_change_before_it(planner):
    planner.open(random_site(1), "site")
    planner.type_in(NODES, 1, "y_m", "77")
    planner.saved(lambda p: p.site.nodes[1].y_m == 77)  # or the two may go as one change
    planner.type_in(NODES, 1, "x_m", "far")
    planner.shows_state("Not saved: correct what is marked")
    planner.page.keyboard.press("ControlOrMeta+z")
    planner.misses("is not a number")
    planner.shows_state("Saved")
    expect(planner.cell(NODES, 1, "y_m")).to_have_text("77")
    planner.page.keyboard.press("ControlOrMeta+z")
    planner.saved(lambda p: p == random_site(1))


def test_choosing_an_algorithm_is_one_change(planner):
    planner.open(random_site(1), "optimize")
    planner.choose("Algorithm", "Mo-SL-CRO")
    planner.saved(lambda p: p.search.algorithm == "mo-sl-cro")
    planner.go("Site")
    planner.sees("Describe the place")
    planner.press("Undo")
    planner.saved(lambda p: p == random_site(1))


def test_a_run_is_named_and_the_project_set_back_to_its_inputs(planner):
    project = one_load(10, 50, search__generations=1)
    planner.open(project, "optimize")
    planner.field("Name of the run").fill("diesel at 2 $")
    planner.press("Start the search")
    planner.sees("Run 1: diesel at 2 $")
    expect(planner.field("Name of the run")).to_have_value("")
    later = changed(one_load(99, 50), name="Renamed")
    planner.home.projects.change(planner.project_id, lambda _: later)
    planner.explore_results()
    planner.sees("The project has changed since this run")
    planner.press("Rename")
    planner.field("Name").fill("<b>cheap</b>")
    planner.page.keyboard.press("Enter")
    expect(planner.field("Run")).to_have_value("Run 1: <b>cheap</b>")
    planner.press("Use its inputs")
    planner.misses("The project has changed since this run")
    planner.saved(lambda p: (p.name, p.profiles) == ("Renamed", project.profiles))
    planner.press("Undo")
    planner.saved(lambda p: p == later)


def test_what_is_deleted_waits_in_the_bin_until_it_is_emptied(planner):
    home = planner.home
    run, _ = finished(home, one_load(10, 50, search__generations=1))
    workshop_id = home.workshops.add(run.id, workshop_on("network"))
    home.workshops.answer(workshop_id, "secret", person(0, "Funders", 3))
    planner.page.goto(f"/projects/{run.project_id}/optimize")
    planner.press("Delete")
    planner.press("Move run 1 to the bin, with 1 workshop and 1 answered form?")
    planner.misses("Run 1")
    planner.go("Projects")
    planner.press("Restore")
    planner.misses("Empty the bin")
    assert len(home.workshops.responses(home.workshops.get(workshop_id).id)) == 1

    planner.press("Delete")
    planner.sees("with 1 run, 1 workshop and 1 answered form?")
    planner.page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    planner.sees("You have no projects yet")
    planner.press("Empty the bin")
    planner.press("Delete 1 item for good? This cannot be undone.")
    planner.misses("Empty the bin")
    assert home.bin.items() == [] and home.runs.document(run.id, "result") is None


def test_a_name_in_arabic_leaves_the_figure_after_it_in_its_place(planner):
    run, _ = finished(planner.home, one_load(10, 50, search__generations=1))
    workshop_id = planner.home.workshops.add(run.id, workshop_on("network"))
    planner.home.workshops.answer(workshop_id, "secret", revised(person(0, "Funders"), name="ليلى"))
    planner.page.goto(f"/projects/{run.project_id}/workshops/{workshop_id}?tab=people")
    name_left, figure_left = (
        planner.page.get_by_text("ليلى")
        .filter(has_text="0/1")
        .evaluate(
            """({ firstChild: text }) => ["ليلى", "0/1"].map((part) => {
            const range = new Range();
            range.setStart(text, text.data.indexOf(part));
            range.setEnd(text, text.data.indexOf(part) + part.length);
            return range.getBoundingClientRect().left;
        })"""
        )
    )
    assert name_left < figure_left
