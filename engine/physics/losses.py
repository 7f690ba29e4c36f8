"""Yearly losses of many networks at once, with no loop over hours.

Flows divide by conductance. With L the conductance Laplacian without the grid node, and i(t)
the currents that the nodes draw, the losses are trace(L⁻¹ G), where G = Σ i(t) i(t)ᵀ.
G is kept as a factor, G = F Fᵀ, which is linear in the generator units.

In every kernel the grid node has the highest index, and a route lists its higher end first.
"""

import numpy as np

from engine.arrays import Floats, Genomes, Ints
from engine.compiled import kernel, step_kernel
from engine.physics.flow import eliminated, pass_on

_LANE_MEMORY = 400_000  # doubles; keeps the working set of one pass in the processor's cache


def gram_factors(node_a: Floats, series_a: Floats, kinds: int) -> tuple[Floats, Floats]:
    """The rows of F for the loads of each node, and for one unit of each kind, in √(kA²·h).

    `series_a` has a row of hourly currents for each profile, the generators first, and `node_a`
    says how much of each profile each node draws. Kinds touch only the first columns, and node
    i only the first `kinds + i + 1`, which `yearly_losses_kwh` relies on.
    """
    root = np.zeros((len(series_a), len(series_a)))  # rootᵀ root is the profiles' Gram matrix
    upper = np.linalg.qr(series_a.T / np.sqrt(1000), mode="r")
    root[: len(upper)] = upper
    loads = node_a @ root.T
    independent = np.asarray(np.linalg.qr(loads[:, kinds:].T, mode="r")).T
    units = np.zeros((kinds, kinds + independent.shape[1]))
    units[:, :kinds] = root.T[:kinds, :kinds]
    return np.ascontiguousarray(np.hstack([loads[:, :kinds], independent])), units


@kernel
def yearly_losses_kwh(
    genomes: Genomes,
    ends: Ints,
    length_m: Floats,
    siemens_m: Floats,
    load_factor: Floats,
    unit_factor: Floats,
) -> Floats:
    """The losses in kWh over the profiles' hours, shaped (design,).

    `genomes` is (design, gene): a cable type for each route, then the units of each kind at each
    node. `ends` is (route, 2), `length_m` is by route, `siemens_m` is by type, and the two factors
    come from `gram_factors`. These are the losses of Jiménez-Fernández et al. (2018),
    doi:10.3390/su11010169.

    Nodes are eliminated one by one. The designs lie side by side in the innermost loops, so that
    one vector instruction serves several. A load with no path to the grid gives infinity.
    """
    nodes, columns = load_factor.shape
    kinds, routes = len(unit_factor), len(ends)
    pairs = (nodes + 1) * nodes // 2
    lanes = max(8, min(128, _LANE_MEMORY // pairs))
    passes = max(1, -(-len(genomes) // lanes))
    lanes = 8 * -(-len(genomes) // (8 * passes))
    siemens = np.empty((pairs, lanes))  # the lower triangle, row by row
    factor = np.empty((nodes * columns, lanes))
    ohms, share, total = np.empty(lanes), np.empty(lanes), np.empty(lanes)
    neighbours = np.empty(nodes, np.int64)
    losses = np.empty(len(genomes))
    for first in range(0, len(genomes), max(lanes, 1)):
        batch = genomes[first : first + lanes]
        siemens[:] = 0.0
        total[:] = 0.0
        for route in range(routes):
            pair, per_m = _pair(ends[route, 0], ends[route, 1]), 1 / length_m[route]
            for lane in range(len(batch)):
                siemens[pair, lane] = siemens_m[np.uint16(batch[lane, route])] * per_m
        for node in range(nodes):
            for column in range(columns):
                factor[node * columns + column] = load_factor[node, column]
            for kind in range(kinds):
                for lane in range(len(batch)):
                    share[lane] = batch[lane, routes + kind * nodes + node]
                for column in range(kind + 1):
                    row, unit = node * columns + column, unit_factor[kind, column]
                    for lane in range(len(batch)):
                        factor[row, lane] -= share[lane] * unit

        for node in range(nodes):
            # Summing conductances, where Cholesky subtracts, leaves a cut-off node exactly zero.
            ohms[:] = 1e-300
            count = 0
            for other in range(node + 1, nodes + 1):
                pair, present = _pair(other, node), 0.0
                for lane in range(lanes):
                    ohms[lane] += siemens[pair, lane]
                    present += siemens[pair, lane]
                if present > 0:
                    neighbours[count] = other
                    count += 1
            for lane in range(lanes):
                ohms[lane] = 1 / ohms[lane]
            used = min(columns, kinds + node + 1)
            for row in range(node * columns, node * columns + used):
                for lane in range(lanes):
                    total[lane] += factor[row, lane] ** 2 * ohms[lane]
            for index in range(count):
                other = neighbours[index]
                pair = _pair(other, node)
                for lane in range(lanes):
                    share[lane] = siemens[pair, lane] * ohms[lane]
                for third in neighbours[:index]:
                    _add_share(siemens, _pair(other, third), _pair(third, node), share)
                if other < nodes:
                    for column in range(used):
                        _add_share(factor, other * columns + column, node * columns + column, share)
        for lane in range(len(batch)):
            losses[first + lane] = total[lane] if total[lane] < 1e200 else np.inf
    return losses


@kernel
def sparse_losses_kwh(
    cables: Genomes, ends: Ints, length_m: Floats, siemens_m: Floats, factor: Floats
) -> float:
    """The losses of one design, with no table of all pairs of nodes.

    `factor` is the design's own F, with a last row for the grid node. It is overwritten.
    """
    network = eliminated(cables, ends, length_m, siemens_m, len(factor) - 1)
    pass_on(network, factor)
    total = 0.0
    for node in network.order:
        squared = 0.0
        for column in range(factor.shape[1]):
            squared += factor[node, column] ** 2
        if squared and not network.ohms[node]:
            return np.inf
        total += squared * network.ohms[node]
    return total


@step_kernel
def _pair(higher: int, lower: int) -> int:
    return higher * (higher - 1) // 2 + lower


@step_kernel
def _add_share(rows: Floats, target: int, source: int, share: Floats) -> None:
    for lane in range(len(share)):
        rows[target, lane] += share[lane] * rows[source, lane]
