import csv
import io
import json

import numpy as np
import openpyxl
import pandapower as pp
import pytest

from app import main
from components.results.view import Choice
from components.results.views import view_of
from components.server import workspace
from components.widgets.blocks import Table
from engine.exports.pandapower_file import pandapower_json
from engine.readers.case import example_path, read_case
from engine.readers.maps.positions import in_degrees, in_metres
from tests.support.grids import grid_in, on_grid, random_net
from tests.support.rooms import finished
from tests.support.sites import changed, one_load

NAMES = ("=1+1", "<b>x</b></script>")


@pytest.fixture(scope="module")
def tricky(dashboard):
    """A mill 100 m east of a known place, where every name is trouble."""
    nodes = [
        {"name": NAMES[0], "x_m": 0, "y_m": 0},
        {"name": NAMES[1], "x_m": 100, "y_m": 0, "load": "mill"},
    ]
    site = {"nodes": nodes, "grid_node": NAMES[0], "origin": {"latitude": 60, "longitude": 10}}
    project = changed(
        one_load(40, 100, hours=3),
        site=site,
        name=NAMES[1] + "\r\n€",
        economics__currency="<i>",
        generators=[{"name": "=2+2", "units": 0}],
        search={"algorithm": "mo-sl-cro", "generations": 3},
    )
    return finished(workspace.home(), project)


def fetch(dashboard, outcome_id, name, design=1):
    reply = dashboard.test_client().get(f"/files/{outcome_id}/{design}/{name}")
    assert reply.status_code == 200, reply.text
    return reply


def sheet_rows(reply):
    if reply.data.startswith(b"PK"):
        cells = list(openpyxl.load_workbook(io.BytesIO(reply.data)).active)
        assert all(cell.data_type != "f" for row in cells for cell in row)
        return [[cell.value for cell in row] for row in cells]
    return list(
        csv.reader(io.StringIO(reply.data.decode("utf-8-sig")), quoting=csv.QUOTE_NONNUMERIC)
    )


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_the_front_and_the_bill_as_sheets(dashboard, tricky, ending):
    run, result = tricky
    head, *rows = sheet_rows(fetch(dashboard, run.id, f"front.{ending}"))
    assert head == ["Design", "Cable cost, <i>", "Yearly losses, kWh"]
    assert np.array(rows)[:, 1:] == pytest.approx(result.front() * [1, 8760 / 3])  # of 3 hours
    _, *items, total = sheet_rows(fetch(dashboard, run.id, f"materials.{ending}"))
    assert sum(item[3] for item in items) == total[3] == pytest.approx(result.front()[0, 0])


def test_a_name_like_a_formula_stays_text_in_both_sheets(dashboard):
    grid = {
        "kv": 11,
        "buses": [{"name": "a", "kind": "slack"}, {"name": "=1+1", "load_kw": 100}],
        "branches": [{"from": "a", "to": "=1+1", "r_ohm": 1, "x_ohm": 1}],
    }
    run, _ = finished(workspace.home(), on_grid(grid, feeder__sites=1, search__generations=2))
    for name, column in (("materials", 0), ("front", 1)):
        assert [
            sheet_rows(fetch(dashboard, run.id, f"{name}.{ending}"))[1][column]
            for ending in ("csv", "xlsx")
        ] == ["'=1+1", "=1+1"]


def test_geojson_is_in_degrees(dashboard, tricky):
    supply, mill, cable = json.loads(fetch(dashboard, tricky[0].id, "network.geojson").data)[
        "features"
    ]
    assert (supply["properties"]["name"], mill["properties"]["name"]) == NAMES
    # A degree of longitude at 60° north is 55,800 m.
    assert cable["geometry"]["coordinates"] == [
        [10, 60],
        pytest.approx([10 + 100 / 55_800, 60], abs=1e-7),
    ]
    assert cable["properties"]["mm2"] == tricky[1].designs[0].lines[0].mm2


def test_metres_return_to_their_degrees():
    origin, degrees = np.array([179.9, -35.0]), np.array([[-179.8, -35.2], [179.5, -34.6]])
    assert in_degrees(in_metres(degrees, origin), origin) == pytest.approx(degrees, abs=1e-8)


def flow_of(reply):
    net = pp.from_json_string(reply.text, convert=True)
    pp.runpp(net, numba=False, calculate_voltage_angles=True)
    return net, 1000 * (
        net.res_line.pl_mw.sum() + net.res_trafo.pl_mw.sum() + net.res_shunt.p_mw.sum()
    )


def test_pandapower_runs_a_flow_on_an_exported_cable_design(dashboard, tricky):
    net, losses_kw = flow_of(fetch(dashboard, tricky[0].id, "pandapower.json"))
    assert tuple(net.bus.name) == NAMES
    r, x = 1.72 / tricky[1].designs[0].lines[0].mm2, 0.008
    squared_v = np.roots([1, 2 * r * 4e4 - 400**2, (r**2 + x**2) * 4e4**2]).max()
    assert losses_kw == pytest.approx(r * 4e4**2 / squared_v / 1000, rel=1e-4)


def test_pandapower_finds_the_voltages_of_an_exported_feeder_design(dashboard):
    run, result = finished(
        workspace.home(), on_grid(grid_in(pp.to_json(random_net(1, 2))), search__generations=2)
    )
    net, _ = flow_of(fetch(dashboard, run.id, "pandapower.json"))
    kpis = result.designs[0].kpis
    assert (net.res_bus.vm_pu.min(), net.res_bus.vm_pu.max()) == pytest.approx(
        (kpis["min_voltage_pu"], kpis["max_voltage_pu"]), abs=1e-6
    )


def test_names_stay_text_in_the_report_and_its_header(dashboard, tricky):
    reply = fetch(dashboard, tricky[0].id, "report.html")
    assert NAMES[1] not in reply.text and "&lt;b&gt;x&lt;/b&gt;" in reply.text
    assert (
        reply.headers["Content-Disposition"]
        == "attachment; filename=b-x-b-script-run-1-design-1-report.html"
    )


def test_the_reports_command_gives_the_same_front_after_the_project_has_changed(
    dashboard, tricky, tmp_path
):
    run, result = tricky
    workspace.home().projects.change(
        run.project_id, lambda project: changed(project, cables__install_cost_per_m=1)
    )
    (tmp_path / "p.reefgrid").write_bytes(
        dashboard.test_client().get(f"/projects/{run.project_id}/export").data
    )
    assert all(
        text in fetch(dashboard, run.id, "report.html").text
        for text in (result.fingerprint, result.version, "--run 1")
    )
    for flags, is_same in ((["--run", "1"], True), ([], False)):
        assert (
            main(["run", str(tmp_path / "p.reefgrid"), "--out", str(tmp_path / "out.json"), *flags])
            == 0
        )
        again = json.loads((tmp_path / "out.json").read_text())
        assert (
            (again["fingerprint"] == result.fingerprint)
            == (again["designs"] == json.loads(result.to_json())["designs"])
            == is_same
        )


@pytest.mark.parametrize("study", ["feeder", "uncertainty", "island"])
def test_every_front_has_a_report_whose_costs_add_up(dashboard, study):
    run, result = finished(
        workspace.home(), changed(read_case(example_path(study)).project, search__generations=2)
    )
    for outcome_id in [run.id] + [f"{run.id}-second"] * bool(result.second_front):
        assert "To reproduce it" in fetch(dashboard, outcome_id, "report.html").text
        view = view_of(workspace.outcome(outcome_id))
        for panel in (
            panel
            for tab in view.tabs
            for panel in view.panels(tab, Choice(0))
            if panel.key == "design-costs"
        ):
            (table,) = (block for block in panel.blocks if isinstance(block, Table))
            key = {
                "feeder": "yearly_cost",
                "uncertainty": "expected_cost_per_h",
                "island": "lifetime_cost",
            }[study]
            assert (
                sum(row[1] for row in table.rows)
                == pytest.approx(table.total[1])
                == pytest.approx(view.design(Choice(0)).value(key), rel=1e-4)
            )


@pytest.mark.parametrize(
    "path", ["nothing/1/front.csv", "{}/999/front.csv", "{}/1/other", "{}-second/1/front.csv"]
)
def test_a_file_that_is_not_there_says_so(dashboard, tricky, path):
    assert dashboard.test_client().get("/files/" + path.format(tricky[0].id)).status_code == 404


def test_health(dashboard):
    assert dashboard.test_client().get("/health").json == {"status": "ok", "database": "ok"}


@pytest.mark.parametrize(
    ("side", "position", "lv_kv"), [("hv", 0, 0.4), ("hv", 2, 0.42), ("lv", -1, 0.4)]
)
def test_an_exported_transformer_keeps_its_losses_and_its_loading(side, position, lv_kv):
    net = pp.create_empty_network()
    high, low, _spare = (pp.create_bus(net, kv) for kv in (20, 0.4, 0.4))
    pp.create_ext_grid(net, high)
    pp.create_transformer(net, high, low, "0.4 MVA 20/0.4 kV", tap_pos=position)
    net.trafo[["tap_side", "vn_lv_kv", "i0_percent"]] = side, lv_kv, 1.5
    pp.create_asymmetric_load(net, low, 0.1, 0.15, 0.05, q_a_mvar=0.05)
    again = pp.from_json_string(pandapower_json(grid_in(pp.to_json(net))), convert=True)
    for one in (net, again):
        pp.runpp(one, numba=False)
    figures = ["pl_mw", "ql_mvar", "loading_percent", "vm_lv_pu"]
    assert again.res_trafo[figures].to_numpy() == pytest.approx(net.res_trafo[figures].to_numpy())
    assert len(again.bus) == 2


def test_a_feeder_that_was_made_of_a_site_is_exported_in_its_degrees(dashboard, tricky):
    view = view_of(workspace.outcome(tricky[0].id))
    feeder = changed(view.project.for_study("feeder"), grid=view.grid(Choice(0)), feeder__sites=1)
    run, _ = finished(workspace.home(), changed(feeder, search__generations=2))
    supply = json.loads(fetch(dashboard, run.id, "network.geojson").data)["features"][0]
    assert supply["geometry"]["coordinates"] == [10, 60]
