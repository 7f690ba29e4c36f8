"""Real downloads, against the figures that were worked out for them independently."""

import csv
import json
import tomllib

import numpy as np
import pytest

from app import main
from engine.readers.case import case_of
from engine.readers.maps.positions import in_metres
from tests.conftest import SHARED

LISTING = SHARED / "files" / "expected.csv"
ROWS = (
    list(csv.DictReader(LISTING.read_text(encoding="utf-8").splitlines()))
    if LISTING.exists()
    else []
)
# These leave the unit or the column open.
CHOICES = {
    "load/microgridspy_Demand.xlsx": ["--unit", "Wh", "--column", "1"],
    "load/uk_hh_three_schools.csv": ["--column", "C electric"],
}
REFUSED = "weather/nasa_power_chicago_no_ghi.csv"


def inspect(capsys, path, *flags):
    assert main(["inspect", str(path), *flags]) == 0, capsys.readouterr().err
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    "row",
    [
        row
        for row in ROWS
        if not row["format"].startswith(("MATPOWER", "pandapower")) and row["path"] != REFUSED
    ],
    ids=lambda row: row["path"],
)
def test_a_real_file_reads_to_its_figures(row, shared, capsys):
    found = inspect(capsys, shared / "files" / row["path"], *CHOICES.get(row["path"], []))
    assert found["questions"] == []
    assert found["kind"] == row["path"].split("/")[0].replace("network", "site")
    expected = {
        key: float(row[key])
        for key in ("energy_kwh", "peak_kw", "ghi_kwh_m2", "mean_wind_ms", "step_min")
        if row[key]
    }
    if found["kind"] == "site":
        expected["nodes"] = int(row["rows"])
    if row["mean_wind_ms"]:
        expected["wind_height_m"] = float(row["wind_height_m"])
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-3)
    if row["lat"]:
        assert (found["latitude"], found["longitude"]) == pytest.approx(
            (float(row["lat"]), float(row["lon"])), abs=0.01
        )
    if row["stamp"].startswith(("start", "end")) and found["stamps"] and "uk_hh" not in row["path"]:
        assert row["stamp"].startswith(found["stamps"])
    assert not any("the sun" in warning for warning in found["warnings"])


@pytest.mark.parametrize("path", CHOICES)
def test_what_a_file_leaves_open_is_called_a_guess(path, shared, capsys):
    found = inspect(capsys, shared / "files" / path)
    assert any("guess" in warning for warning in found["warnings"]) and not found["questions"]


def test_ready_output_and_tilted_sunshine(shared, capsys):
    folder = shared / "files" / "weather"
    assert inspect(capsys, folder / "ninja_pv_nottingham.csv")["energy_kwh"] == pytest.approx(
        3763.4, rel=1e-3
    )
    assert inspect(capsys, folder / "ninja_wind_baltic.csv")["energy_kwh"] == pytest.approx(
        2820066942.5
    )
    tilted = inspect(capsys, folder / "pvgis_hourly_components_2015.csv")
    assert (tilted["plane_kwh_m2"], "ghi_kwh_m2" in tilted) == (
        pytest.approx(1716.07, rel=1e-4),
        False,
    )


def test_the_same_villages_in_degrees_and_in_utm(shared, capsys):
    degrees, utm = (
        inspect(capsys, shared / f"files/network/sites_leona_{form}.csv")
        for form in ("latlon", "utm")
    )
    assert (degrees["width_m"], degrees["height_m"]) == pytest.approx(
        (utm["width_m"], utm["height_m"]), rel=0.01
    )


def test_clear_sky_alone_is_refused(shared, capsys):
    assert main(["inspect", str(shared / "files" / REFUSED)]) == 2
    assert "only clear-sky irradiance" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("files/map/tatumbla.osm", {"nodes": 373}),
        ("files/map/aldea_manaja_buildings.gpkg", {"nodes": 125}),
        ("files/map/MAK_Connections.kml", {"nodes": 201}),
        ("files/map/roads_epsg21095.zip", {"nodes": 0, "roads": 391, "roads_km": 320.9}),
        ("files/map/roads_epsg21095.zip", {"latitude": 2.9, "longitude": 32.5}),
        ("villages/monrovia-north/buildings.geojson", {"nodes": 3039, "outlines": 3039}),
    ],
)
def test_a_real_map_reads_to_its_figures(path, expected, shared, capsys):
    found = inspect(capsys, shared / path)
    assert (found["kind"], found["questions"]) == ("site", [])
    assert {key: found[key] for key in expected} == pytest.approx(expected, abs=0.06)


def test_a_real_map_is_clipped_from_the_command_line(shared, capsys):
    west, south, east, north = -87.1, 14.012, -87.097, 14.018
    listed = json.loads((shared / "villages/tatumbla/buildings.geojson").read_text())["features"]
    inside = [
        own
        for own in (feature["properties"] for feature in listed)
        if west < own["lon"] < east and south < own["lat"] < north and own["area_m2"] > 40
    ]
    flags = ["--clip", *map(str, (west, south, east, north)), "--smallest-building", "40"]
    found = inspect(capsys, shared / "files/map/tatumbla.osm", *flags)
    assert found["nodes"] == len(inside) > 50 and found["roads_km"] > 0


@pytest.mark.parametrize("village", ["junacatal", "tatumbla", "peace-island", "monrovia-north"])
def test_a_real_villages_map_has_each_building_in_its_place(village, shared):
    path = shared / "villages" / village / "case.toml"
    site = case_of({"map": tomllib.loads(path.read_text())["map"]}, path).project.site
    listed = json.loads((path.parent / "buildings.geojson").read_text())["features"]
    expected = np.array([(one["properties"]["lon"], one["properties"]["lat"]) for one in listed])
    origin = np.array([site.origin.longitude, site.origin.latitude])
    found_m = np.array([(node.x_m, node.y_m) for node in site.nodes[:-1]])
    assert np.abs(found_m - in_metres(expected, origin)).max() < 0.05
    assert site.roads and bool(site.keep_out) == (path.parent / "water.geojson").exists()
