"""Where a cable can go on a map: a graph of its roads, and of ways between its obstacles."""

from dataclasses import dataclass

import numpy as np
import scipy
import shapely

from engine.arrays import Bools, Floats, Ints
from engine.model.site import Site
from engine.physics.geometry import given_positions_m

ROAD_STEP_M = 5.0  # between the places at which a service line may leave a road
CLEARANCE_M = 0.6  # at which a way passes a corner
_WALL_STEP_M = 12.0
_MARGIN_M = 200.0  # around the nodes; roads farther out are of no use
_NEAREST = 10
_MOST_ROAD_POINTS = 60_000


class Obstacles:
    """The outlines of the buildings, and the keep-out areas."""

    def __init__(self, site: Site) -> None:
        self.rows = [row for row, n in enumerate(site.nodes) if n.outline_m and n.x_m is not None]
        positions = given_positions_m(site)
        rings = [
            np.reshape(site.nodes[row].outline_m, (-1, 2)) + positions[row] for row in self.rows
        ]
        rings += [np.reshape(area.outline_m, (-1, 2)) for area in site.keep_out]
        drawn = [shapely.Polygon(ring if len(ring) > 2 else None) for ring in rings]
        self.shapes = shapely.make_valid(np.array(drawn, object))
        self.tree = shapely.STRtree(self.shapes)

    def hits(self, starts: Floats, ends: Floats) -> Ints:
        """Each straight way that meets an obstacle, above that obstacle's number."""
        ways = shapely.linestrings(np.stack([starts, ends], axis=1))
        return self.tree.query(ways, "intersects").reshape(2, -1)

    def buildings_at(self, point: Floats) -> set[int]:
        found = self.tree.query(shapely.Point(point), "intersects")
        return set(found[found < len(self.rows)].tolist())


@dataclass(frozen=True)
class FreeSpace:
    """The first points are the nodes that are to be connected."""

    points: Floats
    ends: Ints  # (way, 2), with the lower number first
    is_road: Bools
    obstacles: Obstacles
    own: list[set[int]]  # for each node, the buildings that its service line may enter

    def is_clear(self, a: int, b: int) -> bool:
        met = set(self.obstacles.hits(self.points[[a]], self.points[[b]])[1].tolist())
        return not met.difference(*(self.own[end] for end in (a, b) if end < len(self.own)))


def free_space(site: Site, rows: list[int]) -> FreeSpace:
    """For the nodes in `rows`, which all have a position."""
    obstacles, nodes = Obstacles(site), given_positions_m(site)[rows]
    outline_of = dict(zip(obstacles.rows, obstacles.shapes, strict=False))
    for at, row in enumerate(rows):  # the middle of a U lies in its yard
        shape = outline_of.get(row)
        if shape is not None and shape.area and not shapely.contains_xy(shape, *nodes[at]):
            nodes[at] = shapely.get_coordinates(shape.representative_point())[0].round(2)
    low, high = nodes.min(axis=0) - _MARGIN_M, nodes.max(axis=0) + _MARGIN_M
    roads = _road_steps(site, shapely.box(*low, *high), obstacles)
    around = shapely.buffer(obstacles.shapes, CLEARANCE_M, join_style="mitre", mitre_limit=2)
    corners = shapely.get_coordinates(shapely.segmentize(around, _WALL_STEP_M))
    corners = corners[((corners > low - _MARGIN_M) & (corners < high + _MARGIN_M)).all(axis=1)]
    # Open ground has no corners to go by.
    ground = np.stack(np.meshgrid(*np.linspace(low, high, 24).T), axis=-1).reshape(-1, 2)
    loose = np.vstack([corners, ground]).round(2)
    loose = np.delete(loose, obstacles.tree.query(shapely.points(loose), "intersects")[0], axis=0)
    places, number = np.unique(
        np.vstack([roads.reshape(-1, 2), loose]), axis=0, return_inverse=True
    )
    points, first = np.vstack([nodes, places]), len(nodes)
    on_roads = np.sort(number.ravel()[: 2 * len(roads)].reshape(-1, 2), axis=1) + first
    on_roads = np.unique(on_roads[on_roads[:, 0] != on_roads[:, 1]], axis=0)

    triangles = scipy.spatial.Delaunay(places - places.mean(axis=0)).simplices + first
    sides = triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    ways = np.unique(
        np.sort(np.vstack([sides, *_services(points, first, on_roads)]), axis=1), axis=0
    )
    ways = ways[~np.isin(ways @ [len(points), 1], on_roads @ [len(points), 1])]
    own = [obstacles.buildings_at(point) for point in nodes]
    is_open = np.ones(len(ways), bool)
    way, obstacle = obstacles.hits(*points[ways.T])
    is_own = [
        a < first and hit in own[a]
        for a, hit in zip(ways[way, 0].tolist(), obstacle.tolist(), strict=True)
    ]
    is_open[way[~np.array(is_own, bool)]] = False
    ends = np.vstack([on_roads, ways[is_open]])
    return FreeSpace(points, ends, np.arange(len(ends)) < len(on_roads), obstacles, own)


def _road_steps(site: Site, within: shapely.Geometry, obstacles: Obstacles) -> Floats:
    """Short pieces of the roads, shaped (piece, 2, 2). Roads that cross share a point there."""
    lines = [
        shapely.LineString(np.reshape(road.points_m, (-1, 2)))
        for road in site.roads
        if road.points_m
    ]
    noded = shapely.unary_union(
        shapely.intersection(np.array(lines, object), within), grid_size=0.01
    )
    parts = shapely.get_parts(noded)
    parts = parts[shapely.length(parts) > 0]
    step_m = max(ROAD_STEP_M, shapely.length(parts).sum() / _MOST_ROAD_POINTS)
    points, line = shapely.get_coordinates(shapely.segmentize(parts, step_m), return_index=True)
    steps = np.stack([points[:-1], points[1:]], axis=1)[line[:-1] == line[1:]].round(2)
    return np.delete(steps, obstacles.hits(steps[:, 0], steps[:, 1])[0], axis=0)


def _services(points: Floats, nodes: int, on_roads: Ints) -> list[Ints]:
    """Ways from each node to the nearest points, and to the nearest points of roads."""
    found = []
    for some, count in (
        (np.arange(nodes, len(points)), 3 * _NEAREST),
        (np.unique(on_roads), _NEAREST),
    ):
        if count := min(count, len(some)):
            near = scipy.spatial.KDTree(points[some]).query(points[:nodes], count)[1]
            found.append(np.column_stack([np.repeat(np.arange(nodes), count), some[near.ravel()]]))
    return found
