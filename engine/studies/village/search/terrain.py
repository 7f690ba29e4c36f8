"""Where a pole may stand and a span may pass, and what a drop measures. The geometry is exact."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from engine.arrays import Bools, Floats, Ints
from engine.compiled import kernel, step_kernel
from engine.studies.village.inputs import POLE_CLEARANCE_M, Shapes, VillageInputs

BLOCKED = 1e30  # in place of a cost
SPARE_M = 0.02  # kept from every limit, so that rounding a position breaks none
_CLEARANCE_M = POLE_CLEARANCE_M + SPARE_M
# A pole just past the roadside would be priced in another way by whoever measures it again.
_ROADSIDE_DOUBT_M = 0.15
_CELL_M = 16.0
_MOST_BANDS = 4096


class Cells(NamedTuple):
    """The items near each square cell. On a wide map, far cells share a list."""

    columns: int
    first: Ints
    items: Ints


class Terrain(NamedTuple):
    """A segment is its start, its step to the end, and one over its squared length."""

    circles: Floats  # (building, 3): the centre and the radius that hold its walls
    first_wall: Ints
    walls: Floats
    building_cells: Cells  # empty if buildings are not avoided
    roads: Floats
    road_cells: Cells
    roadside_m: float
    shores: Floats  # the edges of the keep-out areas, listed by bands from south to north
    shore_bands: Cells
    south_m: float
    band_m: float
    pole_price: float
    off_road_extra: float


def _segments(lines: Shapes) -> tuple[Floats, Ints]:
    """With the line of each. A point gives one of no length."""
    points, owners = shapely.get_coordinates(lines, return_index=True)
    is_lone = np.bincount(owners, minlength=len(lines))[owners] == 1
    starts = np.flatnonzero(is_lone | np.append(owners[1:] == owners[:-1], False)[: len(owners)])
    steps = points[starts + ~is_lone[starts]] - points[starts]
    inverse = 1 / np.maximum((steps**2).sum(axis=1), 1e-12)
    return np.column_stack([points[starts], steps, inverse]), owners[starts]


def _cells(low: Floats, high: Floats) -> Cells:
    """Of boxes, whose corners are given in cells."""
    low_cell, high_cell = np.floor(low).astype(int), np.floor(high).astype(int)
    columns = int(high_cell[:, 0].max() - low_cell[:, 0].min() + 1) | 1 if len(low) else 1
    sizes = high_cell - low_cell + 1
    counts = sizes.prod(axis=1)
    items = np.repeat(np.arange(len(low)), counts)
    within = np.arange(len(items)) - np.repeat(counts.cumsum() - counts, counts)
    rows, across = np.divmod(within, sizes[items, 0])
    lists = 1 << max(4 * len(items), _MOST_BANDS).bit_length()
    keys = (low_cell[items, 0] + across + (low_cell[items, 1] + rows) * columns) & (lists - 1)
    order = keys.argsort(kind="stable")
    return Cells(columns, np.searchsorted(keys[order], np.arange(lists + 1)), items[order])


def _boxes(segments: Floats) -> tuple[Floats, Floats]:
    ends = segments[:, :2], segments[:, :2] + segments[:, 2:4]
    return np.minimum(*ends), np.maximum(*ends)


def terrain_of(inputs: VillageInputs) -> Terrain:
    rules = inputs.rules
    walls, owners = _segments(inputs.targets)
    radii = np.zeros(len(inputs.targets))
    np.maximum.at(radii, owners, np.linalg.norm(walls[:, :2] - inputs.centres_m[owners], axis=1))
    bounds = shapely.bounds(inputs.obstacles.geometries).reshape(-1, 4)
    priced = inputs.roads.geometries if rules.prices.off_road_extra else np.empty(0, object)
    roads = _segments(shapely.segmentize(priced, 2 * _CELL_M))[0]
    low, high = _boxes(roads)
    reach_m = rules.roadside_m + _ROADSIDE_DOUBT_M
    grown = shapely.buffer(inputs.keep_out, SPARE_M, join_style="mitre")
    shores = _segments(shapely.get_rings(shapely.get_parts(grown)))[0]
    south, north = (corner[:, ::-1] * (1, 0) for corner in _boxes(shores))
    south_m = float(south[:, 0].min()) if len(shores) else 0.0
    band_m = max(4.0, (north[:, 0].max(initial=south_m) - south_m) / (_MOST_BANDS - 1))
    return Terrain(
        np.column_stack([inputs.centres_m, radii]),
        np.searchsorted(owners, np.arange(len(radii) + 1)),
        walls,
        _cells((bounds[:, :2] - _CLEARANCE_M) / _CELL_M, (bounds[:, 2:] + _CLEARANCE_M) / _CELL_M),
        roads,
        _cells((low - reach_m) / _CELL_M, (high + reach_m) / _CELL_M),
        float(rules.roadside_m),
        shores,
        _cells((south - (south_m, 0)) / band_m, (north - (south_m, 0)) / band_m),
        south_m,
        float(band_m),
        float(rules.prices.pole),
        float(rules.prices.off_road_extra),
    )


@step_kernel
def _listed(cells: Cells, column: int, row: int) -> tuple[int, int]:
    key = (column + row * cells.columns) & (len(cells.first) - 2)
    return cells.first[key], cells.first[key + 1]


@step_kernel
def _squared_gap(segments: Floats, at: int, x: float, y: float) -> float:
    dx, dy, step_x, step_y = (
        x - segments[at, 0],
        y - segments[at, 1],
        segments[at, 2],
        segments[at, 3],
    )
    along = min(max((dx * step_x + dy * step_y) * segments[at, 4], 0.0), 1.0)
    return (dx - along * step_x) ** 2 + (dy - along * step_y) ** 2


@step_kernel
def _is_east_of(segments: Floats, at: int, x: float, y: float) -> bool:
    """Whether a ray to the east meets it. From inside an outline, an odd number do."""
    dy, step_y = y - segments[at, 1], segments[at, 3]
    if (dy < 0) == (dy < step_y):
        return False
    return x < segments[at, 0] + segments[at, 2] * dy / step_y


@step_kernel
def drop_m(terrain: Terrain, building: int, x: float, y: float, longest_m: float) -> float:
    """From a pole, or BLOCKED if it is longer than allowed."""
    circles = terrain.circles
    squared = (x - circles[building, 0]) ** 2 + (y - circles[building, 1]) ** 2
    if squared > (longest_m + circles[building, 2]) ** 2:
        return BLOCKED
    if circles[building, 2] > 0:
        squared = BLOCKED
        for wall in range(terrain.first_wall[building], terrain.first_wall[building + 1]):
            squared = min(squared, _squared_gap(terrain.walls, wall, x, y))
    return math.sqrt(squared) if squared <= longest_m**2 else BLOCKED


@step_kernel
def pole_cost(terrain: Terrain, x: float, y: float) -> float:
    """The price of a pole there, or BLOCKED."""
    column, row = math.floor(x / _CELL_M), math.floor(y / _CELL_M)
    first, last = _listed(terrain.building_cells, column, row)
    for at in range(first, last):
        building = terrain.building_cells.items[at]
        squared = (x - terrain.circles[building, 0]) ** 2 + (y - terrain.circles[building, 1]) ** 2
        if squared < (terrain.circles[building, 2] + _CLEARANCE_M) ** 2:
            is_inside = False
            for wall in range(terrain.first_wall[building], terrain.first_wall[building + 1]):
                if _squared_gap(terrain.walls, wall, x, y) < _CLEARANCE_M**2:
                    return BLOCKED
                is_inside ^= _is_east_of(terrain.walls, wall, x, y)
            if is_inside:
                return BLOCKED
    band = (y - terrain.south_m) / terrain.band_m
    if len(terrain.shores) and 0 <= band < _MOST_BANDS:
        first, last = _listed(terrain.shore_bands, int(band), 0)
        is_inside = False
        for at in range(first, last):
            is_inside ^= _is_east_of(terrain.shores, terrain.shore_bands.items[at], x, y)
        if is_inside:
            return BLOCKED
    first, last = _listed(terrain.road_cells, column, row)
    cost = terrain.pole_price + terrain.off_road_extra
    for at in range(first, last):
        squared = _squared_gap(terrain.roads, terrain.road_cells.items[at], x, y)
        if squared < (terrain.roadside_m - SPARE_M) ** 2:
            return terrain.pole_price
        if squared < (terrain.roadside_m + _ROADSIDE_DOUBT_M) ** 2:
            cost = BLOCKED
    return cost


@step_kernel
def _meets(terrain: Terrain, building: int, x: float, y: float, dx: float, dy: float) -> bool:
    walls = terrain.walls
    for wall in range(terrain.first_wall[building], terrain.first_wall[building + 1]):
        to_x, to_y = walls[wall, 0] - x, walls[wall, 1] - y
        side, turn = dx * to_y - dy * to_x, dx * walls[wall, 3] - dy * walls[wall, 2]
        if (side < 0) != (side + turn < 0):
            along = (to_x * walls[wall, 3] - to_y * walls[wall, 2]) / turn
            if 0 <= along <= 1:
                return True
    return False


@step_kernel
def is_clear(terrain: Terrain, x: float, y: float, end_x: float, end_y: float) -> bool:
    """Whether a straight line crosses no wall."""
    cells, circles = terrain.building_cells, terrain.circles
    if not len(cells.items):
        return True
    if end_y < y:
        x, y, end_x, end_y = end_x, end_y, x, y
    dx, dy = end_x - x, end_y - y
    slope, inverse = dx / max(dy, 1e-9), 1 / max(dx * dx + dy * dy, 1e-12)
    last_row, enters_x = math.floor(end_y / _CELL_M), x
    for row in range(math.floor(y / _CELL_M), last_row + 1):
        leaves_x = end_x if row == last_row else x + slope * ((row + 1) * _CELL_M - y)
        west, east = min(enters_x, leaves_x), max(enters_x, leaves_x)
        for column in range(math.floor(west / _CELL_M), math.floor(east / _CELL_M) + 1):
            first, last = _listed(cells, column, row)
            for at in range(first, last):
                building = cells.items[at]
                to_x, to_y = circles[building, 0] - x, circles[building, 1] - y
                along = min(max((to_x * dx + to_y * dy) * inverse, 0.0), 1.0)
                squared = (to_x - along * dx) ** 2 + (to_y - along * dy) ** 2
                if squared < circles[building, 2] ** 2 and _meets(terrain, building, x, y, dx, dy):
                    return False
        enters_x = leaves_x
    return True


@kernel
def pole_costs(terrain: Terrain, points_m: Floats) -> Floats:
    costs = np.empty(len(points_m))
    for at in range(len(points_m)):
        costs[at] = pole_cost(terrain, points_m[at, 0], points_m[at, 1])
    return costs


@kernel
def are_clear(terrain: Terrain, points_m: Floats, pairs: Ints) -> Bools:
    found = np.empty(len(pairs), np.bool_)
    for at in range(len(pairs)):
        a, b = pairs[at, 0], pairs[at, 1]
        found[at] = is_clear(
            terrain, points_m[a, 0], points_m[a, 1], points_m[b, 0], points_m[b, 1]
        )
    return found
