import pytest

from engine.errors import InputError
from engine.model.base import validated
from engine.model.edits import with_nodes_renamed
from engine.model.site import MOST_NODES, Node
from engine.studies.network.study import NETWORK
from tests.support.sites import changed, one_load

GRID, MILL = (
    {"name": "Grid", "x_m": 0, "y_m": 0},
    {"name": "Mill", "x_m": 9, "y_m": 0, "load": "mill"},
)
ROUTE = {"from": "Grid", "to": "Mill"}


@pytest.mark.parametrize(
    ("changes", "place", "words"),
    [
        ({"site__grid_node": "Pole"}, "site.grid_node", 'no node "Pole"'),
        ({"site__nodes": [GRID]}, "site.nodes", "nothing to supply"),
        ({"site__nodes": [GRID, MILL | {"load": None}]}, "site.nodes", "Choose a load profile"),
        ({"site__nodes": [GRID, MILL | {"load": None}], "profiles": {}}, "profiles", "Upload"),
        ({"site__nodes": [GRID, MILL | {"load": "x"}]}, "site.nodes.1.load", 'one of "mill"'),
        (
            {"site__nodes": [GRID, MILL | {"x_m": 0}]},
            "site.nodes.1.x_m",
            'zero distance from "Grid"',
        ),
        ({"site__nodes": [GRID, MILL | {"y_m": None}]}, "site.nodes.1.y_m", "both east and north"),
        ({"site__nodes": [GRID, MILL, MILL]}, "site.nodes.2.name", "Rename one"),
        ({"site__nodes": [GRID, MILL | {"junction": True}]}, "site.nodes.1.junction", "Untick"),
        ({"site__forbidden": [ROUTE]}, "site.nodes.1.x_m", 'No route leads from "Mill"'),
        ({"site__forbidden": [ROUTE | {"to": "Mil"}]}, "site.forbidden.0.to", 'no node "Mil"'),
        ({"site__existing": [ROUTE | {"mm2": 7}]}, "site.existing.0.mm2", "no 7 mm² copper"),
        (
            {
                "site__distances": [
                    ROUTE | {"length_m": 5},
                    {"from": "Mill", "to": "Grid", "length_m": 6},
                ]
            },
            "site.distances.1.to",
            "earlier row",
        ),
        (
            {"generators": [{"name": "pv", "units": 1, "source": "pv", "unit_kw": 5}]},
            "generators.0.source",
            "weather file with sunshine",
        ),
        (
            {
                "generators": [{"name": "g", "units": 3, "profile": "mill"}],
                "site__nodes": [GRID, MILL | {"max_units": 2}],
            },
            "generators",
            "room for 2 of the 3",
        ),
        ({"cables__catalogue": []}, "cables.catalogue", "Add a cable"),
        (
            {"cables__catalogue": [{"mm2": 7, "price_per_m": 1}]},
            "cables.catalogue.0.ampacity_a",
            "turn the limits off",
        ),
        ({"wind__rated_ms": 2}, "wind.rated_ms", "above the cut-in"),
        ({"search__substrates": []}, "search.substrates", "Choose at least one"),
        ({"search__substrates": ["XYZ"]}, "search.substrates", 'no substrate "XYZ"'),
        ({"search__algorithm": "magic"}, "search.algorithm", '"mo-sl-cro"'),
    ],
)
def test_each_fault_names_its_field_and_remedy(changes, place, words):
    (fault,) = NETWORK.check(one_load(10, 50, **changes))
    assert ".".join(map(str, fault.place)) == place
    assert words in fault.message


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"site__voltage_v": "high"}, '"high" is not a number'),
        ({"site__voltage_v": float("nan")}, "is not a number"),
        ({"site__voltage_v": None}, "Enter a value"),
        ({"site__distances": [ROUTE | {"length_m": 0}]}, "row 1 length_m: Enter a number above 0"),
        ({"search__reef__prey_fraction": 1.2}, "at most 100"),
        ({"search__seed": 1.5}, "not a whole number"),
        ({"site__nodes": [GRID] * (MOST_NODES + 1)}, f"at most {MOST_NODES:,}"),
    ],
)
def test_wrong_values_are_explained(changes, message):
    with pytest.raises(InputError, match=message):
        one_load(10, 50, **changes)


def test_all_faults_come_together():
    with pytest.raises(InputError) as error:
        validated(Node, {"name": " ", "x_m": "east", "colour": 1})
    assert [fault.place for fault in error.value.faults] == [("name",), ("x_m",), ("colour",)]


def test_routes_and_the_grid_connection_follow_a_renamed_node(example):
    renamed = with_nodes_renamed(example, {"1": "Pole"})
    nodes = [
        node.model_copy(update={"name": "Pole"}) if node.name == "1" else node
        for node in example.site.nodes
    ]
    assert NETWORK.check(changed(renamed, site__nodes=nodes)) == []
