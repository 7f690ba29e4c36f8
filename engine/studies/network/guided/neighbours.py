"""What the guided substrates know of a site: which nodes and routes are near each other."""

import heapq
from typing import NamedTuple

import numpy as np
import scipy

from engine.arrays import Bools, Complexes, Floats, Ints, RandomState
from engine.compiled import kernel, step_kernel, uniform
from engine.studies.network.layout import Network
from engine.studies.network.limits import LimitCheck
from engine.studies.network.nearby import NEAREST, nearby_pairs

FAR_SHARE = 0.3  # of proposals, which may take any of a node's routes


def nearby_routes(lengths_m: Floats) -> Bools:
    """`nearby_pairs` as a filter for a table of all pairs."""
    chosen = np.zeros(lengths_m.shape, bool)
    chosen[*nearby_pairs(lengths_m.__getitem__, len(lengths_m)).T] = True
    return chosen | chosen.T


class Neighbours(NamedTuple):
    # The search reads none of the three tables, and only `neighbours_of` fills them.
    route_between: Ints  # (node, node), −1 for none
    nearest_first: Ints  # (node, rank): the other end of each of its routes, the shortest first
    neighbour_counts: Ints
    by_distance: Ints  # (node, rank): every node but the grid's, the nearest first
    per_siemens_m: Floats  # by cable type
    per_ampacity: Floats
    # A row for each node's load, and for a unit of each kind: first the columns of the losses'
    # factor, then the currents in the screened hours.
    loads: Floats
    units: Floats
    loss_columns: int
    # By cable type, the volts that one ampere drops in a metre; real in the linear flow.
    drop_per_m: Complexes = np.empty(0, complex)
    # Each node's links, the shortest first, are those from its `first_link` to the next node's.
    first_link: Ints = np.empty(0, np.int64)
    link_node: Ints = np.empty(0, np.int64)  # the other end
    link_route: Ints = np.empty(0, np.int64)


def sparse_neighbours(net: Network) -> Neighbours:
    near, far = net.ends.ravel(), net.ends[:, ::-1].ravel()
    links = np.lexsort((far, net.length_m.repeat(2), near))
    counts, no_table = np.bincount(near, minlength=len(net.required)), np.empty((0, 0), np.int64)
    per_siemens_m = np.append(0, 1 / net.siemens_m[1:])
    is_ac = len(net.admittance_m) > 0
    # In the AC flow, a load at the lowest voltage draws this much more than its nominal current.
    current_factor = 1 / (1 - net.largest_drop_v / net.voltage_v) if is_ac else 1
    return Neighbours(
        route_between=no_table,
        nearest_first=no_table,
        neighbour_counts=counts,
        by_distance=no_table,
        per_siemens_m=per_siemens_m,
        per_ampacity=current_factor / net.sqrt3_ampacity_a,
        loads=net.load_factor,
        units=net.unit_factor,
        loss_columns=net.load_factor.shape[1],
        drop_per_m=np.append(0, 1 / net.admittance_m[1:]) if is_ac else per_siemens_m + 0j,
        first_link=np.append(0, counts.cumsum()),
        link_node=far[links],
        link_route=links // 2,
    )


def neighbours_of(net: Network) -> Neighbours:
    """With the tables of all pairs of nodes, for programs that read them."""
    route_between = np.full((len(net.required),) * 2, -1)
    route_between[*net.ends.T] = route_between[*net.ends.T[::-1]] = np.arange(len(net.ends))
    lengths = np.where(route_between >= 0, net.length_m[route_between], 0)
    apart = scipy.sparse.csgraph.shortest_path(lengths, directed=False)[:-1, :-1]
    return sparse_neighbours(net)._replace(
        route_between=route_between,
        nearest_first=np.where(lengths > 0, lengths, np.inf).argsort(axis=1, kind="stable"),
        by_distance=np.ascontiguousarray(apart.argsort(axis=1, kind="stable")),
    )


def including_screened_hours(neighbours: Neighbours, limits: LimitCheck) -> Neighbours:
    keep = neighbours.loss_columns
    return neighbours._replace(
        loads=np.hstack([neighbours.loads[:, :keep], limits.load_a]),
        units=np.hstack([neighbours.units[:, :keep], limits.unit_a]),
    )


@kernel
def patch_around(net: Network, neighbours: Neighbours, centre: int, buildings: int) -> Ints:
    """The nodes nearest to one along the routes, up to so many that are not junctions."""
    grid = len(net.required) - 1
    metres, patch, count = np.full(grid + 1, np.inf), np.empty(grid, np.int64), 0
    metres[centre] = 0.0
    heap = [(0.0, centre)]
    while heap and buildings:
        reached_m, node = heapq.heappop(heap)
        if reached_m > metres[node]:
            continue
        if node != grid:
            patch[count] = node
            count += 1
            buildings -= net.required[node]
        for link in range(neighbours.first_link[node], neighbours.first_link[node + 1]):
            other = neighbours.link_node[link]
            onward_m = reached_m + net.length_m[neighbours.link_route[link]]
            if onward_m < metres[other]:
                metres[other] = onward_m
                heapq.heappush(heap, (onward_m, other))
    return patch[:count]


@step_kernel
def random_link(neighbours: Neighbours, node: int, state: RandomState) -> int:
    """One of a node's links, more often a short one; −1 if it has none."""
    count = neighbours.neighbour_counts[node]
    if not count:
        return -1
    reach = count if uniform(state) < FAR_SHARE else min(count, 3 * NEAREST)
    draw = uniform(state)
    return neighbours.first_link[node] + int(draw * (0.4 + 0.6 * draw) * reach)


@step_kernel
def random_neighbour(neighbours: Neighbours, node: int, state: RandomState) -> int:
    """The other end of a `random_link`, or −1."""
    link = random_link(neighbours, node, state)
    return neighbours.link_node[link] if link >= 0 else -1
