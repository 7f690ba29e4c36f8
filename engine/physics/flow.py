"""The linear flow of one network, compiled for use inside a search."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Genomes, Ints
from engine.compiled import kernel, step_kernel

Numbers = NDArray[Any]  # real for conductances, and complex for admittances


class Elimination(NamedTuple):
    """A network with its nodes taken out in turn. Each node has a row of links to later nodes."""

    order: Ints  # of all nodes but the grid's
    first: Ints  # by node: where its row begins and ends in the next two arrays
    last: Ints
    neighbours: Ints
    siemens: Numbers
    ohms: Numbers  # one over the sum of the row; zero for a node with no cables


@kernel
def is_dense(routes: int, grid: int) -> bool:
    """Whether half of all pairs of nodes are routes, as in the paper's form."""
    return 4 * routes >= grid * grid


@kernel
def _branches_first(laid: Ints, ends: Ints, grid: int) -> Ints:
    """An order that adds few links: branches from their tips, then chains, and then the rest."""
    degree, others = np.zeros(grid + 1, np.int64), np.zeros(grid + 1, np.int64)
    for route in laid:
        for side in range(2):
            degree[ends[route, side]] += 1
            others[ends[route, side]] += ends[route, 1 - side]  # a tip's sum is its one neighbour
    order, count = np.empty(grid, np.int64), 0
    for tip in range(grid):
        node = tip
        while node != grid and degree[node] == 1:
            order[count], degree[node] = node, -1
            count += 1
            others[others[node]] -= node
            node = others[node]
            degree[node] -= 1
    for is_fork in (False, True):
        for node in range(grid):
            if degree[node] >= 0 and is_fork == (degree[node] > 2):
                order[count] = node
                count += 1
    return order


@kernel
def _lengthened(values: Numbers, size: int) -> Numbers:
    longer = np.empty(size, values.dtype)
    for index in range(len(values)):
        longer[index] = values[index]
    return longer


@kernel
def eliminated(
    cables: Genomes, ends: Ints, length_m: Floats, siemens_m: Numbers, grid: int
) -> Elimination:
    """`cables` has a type for each route, or 0. The grid node has the highest number, `grid`."""
    laid = np.nonzero(cables[: len(ends)])[0]
    order = np.arange(grid) if is_dense(len(ends), grid) else _branches_first(laid, ends, grid)
    turn, room = np.full(grid + 1, grid), np.zeros(grid + 1, np.int64)
    for index in range(grid):
        turn[order[index]] = index
    for route in laid:
        a, b = ends[route, 0], ends[route, 1]
        room[a if turn[a] < turn[b] else b] += 1
    first, used = np.empty(grid, np.int64), 0
    for node in range(grid):
        first[node] = used
        used += room[node]
    last, at = first.copy(), np.zeros(grid + 1, np.int64)
    neighbours, siemens = np.empty(2 * used, np.int64), np.empty(2 * used, siemens_m.dtype)
    for route in laid:
        a, b = ends[route, 0], ends[route, 1]
        node, other = (a, b) if turn[a] < turn[b] else (b, a)
        neighbours[last[node]] = other
        siemens[last[node]] = siemens_m[cables[route]] / length_m[route]
        last[node] += 1

    ohms = np.zeros(grid, siemens_m.dtype)
    for node in order:
        count = last[node] - first[node]
        for link in range(first[node], last[node]):
            ohms[node] += siemens[link]
        if count:
            ohms[node] = 1 / ohms[node]
        if count < 2:
            continue
        for link in range(first[node], last[node]):  # each two of its neighbours are now linked
            other = neighbours[link]
            if other == grid:
                continue
            held = last[other] - first[other]
            if held + count > room[other]:  # the row moves to the end, with room to grow
                room[other] = 2 * (held + count)
                if used + room[other] > len(siemens):
                    size = 2 * (used + room[other])
                    neighbours, siemens = _lengthened(neighbours, size), _lengthened(siemens, size)
                for index in range(held):
                    neighbours[used + index] = neighbours[first[other] + index]
                    siemens[used + index] = siemens[first[other] + index]
                first[other], last[other] = used, used + held
                used += room[other]
            _link(Elimination(order, first, last, neighbours, siemens, ohms), node, link, turn, at)
    return Elimination(order, first, last, neighbours, siemens, ohms)


@step_kernel
def _link(network: Elimination, node: int, link: int, turn: Ints, at: Ints) -> None:
    """Join one neighbour of a node to its later ones. `at` is scratch space, and never cleared."""
    _, first, last, neighbours, siemens, ohms = network
    other = neighbours[link]
    for own in range(first[other], last[other]):
        at[neighbours[own]] = own
    for second in range(first[node], last[node]):
        third = neighbours[second]
        if turn[third] > turn[other]:
            own = at[third]
            if not (first[other] <= own < last[other] and neighbours[own] == third):
                own = last[other]
                neighbours[own], siemens[own] = third, 0.0
                last[other] += 1
            siemens[own] += siemens[max(link, second)] * ohms[node] * siemens[min(link, second)]


@kernel
def pass_on(network: Elimination, drawn: Numbers) -> None:
    """Share out each node's row of currents among its later neighbours, in place."""
    order, first, last, neighbours, siemens, ohms = network
    for node in order:
        for link in range(first[node], last[node]):
            other, share = neighbours[link], siemens[link] * ohms[node]
            for column in range(drawn.shape[1]):
                drawn[other, column] += share * drawn[node, column]


@kernel
def substitute(network: Elimination, drawn: Numbers) -> None:
    """Turn each column of currents that the nodes draw into their voltage drops, in place."""
    order, first, last, neighbours, siemens, ohms = network
    pass_on(network, drawn)
    for column in range(drawn.shape[1]):
        drawn[len(order), column] = 0.0
    for node in order[::-1]:
        for link in range(first[node], last[node]):
            other, conductance = neighbours[link], siemens[link]
            for column in range(drawn.shape[1]):
                drawn[node, column] += conductance * drawn[other, column]
        for column in range(drawn.shape[1]):
            drawn[node, column] *= ohms[node]


@kernel
def solve_drops(
    cables: Genomes, ends: Ints, length_m: Floats, siemens_m: Floats, drawn: Floats
) -> None:
    """Turn each column of currents that the nodes draw into their voltage drops, in place.

    `cables` has a type for each route, and the last row of `drawn` is the grid node.
    A node with no cables gets no drop.
    """
    substitute(eliminated(cables, ends, length_m, siemens_m, len(drawn) - 1), drawn)
