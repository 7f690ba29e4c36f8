"""One part of a meshed network, on which a change is priced in constant time.

With Z = L⁻¹ and U = Z F, changing by δ the conductance of the line with incidence b changes the
losses by −δ |bᵀU|² / (1 + δ bᵀZb). Only the rows and columns of the region's own nodes are
needed for that, or to make the change, and they are exact whatever lies outside.
"""

from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Bools, Complexes, Floats, Genomes, Ints
from engine.compiled import kernel, step_kernel
from engine.physics.flow import solve_drops
from engine.studies.network.ac_limits import AC_FULL
from engine.studies.network.guided import phasors as ac
from engine.studies.network.guided.neighbours import Neighbours
from engine.studies.network.guided.units import moved_current
from engine.studies.network.layout import Network
from engine.studies.network.limits import FULL, drawn_by_nodes, largest_difference, loading_per_volt
from engine.studies.network.repair import root_of

IMPOSSIBLE = 1e300
_BRIDGE = 1e-7  # a smaller denominator means that the change would cut the network in two
_WATCHED_FROM = 0.6  # lines and nodes outside the region are watched from this share of a limit


class Region(NamedTuple):
    genome: Genomes
    nodes: Ints  # the region's own, the grid node first
    column_of: Ints  # by node; −1 outside
    rows: Ints  # the nodes whose drops are kept up to date
    drops: Floats  # by node: its row of Z for the region, of U, and its drops in screened hours
    laid: Ints  # routes with a cable: the watched ones outside, then the region's
    counts: Ints  # of the watched ones, and of all
    across: Floats
    # Where the AC flow keeps the limits: see `phasors`. Otherwise these two are empty.
    phasors: Complexes = np.empty((0, 0), complex)
    phasors_across: Complexes = np.empty(0, complex)


@kernel
def region_around(
    genome: Genomes, net: Network, neighbours: Neighbours, wanted: Ints
) -> tuple[Region, float, float]:
    """The region of the wanted nodes and their ways to the grid; the design's cost and losses."""
    ends, grid = net.ends, len(net.required) - 1
    routes: Any = np.nonzero(genome[: len(ends)])[0]
    towards = _ways_to_grid(genome, net, neighbours)
    nodes = _with_ways_to_grid(towards, wanted)
    column_of = np.full(grid + 1, -1)
    drawn = drawn_by_nodes(genome, neighbours.loads, neighbours.units)
    size = len(nodes)
    drops = np.zeros((grid + 1, size + drawn.shape[1]))
    for column in range(size):
        column_of[nodes[column]] = column
        drops[nodes[column], column] = 1.0
    for node in range(grid):
        for column in range(drawn.shape[1]):
            drops[node, size + column] = drawn[node, column]
    solve_drops(genome, ends, net.length_m, net.siemens_m, drops)

    cost = losses = 0.0
    phasors = np.empty((0, 0), np.complex128)
    if len(net.admittance_m) and drawn.shape[1] > neighbours.loss_columns:
        phasors = ac.phasors_of(genome, net, nodes, drawn[:, neighbours.loss_columns :].copy())
    laid, counts, kept = np.empty(len(ends), np.int64), np.zeros(2, np.int64), column_of >= 0
    across, phasors_across = np.empty(drops.shape[1]), np.empty(phasors.shape[1], np.complex128)
    region = Region(
        genome, nodes, column_of, nodes, drops, laid, counts, across, phasors, phasors_across
    )
    group = _groups_that_move_together(region, towards)
    is_extreme = _extremes_of_groups(region, neighbours, group)
    for node in range(grid):
        if is_extreme[node]:
            kept[node] |= _voltage_share(region, net, neighbours, node) > _WATCHED_FROM
        for column in range(neighbours.loss_columns):
            losses += drawn[node, column] * drops[node, size + column]
    for inside in (False, True):
        counts[0] = counts[1]
        for route in routes:
            a, b = ends[route, 0], ends[route, 1]
            if inside == (min(column_of[a], column_of[b]) >= 0):
                cost += net.cost[route, genome[route]]
                watched_from = FULL if group[a] == group[b] else _WATCHED_FROM
                if inside or _loading(region, net, neighbours, route) > watched_from:
                    laid[counts[1]] = route
                    counts[1] += 1
                    kept[a] = kept[b] = True
    rows = np.nonzero(kept[:grid])[0]
    region = Region(
        genome, nodes, column_of, rows, drops, laid, counts, across, phasors, phasors_across
    )
    return region, cost, losses


@kernel
def _groups_that_move_together(region: Region, towards: Ints) -> Ints:
    """For each node, the one whose changes of voltage it shares, whatever the region does.

    So a branch that hangs on the region is one group, and the currents in it stay as they are.
    """
    drops, group = region.drops, np.arange(len(towards))
    for node in range(len(towards)):
        if towards[node] >= 0 and region.column_of[node] < 0:
            apart = size = 0.0
            for column in range(len(region.nodes)):
                apart += abs(drops[node, column] - drops[towards[node], column])
                size += abs(drops[node, column])
            if apart <= 1e-10 * size:
                group[node] = towards[node]
    for node in range(len(group)):
        group[node] = root_of(group, node)
    return group


@kernel
def _extremes_of_groups(region: Region, neighbours: Neighbours, group: Ints) -> Bools:
    """The nodes that have their group's lowest or highest voltage in some screened hour."""
    size, is_ac = len(region.nodes), len(region.phasors) > 0
    first = size + neighbours.loss_columns
    hours, slot, slots = region.drops.shape[1] - first, np.full(len(group), -1), 0
    for node in range(len(group)):
        if group[node] != node and slot[group[node]] < 0:
            slot[group[node]] = slots
            slots += 1
    worst, holder = np.full((slots, 2, hours), -np.inf), np.zeros((slots, 2, hours), np.int64)
    is_extreme = np.zeros(len(group), np.bool_)
    for node in range(len(group)):
        if group[node] == node:
            is_extreme[node] = True
            continue
        own = slot[group[node]]
        for hour in range(hours):
            drop_v = (
                region.phasors[node, size + hour].real
                if is_ac
                else region.drops[node, first + hour]
            )
            if drop_v > worst[own, 0, hour]:
                worst[own, 0, hour], holder[own, 0, hour] = drop_v, node
            if -drop_v > worst[own, 1, hour]:
                worst[own, 1, hour], holder[own, 1, hour] = -drop_v, node
    for node in holder.ravel():
        is_extreme[node] = True
    return is_extreme


@kernel
def _ways_to_grid(genome: Genomes, net: Network, neighbours: Neighbours) -> Ints:
    """Each node's next on its path of least resistance, or −1."""
    grid = len(net.required) - 1
    ohms, towards = np.full(grid + 1, np.inf), np.full(grid + 1, -1)
    ohms[grid] = 0.0
    waiting = [grid]
    for near in waiting:
        for link in range(neighbours.first_link[near], neighbours.first_link[near + 1]):
            route, far = neighbours.link_route[link], neighbours.link_node[link]
            if genome[route]:
                onward = ohms[near] + net.length_m[route] / net.siemens_m[genome[route]]
                if onward < ohms[far]:
                    ohms[far], towards[far] = onward, near
                    waiting.append(far)
    return towards


@kernel
def _with_ways_to_grid(towards: Ints, wanted: Ints) -> Ints:
    """Adds each node's path, since its cables depend on theirs."""
    grid = len(towards) - 1
    chosen = np.zeros(grid + 1, np.bool_)
    chosen[grid] = True
    for node in wanted:
        while towards[node] >= 0 and not chosen[node]:
            chosen[node] = True
            node = towards[node]
    return np.nonzero(chosen)[0][::-1].copy()


@step_kernel
def _ohms(region: Region, a: int, b: int, c: int, d: int) -> float:
    """The drop from a to b for one ampere from c to d."""
    drops, one, other = region.drops, region.column_of[c], region.column_of[d]
    return drops[a, one] - drops[a, other] - drops[b, one] + drops[b, other]


@step_kernel
def _added_siemens(region: Region, net: Network, route: int, cable: int) -> float:
    return (net.siemens_m[cable] - net.siemens_m[region.genome[route]]) / net.length_m[route]


@step_kernel
def losses_after_cables(
    region: Region,
    net: Network,
    neighbours: Neighbours,
    route: int,
    cable: int,
    second: int,
    second_cable: int,
) -> float:
    """The change in losses from one new cable type, and then another on a different route."""
    a, b, drops, first = net.ends[route, 0], net.ends[route, 1], region.drops, len(region.nodes)
    c, d = net.ends[second, 0], net.ends[second, 1]
    own = mixed = other = 0.0
    for column in range(first, first + neighbours.loss_columns):
        here, there = drops[a, column] - drops[b, column], drops[c, column] - drops[d, column]
        own += here * here
        mixed += here * there
        other += there * there
    added = _added_siemens(region, net, route, cable)
    denominator = 1 + added * _ohms(region, a, b, a, b)
    if denominator < _BRIDGE:
        return IMPOSSIBLE
    gain = added / denominator
    if second == route:
        return -gain * own
    mutual = _ohms(region, a, b, c, d)
    added = _added_siemens(region, net, second, second_cable)
    denominator = 1 + added * (_ohms(region, c, d, c, d) - gain * mutual**2)
    if denominator < _BRIDGE:
        return IMPOSSIBLE
    echo = gain * mutual
    return -gain * own - added / denominator * (other - 2 * echo * mixed + echo**2 * own)


@step_kernel
def lay(region: Region, net: Network, route: int, cable: int) -> None:
    a, b, before = net.ends[route, 0], net.ends[route, 1], region.genome[route]
    added = _added_siemens(region, net, route, cable)
    for column in range(len(region.across)):
        region.across[column] = region.drops[a, column] - region.drops[b, column]
    _spread(region, a, b, -added / (1 + added * _ohms(region, a, b, a, b)))
    if len(region.phasors):
        phasors, one, other = region.phasors, region.column_of[a], region.column_of[b]
        across = region.phasors_across
        for column in range(len(across)):
            across[column] = phasors[a, column] - phasors[b, column]
        gained = (net.admittance_m[cable] - net.admittance_m[before]) * (1 / net.length_m[route])
        below = 1 + gained * (across[one] - across[other])
        scale = -gained * below.conjugate() * (1 / (below.real**2 + below.imag**2))
        ac.spread(phasors, region.rows, one, other, scale, across)
    region.genome[route] = cable
    if not before:
        region.laid[region.counts[1]] = route
        region.counts[1] += 1
    elif not cable:
        region.counts[1] -= 1
        for index in range(region.counts[0], region.counts[1]):
            if region.laid[index] == route:
                region.laid[index] = region.laid[region.counts[1]]


@step_kernel
def losses_after_units(
    region: Region, neighbours: Neighbours, a: int, b: int, kind: int, swapped: int
) -> float:
    first, ohms, change = len(region.nodes), _ohms(region, a, b, a, b), 0.0
    for column in range(neighbours.loss_columns):
        moved = moved_current(neighbours, kind, swapped, column)
        across = region.drops[a, first + column] - region.drops[b, first + column]
        change += moved * (2 * across + moved * ohms)
    return change


@step_kernel
def move_current(
    region: Region, neighbours: Neighbours, a: int, b: int, kind: int, swapped: int
) -> None:
    first = len(region.nodes)
    for column in range(len(region.across)):
        region.across[column] = (
            moved_current(neighbours, kind, swapped, column - first) if column >= first else 0.0
        )
    _spread(region, a, b, 1.0)
    if len(region.phasors):
        across = region.phasors_across
        for column in range(len(across)):
            across[column] = (
                region.across[column + neighbours.loss_columns] if column >= first else 0.0
            )
        ac.spread(
            region.phasors, region.rows, region.column_of[a], region.column_of[b], 1 + 0j, across
        )


@step_kernel
def _spread(region: Region, a: int, b: int, scale: float) -> None:
    """Add the drops that currents of scale × `across`, drawn at a and fed in at b, cause."""
    drops, one, other = region.drops, region.column_of[a], region.column_of[b]
    for row in region.rows:
        ohms = scale * (drops[row, one] - drops[row, other])
        if abs(ohms) > 1e-18:  # other feeders feel nothing
            for column in range(len(region.across)):
                drops[row, column] += ohms * region.across[column]


@step_kernel
def _voltage_share(region: Region, net: Network, neighbours: Neighbours, node: int) -> float:
    size = len(region.nodes)
    if len(region.phasors):
        off_v = ac.largest_deviation_v(region.phasors, node, size, net.voltage_v)
    else:
        off_v = largest_difference(
            region.drops, node, region.nodes[0], size + neighbours.loss_columns
        )
    return off_v / net.largest_drop_v


@step_kernel
def _loading(region: Region, net: Network, neighbours: Neighbours, route: int) -> float:
    a, b, cable = net.ends[route, 0], net.ends[route, 1], region.genome[route]
    if len(region.phasors):
        per_m = ac.largest_current_a(
            region.phasors, a, b, len(region.nodes), net.admittance_m[cable]
        )
        return per_m / (net.length_m[route] * net.sqrt3_ampacity_a[cable])
    across_v = largest_difference(region.drops, a, b, len(region.nodes) + neighbours.loss_columns)
    return across_v * loading_per_volt(net, route, cable)


@step_kernel
def violation(region: Region, net: Network, neighbours: Neighbours) -> float:
    """As the screen has it, on the region and on what is watched."""
    if len(region.nodes) + neighbours.loss_columns == len(region.across):
        return 0.0
    full, total = AC_FULL if len(region.phasors) else FULL, 0.0
    for node in region.rows:
        total += max(0.0, _voltage_share(region, net, neighbours, node) - full)
    for index in range(region.counts[1]):
        total += max(0.0, _loading(region, net, neighbours, region.laid[index]) - full)
    return total
