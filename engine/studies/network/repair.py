"""Makes any row of genes into a network that could be laid."""

import heapq

import numpy as np

from engine.arrays import Floats, Genomes, Ints, RandomState
from engine.compiled import below, kernel, step_kernel, uniform
from engine.studies.network.layout import Network


@kernel
def repaired(genes: Floats, upper: Floats, net: Network, state: RandomState) -> Genomes:
    """Round and bound the genes, connect every node, and place exactly the units there are.

    A genome that is already valid comes back unchanged.
    """
    genomes = np.empty(genes.shape, np.int16)
    group = np.empty(len(net.required), np.int64)
    has_junctions = not net.required.all()
    routes = len(net.ends)
    for row in range(len(genes)):
        for gene in range(genes.shape[1]):
            genomes[row, gene] = np.int16(min(max(genes[row, gene], 0.0), upper[gene]) + 0.5)
        cables = genomes[row, :routes]
        _connect(cables, net, group, state)
        if has_junctions:
            _prune_junctions(cables, net, group)
        _place_units(genomes[row, routes:], net.unit_totals, net.unit_caps, state)
    return genomes


@step_kernel
def root_of(group: Ints, node: int) -> int:
    """The node that stands for this one's connected group."""
    while group[node] != node:
        group[node] = group[group[node]]
        node = group[node]
    return node


@step_kernel
def join(group: Ints, a: int, b: int) -> bool:
    """Merge two nodes' groups; false if they were one already."""
    a, b = root_of(group, a), root_of(group, b)
    group[min(a, b)] = max(a, b)  # so the grid node stands for its own group
    return a != b


@kernel
def thickest_first(cables: Genomes, noise: float, state: RandomState) -> Ints:
    """The routes that have a cable, by type, less a random amount up to `noise`."""
    # Heaps compile in a fraction of the time that numpy's sorting takes.
    heap = [
        (noise * uniform(state) - cables[route], route)
        for route in range(len(cables))
        if cables[route]
    ]
    heapq.heapify(heap)
    routes = np.empty(len(heap), np.int64)
    for index in range(len(routes)):
        routes[index] = heapq.heappop(heap)[1]
    return routes


@kernel
def _connect(cables: Genomes, net: Network, group: Ints, state: RandomState) -> None:
    ends, grid = net.ends, len(group) - 1
    for node in range(len(group)):
        group[node] = node
    missing = grid
    if net.radial:  # keep the thickest cables that close no loop
        for route in thickest_first(cables, 1.0, state):
            if not join(group, ends[route, 0], ends[route, 1]):
                cables[route] = 0
    else:
        for route in range(len(ends)):
            if cables[route] and join(group, ends[route, 0], ends[route, 1]):
                missing -= 1
                if not missing:
                    return
    cut_off = 0
    for node in range(grid):
        cut_off += net.required[node] and root_of(group, node) != grid
    if cut_off:
        for route in net.shortest_first:
            if join(group, ends[route, 0], ends[route, 1]):
                cables[route] = net.existing[route] or 1 + below(state, len(net.siemens_m) - 1)


@kernel
def _prune_junctions(cables: Genomes, net: Network, group: Ints) -> None:
    """Remove cables that lead only to junctions."""
    ends, grid = net.ends, len(group) - 1
    laid = np.nonzero(cables)[0]
    degree = np.zeros(len(group), np.int64)
    for route in laid:
        degree[ends[route, 0]] += 1
        degree[ends[route, 1]] += 1
    pruned = True
    while pruned:
        pruned = False
        for route in laid:
            a, b = ends[route, 0], ends[route, 1]
            dead_end = (degree[a] == 1 and not net.required[a]) or (
                degree[b] == 1 and not net.required[b]
            )
            if cables[route] and (dead_end or root_of(group, a) != grid):
                cables[route] = 0
                degree[a] -= 1
                degree[b] -= 1
                pruned = True


@step_kernel
def _place_units(units: Genomes, totals: Ints, caps: Ints, state: RandomState) -> None:
    """Take away at random what is too many for a kind or a node, then add what is missing."""
    nodes, kinds = len(caps), len(totals)
    for kind in range(kinds):
        _cut_down(units, kind * nodes, 1, nodes, totals[kind], state)
    for node in range(nodes):
        _cut_down(units, node, nodes, kinds, caps[node], state)
    for kind in range(kinds):
        missing = totals[kind]
        for node in range(nodes):
            missing -= units[kind * nodes + node]
        while missing:
            node, hosted = below(state, nodes), 0
            for other in range(kinds):
                hosted += units[other * nodes + node]
            if hosted < caps[node]:
                units[kind * nodes + node] += 1
                missing -= 1


@step_kernel
def _cut_down(
    units: Genomes, first: int, stride: int, count: int, most: int, state: RandomState
) -> None:
    """Scale some genes down to a sum of `most`, rounding by systematic sampling."""
    total = 0
    for index in range(count):
        total += units[first + index * stride]
    if total > most:
        carry = below(state, total)
        for index in range(count):
            carry += units[first + index * stride] * most
            units[first + index * stride] = carry // total
            carry %= total
