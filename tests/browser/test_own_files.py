import json
from pathlib import Path

import pytest
from playwright.sync_api import expect

from engine.model.project import Project
from engine.readers.tables.text import LARGEST_FILE_BYTES
from tests.support.files import workbook_of
from tests.support.sites import random_site

DAY = "value\n" + "500\n1500\n" * 12


def test_real_files_from_an_empty_project_to_a_front(planner, shared):
    files, page = shared / "files", planner.page
    planner.open(
        Project(
            name="Own site",
            generators=[{"name": "pv", "units": 3, "source": "pv", "unit_kw": 5}],
            search={"generations": 3},
        ),
        "site",
    )
    places = {
        "Transformer": (8, 45),
        "Enedis": (8.001, 45),
        "Sam": (8.001, 45.001),
        "Hut": (8, 45.002),
    }
    features = [
        {"geometry": {"type": "Point", "coordinates": at}, "properties": {"name": name}}
        for name, at in places.items()
    ]
    planner.upload(
        "nodes", {"map.geojson": json.dumps({"type": "FeatureCollection", "features": features})}
    )
    expect(planner.field("The site meets the main grid at")).to_have_value("Transformer")
    planner.press("Save to the project")
    expect(planner.cell("site.nodes", 3, "name")).to_have_text("Hut")

    planner.tab("Loads")
    names = (
        "load/enedis_1year.csv",
        "load/sam_residential_15min_bare.csv",
        "weather/pvgis_tmy_45N_8E.csv",
    )
    planner.upload("loads", {Path(name).name: (files / name).read_bytes() for name in names})
    for sign in ("7,303 kWh", "1,436 kWh/m²", "kW is a guess"):
        planner.sees(sign)
        planner.press("Save to the project")
    planner.press("Use a typical load")
    planner.press("Give them this load")
    planner.saved(
        lambda p: (
            [n.load for n in p.site.nodes]
            == [None, "enedis_1year", "sam_residential_15min_bare", "household"]
        )
    )
    planner.go("Optimize")
    planner.press("Start the search")
    planner.explore_results()
    expect(page.locator("#design-cables")).to_contain_text("Hut")


def test_every_guess_can_be_corrected_before_saving(planner):
    planner.open(random_site(1), "site?tab=loads")
    planner.upload("loads", {"pump.txt": DAY})
    planner.sees("24,000 kWh")
    planner.type_in("import", 0, "node", "N2")
    planner.choose("Unit", "W")
    planner.sees("1.5 kW")
    planner.press("Save to the project")
    planner.sees("Agree to fill the rest by repeating")
    planner.page.get_by_role("checkbox", name="Fill the rest").check()
    planner.type_in("import", 0, "yearly_kwh", "17520")
    planner.press("Save to the project")
    planner.saved(
        lambda p: (
            p.site.nodes[2].load == "pump"
            and p.profiles["pump"].power_kw.values[:2].tolist() == [1, 3]
        )
    )


@pytest.mark.long
def test_columns_of_a_refused_table_can_be_mapped(planner):
    planner.open(Project(name="Empty"), "site?tab=loads")
    planner.press("Paste cells")
    planner.page.get_by_role("textbox", name="Cells from a spreadsheet").fill(
        "time\tpressure\n" + "".join(f"{h}:00\t6,5\n" for h in range(24))
    )
    planner.press("Read them")
    planner.sees("No load, sunshine or wind speed was found")
    planner.cell("import", 0, "role").click()
    planner.cell("import", 0, "role").locator("select").select_option("wind")
    planner.sees("6.5 m/s")
    planner.page.get_by_role("checkbox", name="Fill the rest").check()
    planner.press("Save to the project")
    planner.tab("Weather")
    planner.choose("Power curve", "table")
    planner.sees("Enter the turbine's power at two or more wind speeds")
    planner.page.locator('[data-table="wind.table"]').click(position={"x": 150, "y": 70})
    planner.paste("Wind speed\tPower\n0\t0\n5\t10\n20\t10")
    planner.sees("8,760 kWh per kW")


@pytest.mark.long
def test_several_files_are_saved_at_once_up_to_one_that_needs_a_look(planner):
    planner.open(random_site(1), "site?tab=loads")
    year = "kW\n" + "1\n2\n" * 4380
    planner.upload(
        "loads",
        {
            "N1.csv": year,
            "n2.xlsx": workbook_of(Data=[["kW"], *[[3.5], [1]] * 4380]),
            "N3.csv": DAY,
        },
    )
    planner.sees("13,140 kWh")
    planner.press("Save all like this")
    planner.sees("Check how N3.csv was read")
    planner.saved(
        lambda p: [n.load for n in p.site.nodes[1:3]] == ["N1", "n2"] and "N3" not in p.profiles
    )


@pytest.mark.long
def test_a_file_past_the_limit_is_refused_in_the_page(planner, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(LARGEST_FILE_BYTES + 1)
    planner.open(random_site(1), "site?tab=loads")
    planner.page.locator('[data-upload="loads"] input').set_input_files(tmp_path / "huge.csv")
    planner.sees("huge.csv has 151 MB, and the limit is 150 MB")


def test_export_and_import_keep_a_result_whose_inputs_have_changed(planner):
    name = 'Quay "7"\\ü'
    planner.open_finished(random_site(1, search__generations=2, name=name), "site")
    planner.field("Voltage, V").fill("690")
    planner.saved(lambda p: p.site.voltage_v == 690)
    original = planner.project_id
    planner.go("Projects")
    with planner.page.expect_download() as download:
        planner.page.get_by_role("link", name="Export").click()
    assert download.value.suggested_filename == "Quay-7-ü.reefgrid"
    planner.home.projects.delete(original)
    planner.upload("project", {"junk.reefgrid": "junk"})
    planner.sees("This is not an exported project")
    planner.upload("project", {"copy.reefgrid": Path(download.value.path()).read_bytes()})
    planner.sees("is imported")
    planner.page.get_by_role("link", name=name).click()
    planner.sees("The project has changed since this run (site)")
    planner.sees("more than the cheapest design")


def test_a_question_is_answered_before_the_file_is_saved(planner):
    watts = [300, 500, 400, 2800, 350, 450, 600, 2600] * 12
    rows = (
        f"2024-05-06 {at // 4:02}:{at % 4 * 15:02},{w},230.{at % 7}" for at, w in enumerate(watts)
    )
    planner.open(random_site(1), "site?tab=loads")
    planner.upload("loads", {"log.csv": "\n".join(["time,<b>x.y</b>,u", *rows])})
    planner.sees('In which unit is "<b>x.y</b>"?')
    planner.sees("It hardly changes")
    save = planner.page.get_by_role("button", name="Save to the project")
    expect(save).to_be_disabled()
    planner.press("Energy in Wh 35,040 kWh a year")
    planner.sees("96 kWh")
    planner.press("Forget my answers")
    planner.press("Mean power in W 8,760 kWh a year")
    planner.sees("24 kWh")
    planner.page.get_by_label("Fill the rest of the year").check()
    save.click()
    planner.saved(lambda p: "log" in p.profiles and p.calendar_year == 2024)
    saved = planner.home.projects.get(planner.project_id).profiles["log"]
    assert saved.power_kw.values.sum() == 8760
