"""The AC power flow of one cable network in many hours, compiled for use inside a search.

Loads and generators keep their power, and all have one power factor, cos φ. With each impedance
turned by −φ, a node's current at the nominal voltage V₀ is the real number i = P / (V₀ cos φ).
The drops d then solve d = Z · i V₀ / conj(V₀ − d), which is iterated on one elimination of the
network. Volts are line to line, so currents are √3 times those in a phase.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Complexes, Floats, Genomes, Ints
from engine.compiled import kernel, step_kernel
from engine.physics.flow import Elimination, eliminated

_HOURS_AT_ONCE = 64
_MOST_ITERATIONS = 60
_RE, _IM = range(2)


class AcExtremes(NamedTuple):
    """Over all the hours. Where `is_solved` is false, some hour has no solution."""

    is_solved: bool
    lowest_v: Floats  # by node
    highest_v: Floats
    peak_a: Floats  # by route
    worst_share: Floats  # by hour: the largest share of a limit; infinite with no solution


def turned_admittance(ohm: Complexes, power_factor: float) -> Complexes:
    """One over each impedance, in the frame in which the nodes' nominal currents are real."""
    return 1 / (ohm * np.exp(-1j * np.arccos(power_factor)))


@kernel
def settle_drops(
    network: Elimination, drawn_a: Floats, voltage_v: float, settled_v: float, drops: Floats
) -> bool:
    """Fill `drops`, shaped (2, node, hour) for the real and imaginary parts, in volts.

    `drawn_a` is (node, hour), with the grid node last. It iterates until no drop moves by
    `settled_v`, and returns false if the network cannot carry the load.
    """
    drops[:] = 0.0
    work, moved = np.empty_like(drops), np.empty(drawn_a.shape[1])
    before = np.inf
    for _ in range(_MOST_ITERATIONS):
        _iterate(network, drawn_a, voltage_v, drops, work, moved)
        now = moved.max()
        if now < settled_v or now >= before:
            return now < settled_v
        before = now
    return False


@step_kernel
def _add_product(parts: Floats, target: int, source: int, factor: complex) -> None:
    to_re, to_im, re, im = (
        parts[_RE, target],
        parts[_IM, target],
        parts[_RE, source],
        parts[_IM, source],
    )
    for hour in range(len(re)):
        own_re, own_im = re[hour], im[hour]
        to_re[hour] += factor.real * own_re - factor.imag * own_im
        to_im[hour] += factor.real * own_im + factor.imag * own_re


@step_kernel
def _iterate(
    network: Elimination,
    drawn_a: Floats,
    voltage_v: float,
    drops: Floats,
    work: Floats,
    moved: Floats,
) -> None:
    # As `flow.substitute`, with the two parts kept apart so that the loops over hours vectorise.
    order, first, last, neighbours, siemens, ohms = network
    grid, least_squared = len(order), 1e-4 * voltage_v**2
    for node in range(grid):
        re, im, amps = drops[_RE, node], drops[_IM, node], drawn_a[node]
        to_re, to_im = work[_RE, node], work[_IM, node]
        for hour in range(len(moved)):
            volts_re, volts_im = voltage_v - re[hour], -im[hour]
            scale = amps[hour] * voltage_v / max(volts_re**2 + volts_im**2, least_squared)
            to_re[hour], to_im[hour] = scale * volts_re, scale * volts_im
    for node in order:
        for link in range(first[node], last[node]):
            if neighbours[link] != grid:
                _add_product(work, neighbours[link], node, siemens[link] * ohms[node])
    moved[:] = 0.0
    for node in order[::-1]:
        for link in range(first[node], last[node]):
            if neighbours[link] != grid:
                _add_product(work, node, neighbours[link], siemens[link])
        re, im, own = drops[_RE, node], drops[_IM, node], ohms[node]
        to_re, to_im = work[_RE, node], work[_IM, node]
        for hour in range(len(moved)):
            new_re = own.real * to_re[hour] - own.imag * to_im[hour]
            new_im = own.real * to_im[hour] + own.imag * to_re[hour]
            moved[hour] = max(moved[hour], abs(new_re - re[hour]) + abs(new_im - im[hour]))
            re[hour], im[hour], to_re[hour], to_im[hour] = new_re, new_im, new_re, new_im


@kernel
def ac_extremes(
    cables: Genomes,
    ends: Ints,
    length_m: Floats,
    admittance_m: Complexes,
    sqrt3_ampacity_a: Floats,
    shares: Floats,
    series_a: Floats,
    voltage_v: float,
    largest_drop_v: float,
    settled_v: float,
) -> AcExtremes:
    """The extremes of a network whose nodes draw `shares @ series_a`.

    `shares` is (node, profile) with the grid node last, and `series_a` is (profile, hour).
    `admittance_m` and `sqrt3_ampacity_a` are by cable type, and `cables` has a type for each route.
    """
    # No comprehension here: with one, numba drops writes to the arrays of a tuple as dead code.
    nodes, hours = len(shares), series_a.shape[1]
    network = eliminated(cables, ends, length_m, admittance_m, nodes - 1)
    laid, (takers, taken) = np.nonzero(cables[: len(ends)])[0], np.nonzero(shares)
    found = AcExtremes(
        True, np.full(nodes, voltage_v), np.full(nodes, voltage_v), np.zeros(len(ends)),
        np.zeros(hours),
    )  # fmt: skip
    for first in range(0, hours, _HOURS_AT_ONCE):
        count = min(_HOURS_AT_ONCE, hours - first)
        drawn_a, drops = np.zeros((nodes, count)), np.empty((2, nodes, count))
        for entry in range(len(takers)):
            share, own = shares[takers[entry], taken[entry]], series_a[taken[entry], first:]
            for hour in range(count):
                drawn_a[takers[entry], hour] += share * own[hour]
        worst = found.worst_share[first : first + count]
        if not settle_drops(network, drawn_a, voltage_v, settled_v, drops):
            worst[(drops[_RE] ** 2).sum(axis=0).argmax()] = np.inf
            return AcExtremes(False, *found[1:])
        _note_voltages(drops, voltage_v, largest_drop_v, found, worst)
        for route in laid:
            siemens = abs(admittance_m[cables[route]]) / length_m[route]
            per_limit = siemens / sqrt3_ampacity_a[cables[route]]
            across_v = _note_line(drops, ends[route, 0], ends[route, 1], per_limit, worst)
            found.peak_a[route] = max(found.peak_a[route], across_v * siemens)
    return found


@step_kernel
def _note_voltages(
    drops: Floats, voltage_v: float, largest_drop_v: float, found: AcExtremes, worst: Floats
) -> None:
    for node in range(len(found.lowest_v)):
        re, im, low, high = drops[_RE, node], drops[_IM, node], voltage_v, voltage_v
        for hour in range(len(worst)):
            volts = np.sqrt((voltage_v - re[hour]) ** 2 + im[hour] ** 2)
            low, high = min(low, volts), max(high, volts)
            worst[hour] = max(worst[hour], abs(volts - voltage_v) / largest_drop_v)
        found.lowest_v[node] = min(found.lowest_v[node], low)
        found.highest_v[node] = max(found.highest_v[node], high)


@step_kernel
def _note_line(drops: Floats, a: int, b: int, per_limit: float, worst: Floats) -> float:
    """The largest voltage across a line. `per_limit` is its share of the ampacity for one volt."""
    largest = 0.0
    a_re, a_im, b_re, b_im = drops[_RE, a], drops[_IM, a], drops[_RE, b], drops[_IM, b]
    for hour in range(len(worst)):
        across_v = np.sqrt((a_re[hour] - b_re[hour]) ** 2 + (a_im[hour] - b_im[hour]) ** 2)
        largest = max(largest, across_v)
        worst[hour] = max(worst[hour], across_v * per_limit)
    return largest
