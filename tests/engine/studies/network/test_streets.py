"""Routes along streets, checked with shapely and apart from the search."""

import numpy as np
import pytest
import reefgrid
import scipy
import shapely

from engine.model.result import Result
from engine.readers.maps.positions import in_metres
from engine.studies.network.streets.as_searched import find_streets
from engine.studies.registry import STUDIES
from tests.support.mapped_sites import box, mapped, random_map
from tests.support.sites import changed, optimize

MAIN_STREET = (0, 0, 200, 0, 200, 100)


def shape(points, node=None):
    return np.reshape(points, (-1, 2)) + (np.array([node.x_m, node.y_m]) if node else 0)


@pytest.mark.parametrize("seed", range(12))
def test_routes_reach_every_building_and_pass_through_nothing(seed):
    site = random_map(seed).site
    streets = find_streets(site)
    nodes = {node.name: node for node in site.nodes + streets.junctions}
    outlines = {n.name: shapely.Polygon(shape(n.outline_m, n)) for n in site.nodes[1:]}
    outlines["pond"] = shapely.Polygon(shape(site.keep_out[0].outline_m))
    roads = shapely.MultiLineString([shape(road.points_m) for road in site.roads]).buffer(0.05)
    for route in streets.routes:
        path = shapely.LineString(shape(route.path_m))
        entered = {name for name, own in outlines.items() if path.intersection(own).length > 0.03}
        assert entered <= route.pair
        assert route.length_m == pytest.approx(path.length, abs=0.03)
        if site.roads and not route.pair & outlines.keys():  # a road may lead into a building
            assert route.off_road_m == pytest.approx(path.difference(roads).length, abs=5)
        for name, point in ((route.start, path.coords[0]), (route.end, path.coords[-1])):
            end = outlines.get(name) or shapely.Point(nodes[name].x_m, nodes[name].y_m)
            assert end.distance(shapely.Point(point)) < 0.01
    number = {name: at for at, name in enumerate(nodes)}
    ends = np.array([(number[route.start], number[route.end]) for route in streets.routes])
    graph = scipy.sparse.coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(len(nodes),) * 2)
    assert scipy.sparse.csgraph.connected_components(graph)[0] == 1
    assert (np.bincount(ends.ravel())[1 : len(site.nodes)] == 1).all()  # one service line each


def test_a_street_is_dug_once_and_metres_off_it_have_their_own_price():
    """Two houses 20 m off a street, whose cable is 200 m along it, round a bend, and 50 m on."""
    project = mapped([(100, 20, box(5, 5)), (220, 50, box(5, 5))], [MAIN_STREET])
    cable = {"mm2": 95, "ampacity_a": 226, "price_per_m": 30}
    project = changed(
        project,
        cables__catalogue=[cable],
        cables__install_cost_per_m=40,
        cables__off_road_cost_per_m=100,
    )
    result = Result.model_validate_json(optimize(project).to_json())
    lines = reefgrid.tables(project, result, 0)["lines"]
    # A service line leaves the street a little early, to spare some of it.
    assert lines["length_m"].sum() == pytest.approx(290, abs=10)
    off_road_m = sum(route.off_road_m for route in result.streets.routes)
    assert off_road_m == pytest.approx(40, abs=2)
    assert result.designs[0].value("cost") == pytest.approx(
        70 * lines["length_m"].sum() + 60 * off_road_m
    )
    drawn = [
        shapely.LineString(
            in_metres(np.array(feature["geometry"]["coordinates"]), np.array([20, 10]))
        )
        for feature in reefgrid.geojson(project, result, 0)["features"]
        if feature["geometry"]["type"] == "LineString"
    ]
    assert shapely.union_all(drawn).length == pytest.approx(lines["length_m"].sum(), abs=0.1)
    assert shapely.union_all(drawn).distance(shapely.Point(200, 0)) < 0.01


def test_a_heavy_load_gets_several_cables_in_one_trench():
    project = mapped([(100, 20, box(5, 5))], [MAIN_STREET], yearly_kwh=3e6)
    thickest = max(cable.mm2 for cable in project.cables.catalogue)
    assert min(line.mm2 for line in optimize(project).designs[0].lines) >= 2 * thickest


def test_a_road_in_pieces_is_bridged_at_its_gap():
    streets = find_streets(mapped([(300, 10, box(4, 4))], [(0, 0, 100, 0), (130, 0, 300, 0)]).site)
    assert sum(route.off_road_m for route in streets.routes) == pytest.approx(40, abs=2)


def test_a_building_that_nothing_can_reach_is_named_and_can_be_left_out():
    houses = [(50, 20, box(5, 5)), (70, 20, box(5, 5)), (100, 50, box(5, 5))]
    project = mapped(houses, [MAIN_STREET], [(80, 30, 120, 30, 120, 70, 80, 70)])

    def leaving_out(*names):
        nodes = [changed(node, left_out=node.name in names) for node in project.site.nodes]
        return changed(project, site__nodes=nodes)

    (fault,) = STUDIES["network"].check(leaving_out("B1"))
    assert fault.place[2] == 3 and fault.message.startswith('No cable can reach "B3"')
    design = optimize(leaving_out("B3")).designs[0]
    assert {"B1", "B2", "B3"} & {name for line in design.lines for name in line.pair} == {
        "B1",
        "B2",
    }
