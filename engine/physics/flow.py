"""The linear flow of one network, compiled for use inside a search."""

import numpy as np

from engine.arrays import Floats, Genomes, Ints
from engine.compiled import kernel, step_kernel


@kernel
def solve_drops(
    cables: Genomes, ends: Ints, length_m: Floats, siemens_m: Floats, drawn: Floats
) -> None:
    """Turn each column of currents that the nodes draw into their voltage drops, in place.

    `cables` has a type for each route, and the last row of `drawn` is the grid node.
    A node with no cables gets no drop.
    """
    grid = len(drawn) - 1
    # Each node's links to higher ones. These tables are never cleared, which for a large and
    # sparse network would take longer than the rest.
    links = (
        np.empty((grid, grid + 1), np.int16),
        np.empty((grid, grid + 1), np.int16),
        np.empty((grid, grid + 1)),
        np.zeros(grid, np.int64),
    )
    _, neighbours, siemens, counts = links
    for route in range(len(ends)):
        if cables[route]:
            _link(links, ends[route, 1], ends[route, 0], siemens_m[cables[route]] / length_m[route])
    ohms = np.zeros(grid)
    for node in range(grid):
        total = 0.0
        for index in range(counts[node]):
            total += siemens[node, index]
        ohms[node] = 1 / total if total > 0 else 0.0
        for index in range(counts[node]):
            other, share = neighbours[node, index], siemens[node, index] * ohms[node]
            for earlier in range(index):
                third = neighbours[node, earlier]
                _link(links, min(other, third), max(other, third), share * siemens[node, earlier])
            for column in range(drawn.shape[1]):
                drawn[other, column] += share * drawn[node, column]
    for column in range(drawn.shape[1]):
        drawn[grid, column] = 0.0
    for node in range(grid - 1, -1, -1):
        for index in range(counts[node]):
            other, conductance = neighbours[node, index], siemens[node, index]
            for column in range(drawn.shape[1]):
                drawn[node, column] += conductance * drawn[other, column]
        for column in range(drawn.shape[1]):
            drawn[node, column] *= ohms[node]


@step_kernel
def _link(
    links: tuple[Genomes, Genomes, Floats, Ints], lower: int, higher: int, added: float
) -> None:
    """Add conductance between two nodes. A stale position is one that does not point back."""
    positions, neighbours, siemens, counts = links
    at = positions[lower, higher]
    if not (0 <= at < counts[lower] and neighbours[lower, at] == higher):
        at = counts[lower]
        positions[lower, higher], neighbours[lower, at], siemens[lower, at] = at, higher, 0.0
        counts[lower] += 1
    siemens[lower, at] += added
