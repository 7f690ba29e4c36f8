import json

import numpy as np
import pytest

from engine.errors import InputError
from engine.model.project import Project
from engine.readers.files import read_file
from engine.readers.maps.merge_site import suggest_grid_node, with_site, with_typical_load
from engine.readers.maps.positions import in_metres
from engine.readers.series.merge import Assignment, suggest_assignments, with_reading
from engine.readers.series.typical_loads import typical_loads
from engine.readers.templates import TEMPLATES
from engine.studies.network.study import NETWORK
from tests.support.files import workbook_of

EMPTY = Project(name="Empty")


def site(text):
    return read_file(text.encode() if isinstance(text, str) else text)


def imported(project, text, name="file.csv", **changes):
    reading = site(text)
    if hasattr(reading, "nodes"):
        return with_site(project, reading, suggest_grid_node(reading, project))
    return with_reading(
        project, reading, name, suggest_assignments(reading, name, project) | changes, extend=True
    )


def positions(project):
    return {node.name: (node.x_m, node.y_m) for node in project.site.nodes}


def test_degrees_become_metres():
    # At 45°, a degree is 111,132 m of latitude and 78,847 m of longitude on WGS 84.
    metres = in_metres(np.array([[8.01, 45], [8, 45.01]]), np.array([8.0, 45]))
    assert metres == pytest.approx(np.array([[788.47, 0], [0, 1111.32]]), abs=0.06)
    across = site("name,lat,lon\nA,0,179.9995\nB,0,-179.9995\n")
    assert across.extent_m()[0] == pytest.approx(111.32, abs=0.01)


@pytest.mark.parametrize(
    "content",
    [
        "name,x_m,y_m\nGrid,0,0\nMill,788.47,0\n",
        "Site survey\n\nID;Building;Easting (km);Northing "
        "(km)\n7;Grid;0;0\n8;Mill;0,78847;0\n\nSurveyed in May by the council\n",
        "Name\tLatitude\tLongitude\nGrid\t45\t8\nMill\t45\t8,01\n",
        "X,Y,name\n8.001,45,Grid\n8.011,45,Mill\n",
        workbook_of(Nodes=[["Name", "Lon", "Lat"], ["Grid", 8, 45], ["Mill", 8.01, 45]]),
        json.dumps(
            {
                "type": "FeatureCollection",
                "features": [
                    {
                        "geometry": {"type": "Point", "coordinates": [8, 45, 200]},
                        "properties": {"name": "Grid"},
                    },
                    {"geometry": {"type": "LineString", "coordinates": [[8, 45], [9, 45]]}},
                    {
                        "geometry": {
                            "type": "Polygon",
                            "coordinates": [
                                [
                                    [8.009, 44.999],
                                    [8.011, 44.999],
                                    [8.011, 45],
                                    [8.011, 45.001],
                                    [8.009, 45.001],
                                ]
                            ],
                        },
                        "properties": {"Name": "Mill"},
                    },
                ],
            }
        ),
    ],
)
def test_every_form_of_a_site_gives_the_same_two_nodes(content):
    found = positions(imported(EMPTY, content))
    assert list(found) == ["Grid", "Mill"]
    assert np.subtract(found["Mill"], found["Grid"]) == pytest.approx([788.47, 0], abs=0.06)


@pytest.mark.parametrize(
    "content",
    [
        "from,to,length_m\n1,2,60\n1,3,80\n2,3,50\n",
        "Start;End;Distance (km)\n1;2;0,06\n1;3;0,08\n2;3;0,05\n",
        ",1,2,3\n1,0,60,80\n2,60,0,50\n3,80,50,0\n",
        "Node,1,2,3\n1,-,60,80\n2,,-,50\n",
    ],
)
def test_distances_as_a_list_or_a_matrix(content):
    project = imported(EMPTY, content)
    assert {(d.start, d.end): d.length_m for d in project.site.distances} == pytest.approx(
        {("1", "2"): 60, ("1", "3"): 80, ("2", "3"): 50}
    )
    assert (project.site.grid_node, list(positions(project))) == ("1", ["1", "2", "3"])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,x,y\nA,1,2\nB,east,3\n", 'Line 3, column "x": "east" is not a number'),
        ("name,lat,lon\nA,120,45\nB,121,45\n", "Line 2.*past 90°"),
        (",A,B\nA,0,5\nB,6,0\n", "the way back has another length"),
        ("from,to,length\nA,B,0\n", "Line 2.*above 0"),
        (
            '{"type": "FeatureCollection", "features": [{"geometry": {"type": "Point"}}]}',
            "Feature 1",
        ),
        pytest.param(
            "name,x,y\n" + "".join(f"N{at},{at},0\n" for at in range(10_001)),
            "a project holds 10,000",
            id="too many",
        ),
    ],
)
def test_a_wrong_site_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        imported(EMPTY, content)


def test_repeated_names_are_numbered_and_a_missing_grid_goes_to_the_centre():
    project = imported(EMPTY, "name,x,y\nHut,500000,1000\nHut,500100,1000\n,500200,1300\n")
    assert positions(project) == {
        "Grid": (500100, 1100),
        "Hut": (500000, 1000),
        "Hut (2)": (500100, 1000),
        "Node 3": (500200, 1300),
    }


def test_a_second_file_in_degrees_keeps_the_first_ones_origin():
    project = imported(
        imported(EMPTY, "name,lat,lon\nSubstation,45,8\n"), "name,lat,lon\nMill,45.01,8\n"
    )
    assert project.site.grid_node == "Substation"
    assert positions(project)["Mill"] == pytest.approx((0, 1111.32), abs=0.02)


@pytest.mark.parametrize("loads_first", [True, False])
def test_columns_find_their_nodes_by_name_in_either_order(loads_first):
    files = [TEMPLATES["loads"](), "name,x,y\nGrid,0,0\nbuilding_a,10,0\nBUILDING B,0,10\n"]
    project = EMPTY
    for text in files if loads_first else files[::-1]:
        project = imported(project, text)
    assert [(n.name, n.load) for n in project.site.nodes] == [
        ("Grid", None),
        ("building_a", "Building A"),
        ("BUILDING B", "Building B"),
    ]
    assert NETWORK.check(project) == []


def test_a_single_series_takes_its_files_name_and_can_be_scaled():
    project, day = imported(EMPTY, TEMPLATES["nodes"]()), "kW\n" + "1\n3\n" * 12
    assert NETWORK.check(project) == []
    assert imported(project, day, "Building B 2025.csv").site.nodes[2].load == "Building B 2025"
    scaled = imported(project, day, kW=Assignment(profile="Pump", node="Well", yearly_kwh=8760))
    assert scaled.profiles["Pump"].power_kw.values[:2].tolist() == [0.5, 1.5]
    assert scaled.site.nodes[-1].name == "Well"


def test_sun_and_wind_come_from_two_files():
    wind = "time,Wind speed 80 m\n" + "".join(f"{hour}:00,9\n" for hour in range(24))
    weather = imported(imported(EMPTY, TEMPLATES["weather"](), "sun.csv"), wind, "mast.csv").weather
    assert (weather.station.latitude, weather.station.wind_height_m) == (40, 80)
    assert (weather.wind_speed_ms.values.mean(), weather.source) == (
        9,
        "sun.csv, with wind from mast.csv",
    )
    assert weather.ghi_w_m2 == site(TEMPLATES["weather"]()).weather("").ghi_w_m2


@pytest.mark.parametrize("kind", ["household", "shop", "office", "school", "clinic", "workshop"])
def test_typical_loads_are_marked_and_scaled(kind):
    project = with_typical_load(imported(EMPTY, "name,x,y\nA,5,0\nB,50,5\n"), kind, 1234, ["B"])
    node, profile = project.site.nodes[-1], project.profiles[kind]
    assert node.load_scale * profile.power_kw.values.sum() == pytest.approx(1234)
    assert "Synthetic" in profile.source
    days = profile.power_kw.values[:168].reshape(7, 24)
    assert np.isclose(days, days[3]).all(axis=1).sum() == typical_loads()[kind].working_days


def test_a_node_spelt_in_two_ways_is_pointed_out():
    reading = read_file("from,to,length_m\nGrid,Café,60\ngrid.,Cafe\u0301,80\n".encode())
    assert reading.notes() == [
        'These look like one node, spelt in two ways: "Grid", "Café", "grid.", "Cafe\u0301".'
    ]


@pytest.mark.parametrize("row", ["0,0,0", "1,2,3"])
def test_rows_of_a_series_that_happen_to_mirror_are_no_distance_matrix(row):
    first, *others = row.split(",")
    rows = ["5,5,5"] * 26 + [row] + [f"{side},{first},{first}" for side in others] + ["5,5,5"] * 19
    assert (
        read_file("\n".join(["A (kW),B (kW),C (kW)", *rows]).encode()).summary()["kind"] == "load"
    )
