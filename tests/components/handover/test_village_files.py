"""What the builder gets of a village design, read back by other programs."""

import csv
import io
import re

import numpy as np
import openpyxl
import pyogrio
import pytest
import shapely
from pyproj import Geod

from components.server import workspace
from engine import api
from engine.readers.maps.existing_network import with_existing_network
from tests.support.rooms import finished
from tests.support.sites import changed
from tests.support.villages import analysed, strewn_village, village_of

NAME = "=1+<b>\x0b&</script>"


@pytest.fixture(scope="module")
def built(dashboard):
    project = strewn_village(60, seed=3, per_km2=100, name=NAME)
    nodes = [node.model_dump() for node in project.site.nodes]
    nodes[1]["name"] = NAME
    project = changed(project, site__nodes=nodes)
    run, result = finished(workspace.home(), project)
    index = result.size - 2  # it leaves someone out

    def fetch(name):
        reply = dashboard.test_client().get(f"/files/{run.id}/{index + 1}/{name}")
        assert reply.status_code == 200
        return reply.data

    return project, result, result.designs[index], fetch


def rows(raw):
    return list(csv.DictReader(io.StringIO(raw.decode("utf-8-sig"))))


def test_the_lists_agree_with_each_other_and_with_the_design(built):
    _, _, design, fetch = built
    poles, customers, (*bill, total) = (
        rows(fetch(f"{n}.csv")) for n in ("poles", "customers", "materials")
    )
    quantity = {row["Item"]: int(row["Quantity"]) for row in bill}
    place = {row["Pole"]: (float(row["Longitude"]), float(row["Latitude"])) for row in poles}
    assert list(place.values()) == pytest.approx(np.array(design.poles), abs=1e-7)
    assert [row["Pole"] for row in customers] == [
        "" if p is None else f"P{p + 1}" for p in design.drops
    ]
    assert all(bool(row["Pole"]) == (row["Phase"] in ("L1", "L2", "L3")) for row in customers)
    assert sum(n for item, n in quantity.items() if item.endswith(" pole")) == len(poles)
    assert quantity["Stay"] == sum(row["Stay"] == "Yes" for row in poles)
    assert quantity["Meter and connection"] == sum(int(row["Drops"]) for row in poles)
    for name in {row["Conductor"] for row in poles} - {""}:
        ends = [
            (*place[row["Pole"]], *place[row["Fed from"]])
            for row in poles
            if row["Conductor"] == name
        ]
        length_m = sum(Geod(ellps="WGS84").inv(*own)[2] for own in ends)
        assert quantity[name] == pytest.approx(1.03 * length_m + 0.5, abs=0.7)
    costs = [int(row["Quantity"]) * float(row["Price, $"]) for row in bill]
    assert sum(costs) == pytest.approx(float(total["Cost, $"]))
    assert 0 < sum(costs) / design.value("network_investment") - 1 < 0.01


def test_a_name_stays_text(built):
    fetch, name = built[-1], built[0].site.nodes[1].name
    assert rows(fetch("customers.csv"))[0]["Building"] == f"'{name}"
    assert openpyxl.load_workbook(io.BytesIO(fetch("customers.xlsx"))).active["A2"].data_type == "s"
    assert b"<b>\x0b" not in fetch("sheets.html") + fetch("report.html")


@pytest.mark.parametrize(
    ("name", "layer"),
    [
        ("network.geojson", None),
        ("network.gpkg", "poles"),
        ("network.kml", "poles"),
        ("poles.gpx", "waypoints"),
    ],
)
def test_gdal_finds_the_poles_in_every_format(built, tmp_path, name, layer):
    _, _, design, fetch = built
    (tmp_path / name).write_bytes(fetch(name))
    meta, _, shapes, fields = pyogrio.raw.read(
        tmp_path / name, layer=layer, max_features=len(design.poles)
    )
    names = fields[[field.lower() for field in meta["fields"]].index("name")]
    assert shapely.get_coordinates(shapely.from_wkb(shapes)) == pytest.approx(
        np.array(design.poles), abs=1e-8
    )
    assert list(names[:2]) == ["P1", "P2"] and meta["crs"] == "EPSG:4326"


@pytest.mark.parametrize("name", ["network.geojson", "network.gpkg", "network.kml"])
def test_a_design_comes_back_as_an_existing_network(built, name):
    project, _, design, fetch = built
    again, notes = with_existing_network(project, fetch(name), "ABC 4x120")
    analysis = analysed(again, design)
    assert notes == [] and len(again.village.pinned) == len(design.poles)
    assert analysis.is_existing_pole.all() and not analysis.is_new_span.any()
    assert not analysis.is_new_power_house.any()


def test_every_pole_is_on_a_sheet(built):
    _, _, design, fetch = built
    text = fetch("sheets.html").decode()
    assert set(re.findall(r">P(\d+)<", text)) == {str(at + 1) for at in range(len(design.poles))}
    assert "Sheet 2 of" in text


def test_the_library_gives_the_same(built):
    project, result, design, _ = built
    tables = api.tables(project, result, result.size - 2)
    assert len(tables["spans"]) == len(design.spans) and tables["feeders"]["customers"].sum() > 50
    kinds = [f["properties"]["kind"] for f in api.geojson(project, result, -2)["features"]]
    assert (kinds.count("customer"), kinds.count("drop")) == (60, design.value("connected"))


def test_one_building_with_no_place_on_earth_has_every_file_but_those_in_degrees(dashboard):
    run, _ = finished(workspace.home(), village_of([(5, 5)], site__origin=None))
    found = {
        name: dashboard.test_client().get(f"/files/{run.id}/1/{name}").status_code
        for name in (
            "report.html",
            "sheets.html",
            "poles.xlsx",
            "network.gpkg",
            "network.geojson",
            "network.kml",
        )
    }
    assert found == dict.fromkeys(found, 200) | {"network.kml": 404}
