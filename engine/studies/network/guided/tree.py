"""A network as a tree, in which every cable always has the best section for its flow.

In a tree the flows do not depend on the sections, so each cable's best section follows from its
own flow. A design's loops are kept, with the flows that they had: true flows lose no more than
assumed ones, so a gain on the tree is a real one.

The voltage limit couples the cables of a path. It is met by Lagrange multipliers: each node has
a price for a volt of drop and one for a volt of rise, which every cable on its path pays.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Complexes, Floats, Genomes, Ints, RandomState
from engine.compiled import kernel, step_kernel, uniform
from engine.physics.flow import solve_drops
from engine.studies.network.guided.neighbours import Neighbours
from engine.studies.network.layout import Network
from engine.studies.network.limits import drawn_by_nodes
from engine.studies.network.repair import join, thickest_first

SHUFFLED_TYPES = 3.0  # cables this many sizes apart may change places, to vary the tree
LOSSES, OVERLOAD, VOLT = range(3)  # indexes of the prices
_NONE = 1e300
_AC_MARGIN = 1.0005  # for what the sweeps have not yet settled


class Tree(NamedTuple):
    """Arrays by node describe the node's cable towards the grid."""

    genome: Genomes  # the units; of the cables, only those that close loops
    parent: Ints  # −1 for a junction that no route reaches
    route: Ints
    flow: (
        Floats  # the neighbours' columns, then the two prices of a volt; all summed over the branch
    )
    served: Ints  # how many nodes need the cable; one that only leads to junctions is free
    value: Floats  # its cost, with its losses and drop at their prices
    trial: Floats
    seen: Ints
    carried: Floats  # the flow that the move under trial shifts
    prices: Floats  # of a kWh, of passing an ampacity, and a typical one of a volt
    drops: Complexes = np.empty((0, 0), complex)  # by screened hour, as they were last priced


@kernel
def split_into_tree(
    genome: Genomes,
    net: Network,
    neighbours: Neighbours,
    focus: Ints,
    loop_survival: float,
    state: RandomState,
) -> Tree:
    """Split a design into a tree of its thickest cables, and the loops that the rest close."""
    ends, grid = net.ends, len(net.required) - 1
    drops = drawn_by_nodes(genome, neighbours.loads, neighbours.units)
    flow = np.zeros((grid + 1, drops.shape[1] + 2))
    loops, served = genome.copy(), np.zeros(grid + 1, np.int64)
    for node in range(grid):
        served[node] = net.required[node]
        for column in range(drops.shape[1]):
            flow[node, column] = drops[node, column]
    solve_drops(genome, ends, net.length_m, net.siemens_m, drops)
    in_focus, in_tree = np.zeros(grid + 1, np.bool_), np.zeros(len(ends), np.bool_)
    for node in focus:
        in_focus[node] = True
    group = np.arange(grid + 1)
    for route in thickest_first(genome[: len(ends)], SHUFFLED_TYPES, state):
        a, b = ends[route, 0], ends[route, 1]
        in_tree[route] = join(group, a, b)
        if in_tree[route] or ((in_focus[a] or in_focus[b]) and uniform(state) >= loop_survival):
            loops[route] = 0
            continue
        siemens = net.siemens_m[genome[route]] / net.length_m[route]
        served[a] = served[b] = 1
        for column in range(drops.shape[1]):
            towards_a = siemens * (drops[a, column] - drops[b, column])
            flow[a, column] -= towards_a
            flow[b, column] += towards_a
    for route in net.shortest_first:  # idle junctions hang on, ready for use
        in_tree[route] |= join(group, ends[route, 0], ends[route, 1])

    parent, up, order = np.full(grid + 1, -1), np.full(grid + 1, -1), np.full(grid + 1, grid)
    reached, position = 1, 0
    while position < reached:
        node = order[position]
        position += 1
        for link in range(neighbours.first_link[node], neighbours.first_link[node + 1]):
            other, route = neighbours.link_node[link], neighbours.link_route[link]
            if in_tree[route] and other != parent[node]:
                parent[other], up[other], order[reached] = node, route, other
                reached += 1
    for position in range(reached - 1, 0, -1):
        node = order[position]
        served[parent[node]] += served[node]
        for column in range(flow.shape[1]):
            flow[parent[node], column] += flow[node, column]
    return Tree(
        loops, parent, up, flow, served, np.zeros(grid + 1), np.zeros(grid + 1),
        np.zeros(grid + 1, np.int64), np.zeros(flow.shape[1]), np.zeros(3),
        np.zeros((grid + 1, drops.shape[1] - neighbours.loss_columns), np.complex128),
    )  # fmt: skip


@step_kernel
def _cost_per_ohm(
    tree: Tree, neighbours: Neighbours, node: int, own: float, shifted: float
) -> tuple[float, float, float]:
    """For own × the flow + shifted × the carried: what an ohm costs in losses, what it costs in
    drop, and the peak current."""
    flow, carried, last = tree.flow, tree.carried, len(tree.carried) - 1
    squared = outward = inward = 0.0
    for column in range(neighbours.loss_columns):
        squared += (own * flow[node, column] + shifted * carried[column]) ** 2
    for column in range(neighbours.loss_columns, last - 1):
        amps = own * flow[node, column] + shifted * carried[column]
        outward, inward = max(outward, amps), max(inward, -amps)
    falling = outward * (own * flow[node, last - 1] + shifted * carried[last - 1])
    rising = inward * (own * flow[node, last] + shifted * carried[last])
    return tree.prices[LOSSES] * squared, falling + rising, max(outward, inward)


@step_kernel
def _cable_value(
    tree: Tree,
    net: Network,
    neighbours: Neighbours,
    route: int,
    cable: int,
    per_ohm: tuple[float, float, float],
) -> float:
    in_losses, in_drop, peak = per_ohm
    loading = peak * neighbours.per_ampacity[cable]
    overload = tree.prices[OVERLOAD] * loading if loading > 1 else 0.0
    per_m = (
        in_losses * neighbours.per_siemens_m[cable] + in_drop * neighbours.drop_per_m[cable].real
    )
    return net.cost[route, cable] + per_m * net.length_m[route] + overload


@step_kernel
def least_value(
    tree: Tree,
    net: Network,
    neighbours: Neighbours,
    route: int,
    node: int,
    own: float,
    shifted: float,
) -> float:
    per_ohm = _cost_per_ohm(tree, neighbours, node, own, shifted)
    least = _NONE
    for cable in range(1, len(net.siemens_m)):
        least = min(least, _cable_value(tree, net, neighbours, route, cable, per_ohm))
    return least


@kernel
def best_sections(tree: Tree, net: Network, neighbours: Neighbours) -> Ints:
    """The best type for each node's cable, or 0 if none is needed. Brings the values up to date."""
    cables = np.zeros(len(tree.parent), np.int64)
    for node in range(len(tree.parent)):
        if tree.parent[node] >= 0 and tree.served[node]:
            per_ohm = _cost_per_ohm(tree, neighbours, node, 1.0, 0.0)
            tree.value[node] = _NONE
            for cable in range(1, len(net.siemens_m)):
                value = _cable_value(tree, net, neighbours, tree.route[node], cable, per_ohm)
                if value <= tree.value[node]:
                    cables[node], tree.value[node] = cable, value
    return cables


@kernel
def update_voltage_prices(
    tree: Tree, net: Network, neighbours: Neighbours, volt_prices: Floats, may_fall: bool
) -> bool:
    """Move each node's prices towards those that just meet the limit. True if one was over it.

    Sections grow with the root of the price, so the price follows the square of the drop.
    """
    cables = best_sections(tree, net, neighbours)
    order, was_over = from_the_grid(tree.parent, cables), False
    _sweep(tree, net, neighbours, cables, order)
    for node in order:
        rise_v, drop_v = _largest_rise_and_drop_v(tree, net, node)
        for side in range(2):
            share = (rise_v if side else drop_v) / net.largest_drop_v
            price, typical = volt_prices[node, side], tree.prices[VOLT]
            if share > 1:
                was_over = True
                price = min(
                    max(price, 0.02 * typical) * min(3.0, max(1.05, share**2)), 1000 * typical
                )
            elif may_fall:
                price *= max(0.3, share**3)
            volt_prices[node, side] = price
    charge_voltage_prices(tree, volt_prices, order)
    return was_over


@kernel
def charge_voltage_prices(tree: Tree, volt_prices: Floats, order: Ints) -> None:
    """Every cable pays the prices of all nodes behind it. `order` is `from_the_grid`."""
    for node in range(len(volt_prices)):
        tree.flow[node, -2] = tree.flow[node, -1] = 0.0
    for node in order[::-1]:
        for side in range(2):
            tree.flow[node, side - 2] += volt_prices[node, side]
            tree.flow[tree.parent[node], side - 2] += tree.flow[node, side - 2]


@kernel
def _sweep(tree: Tree, net: Network, neighbours: Neighbours, cables: Ints, order: Ints) -> None:
    """Bring the drops up to date. For the AC flow this is one backward and forward sweep.

    It starts from the last drops, so the flow settles while the prices do.
    """
    drops, first, volts = tree.drops, neighbours.loss_columns, net.voltage_v
    hours = drops.shape[1]
    extra_a = np.zeros_like(drops)  # in each cable, over its nominal current
    if len(net.admittance_m):
        most_v = min(2 * net.largest_drop_v, volts / 2)  # so that no poor tree collapses
        for node in range(len(drops)):  # each drop becomes the extra share of the node's current
            for hour in range(hours):
                real_v = volts - min(max(drops[node, hour].real, -most_v), most_v)
                imag_v = -min(max(drops[node, hour].imag, -most_v), most_v)
                scale = volts / (real_v**2 + imag_v**2)
                drops[node, hour] = complex(scale * real_v - 1, scale * imag_v)
        for node in order[::-1]:
            above = tree.parent[node]
            for hour in range(hours):
                nominal_a = tree.flow[node, first + hour]
                extra_a[node, hour] += nominal_a * drops[node, hour]
                extra_a[above, hour] += extra_a[node, hour] - nominal_a * drops[above, hour]
    drops[:] = 0.0
    for node in order:
        ohms = net.length_m[tree.route[node]] * neighbours.drop_per_m[cables[node]]
        above = tree.parent[node]
        for hour in range(hours):
            amps = tree.flow[node, first + hour] + extra_a[node, hour]
            drops[node, hour] = drops[above, hour] + ohms * amps


@step_kernel
def _largest_rise_and_drop_v(tree: Tree, net: Network, node: int) -> tuple[float, float]:
    is_ac, rise_v, drop_v = len(net.admittance_m) > 0, 0.0, 0.0
    # The part across the voltage lengthens it, by this times its square.
    lengthening = 0.5 / (net.voltage_v - net.largest_drop_v) if is_ac else 0.0
    for drop in tree.drops[node]:
        off_v = drop.real - min(lengthening * drop.imag**2, abs(drop.real) / 2)
        rise_v, drop_v = max(rise_v, -off_v), max(drop_v, off_v)
    margin = _AC_MARGIN if is_ac else 1.0
    return margin * rise_v, margin * drop_v


@kernel
def from_the_grid(parent: Ints, cables: Ints) -> Ints:
    """The nodes that have a cable, each after its parent."""
    order, path = np.empty(len(parent), np.int64), np.empty(len(parent), np.int64)
    is_listed, count = np.zeros(len(parent), np.bool_), 0
    for start in range(len(parent)):
        node, depth = start, 0
        while cables[node] and not is_listed[node]:
            is_listed[node] = True
            path[depth], node, depth = node, parent[node], depth + 1
        for index in range(depth):
            order[count + index] = path[depth - 1 - index]
        count += depth
    return order[:count]


@kernel
def squared_flows(tree: Tree, net: Network, neighbours: Neighbours) -> Floats:
    """By route, the losses in one ohm."""
    squared = np.zeros(len(net.ends))
    for node in range(len(tree.parent)):
        if tree.parent[node] >= 0:
            for column in range(neighbours.loss_columns):
                squared[tree.route[node]] += tree.flow[node, column] ** 2
    return squared
