"""The linear flow of one network, compiled for use inside a search."""

import numpy as np

from engine.arrays import Floats, Genomes, Ints
from engine.compiled import kernel


@kernel
def solve_drops(
    cables: Genomes, ends: Ints, length_m: Floats, siemens_m: Floats, drawn: Floats
) -> None:
    """Turn each column of currents that the nodes draw into their voltage drops, in place.

    `cables` has a type for each route, and the last row of `drawn` is the grid node.
    A node with no cables gets no drop.
    """
    grid = len(drawn) - 1
    siemens = np.zeros((grid, grid + 1))
    for route in range(len(ends)):
        if cables[route]:
            siemens[ends[route, 1], ends[route, 0]] = siemens_m[cables[route]] / length_m[route]
    neighbours = np.empty((grid, grid), np.int32)
    counts, ohms = np.zeros(grid, np.int64), np.zeros(grid)
    for node in range(grid):
        total = 0.0
        for other in range(node + 1, grid + 1):
            if siemens[node, other] > 0:
                total += siemens[node, other]
                neighbours[node, counts[node]] = other
                counts[node] += 1
        ohms[node] = 1 / total if total > 0 else 0.0
        for index in range(counts[node]):
            other = neighbours[node, index]
            share = siemens[node, other] * ohms[node]
            for later in range(index + 1, counts[node]):
                third = neighbours[node, later]
                siemens[other, third] += share * siemens[node, third]
            for column in range(drawn.shape[1]):
                drawn[other, column] += share * drawn[node, column]
    drawn[grid] = 0.0
    for node in range(grid - 1, -1, -1):
        for index in range(counts[node]):
            other = neighbours[node, index]
            conductance = siemens[node, other]
            for column in range(drawn.shape[1]):
                drawn[node, column] += conductance * drawn[other, column]
        for column in range(drawn.shape[1]):
            drawn[node, column] *= ohms[node]
