"""From a map to the routes that the search may choose among.

A Steiner tree grows from the grid connection to every node, along roads where it can (Takahashi and
Matsuyama's heuristic). It gives each node its service line, and bridges roads that are in pieces.
The roads near that tree are added to it, so that the search can take other streets and close loops.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count, pairwise

import numpy as np
import scipy
import shapely

from engine.arrays import Floats, Ints
from engine.model.result import Streets
from engine.model.site import Distance, Node, Site
from engine.studies.network.streets.free_space import FreeSpace, free_space

ROAD_WEIGHT = 0.25  # of a metre off the road, while the tree grows
BAND_M = 8.0  # nodes that are this much farther than the nearest are connected in the same round
DETOUR_M = 120.0  # along roads from the tree: what lies farther is left out

Graph = dict[int, dict[int, bool]]  # for each point its neighbours, and whether a road leads there


def streets_of(site: Site) -> Streets:
    """The grid connection needs a position. A node that nothing reaches gets no route."""
    rows = [
        row for row, n in enumerate(site.nodes) if None not in (n.x_m, n.y_m) and not n.left_out
    ]
    space = free_space(site, rows)
    names = dict(enumerate(site.nodes[row].name for row in rows))
    grid = next(at for at, name in names.items() if name == site.grid_node)
    graph = _with_near_roads(space, _steiner_tree(space, grid))
    _drop_dead_ends(graph, len(rows))
    taken = {node.name for node in site.nodes}
    free_names = (name for number in count(1) if (name := f"J{number}") not in taken)
    junctions, routes = [], dict[frozenset[str], Distance]()
    for chain in _chains(graph, len(rows)):
        for end in (chain[0], chain[-1]):
            if end not in names:
                names[end], (x_m, y_m) = next(free_names), space.points[end].tolist()
                junctions.append(Node(name=names[end], x_m=x_m, y_m=y_m, junction=True))
        route = _route(space, graph, chain, names, has_roads=bool(site.roads))
        if route.pair not in routes or route.length_m < routes[route.pair].length_m:
            routes[route.pair] = route
    return Streets(junctions=tuple(junctions), routes=tuple(routes.values()))


def _weighted(space: FreeSpace, ends: Ints, weight: Floats | float) -> scipy.sparse.csr_array:
    lengths_m = np.linalg.norm(np.subtract(*space.points[ends.T]), axis=1) + 1e-6  # 0 is no way
    shape = (len(space.points),) * 2
    return scipy.sparse.csr_array((lengths_m * weight, tuple(ends.T.astype(np.int32))), shape=shape)


def _steiner_tree(space: FreeSpace, grid: int) -> Graph:
    nodes, both = len(space.own), np.vstack([space.ends, space.ends[:, ::-1]])
    weight = np.tile(np.where(space.is_road, ROAD_WEIGHT, 1), 2)
    may_leave = (both[:, 0] >= nodes) | (both[:, 0] == grid)  # no cable passes through a building
    ways = _weighted(space, both[may_leave], weight[may_leave])
    reached = scipy.sparse.csgraph.breadth_first_order(ways, grid, return_predecessors=False)
    waiting = np.setdiff1d(reached[reached < nodes], grid)
    tree: Graph = defaultdict(dict, {grid: {}})
    reach_m = 4 * BAND_M
    while len(waiting):
        away_m, towards, _ = scipy.sparse.csgraph.dijkstra(
            ways, indices=list(tree), return_predecessors=True, limit=reach_m, min_only=True
        )
        nearest_m = away_m[waiting].min()
        if nearest_m + BAND_M > reach_m:
            reach_m *= 2
            continue
        is_next = away_m[waiting] <= nearest_m + BAND_M
        for point in waiting[is_next].tolist():
            path = [point]
            while path[-1] not in tree:
                path.append(int(towards[path[-1]]))
            for a, b in pairwise(path):
                tree[a][b] = tree[b][a] = False
        waiting, reach_m = waiting[~is_next], max(4 * BAND_M, reach_m / 2)
    return tree


def _with_near_roads(space: FreeSpace, tree: Graph) -> Graph:
    roads = space.ends[space.is_road]
    away_m = scipy.sparse.csgraph.dijkstra(
        _weighted(space, roads, 1),
        directed=False,
        indices=list(tree),
        limit=DETOUR_M,
        min_only=True,
    )
    for a, b in roads[np.isfinite(away_m[roads]).all(axis=1)].tolist():
        tree[a][b] = tree[b][a] = True
    return tree


def _drop_dead_ends(graph: Graph, nodes: int) -> None:
    loose = [point for point, own in graph.items() if len(own) == 1]
    while loose:
        if (point := loose.pop()) >= nodes and len(graph.get(point, ())) == 1:
            (other,) = graph.pop(point)
            del graph[other][point]
            loose.append(other)


def _chains(graph: Graph, nodes: int) -> Iterator[list[int]]:
    """The points from each node or branching to the next."""
    ends = {point for point, own in graph.items() if len(own) != 2 or point < nodes}
    for start in sorted(ends):
        for following in graph[start]:
            chain = [start, following]
            while chain[-1] not in ends:
                chain.append(next(point for point in graph[chain[-1]] if point != chain[-2]))
            if start < chain[-1]:
                yield chain


def _route(
    space: FreeSpace, graph: Graph, chain: list[int], names: dict[int, str], has_roads: bool
) -> Distance:
    """Off the road, it is pulled straight wherever nothing is in the way."""
    kept, at, off_road_m = [chain[0]], 0, 0.0
    while at < len(chain) - 1:
        last = at
        while last < len(chain) - 1 and not graph[chain[last]][chain[last + 1]]:
            last += 1
        reach = next(
            (to for to in range(last, at + 1, -1) if space.is_clear(chain[at], chain[to])), at + 1
        )
        if last > at:
            off_road_m += float(
                np.linalg.norm(space.points[chain[at]] - space.points[chain[reach]])
            )
        kept.append(chain[at := reach])
    path = shapely.LineString(space.points[kept]).simplify(0.02)
    return Distance(
        start=names[chain[0]],
        end=names[chain[-1]],
        length_m=(length_m := max(0.02, round(path.length, 2))),
        off_road_m=min(length_m, round(off_road_m, 2)) * has_roads,
        path_m=tuple(shapely.get_coordinates(path).ravel().tolist()),
    )
