"""Annealing on any network, by constant-time moves: resize, add, remove or exchange a cable,
and move a unit. Whatever it passes that beats the front is kept."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Genomes, Ints, RandomState
from engine.compiled import below, kernel, step_kernel, uniform
from engine.studies.network.guided.neighbours import Neighbours, random_link
from engine.studies.network.guided.region import (
    IMPOSSIBLE,
    Region,
    lay,
    losses_after_cables,
    losses_after_units,
    move_current,
    region_around,
    violation,
)
from engine.studies.network.guided.units import propose_unit_move, shift_units
from engine.studies.network.layout import Network

COOLING = 0.03
UNIT_MOVE_SHARE = 0.15
LEAST_VIOLATION = 0.02  # so that a design just over a limit does not beat one just under
FINDS = 64
FIND_WIDTH = 0.003  # of the budget; one find is kept for each such band of cost


class Weighting(NamedTuple):
    """Minimise cost + price × losses + stiffness × (cost − budget)² / budget.

    The last term reaches the hollows of the front, which no price alone does.
    """

    loss_price: float
    budget: float
    stiffness: float
    strictness: float  # what it costs to be 100% over a limit, in mean cables


class Candidates(NamedTuple):
    front: Floats  # costs, rising, and losses, as two rows
    genomes: Genomes  # a find for each band, and last the best design by the weighting
    scores: Floats  # for a find, its losses over the front's at that cost; for the best, its energy


@kernel
def anneal_as_mesh(
    candidates: Candidates,
    net: Network,
    neighbours: Neighbours,
    wanted: Ints,
    weighting: Weighting,
    start_temperature: float,
    moves: int,
    state: RandomState,
) -> None:
    """Go on from the candidates' best design, in the region of the wanted nodes.

    `start_temperature` is a share of the mean cable's value.
    """
    region, cost, losses = region_around(candidates.genomes[-1].copy(), net, neighbours, wanted)
    if len(region.nodes) > 1:
        _walk(
            region,
            candidates,
            net,
            neighbours,
            weighting,
            cost,
            losses,
            start_temperature,
            moves,
            state,
        )


@step_kernel
def _energy(weighting: Weighting, cost: float, losses: float) -> float:
    return (
        cost
        + weighting.loss_price * losses
        + weighting.stiffness * (cost - weighting.budget) ** 2 / weighting.budget
    )


@step_kernel
def _walk(
    region: Region,
    candidates: Candidates,
    net: Network,
    neighbours: Neighbours,
    weighting: Weighting,
    cost: float,
    losses: float,
    start_temperature: float,
    moves: int,
    state: RandomState,
) -> None:
    genome = region.genome
    scale = (max(cost, 0.1 * weighting.budget) + weighting.loss_price * losses) / len(net.unit_caps)
    temperature, cooling = start_temperature * scale, COOLING ** (1 / moves)
    over = violation(region, net, neighbours)
    energy = _energy(weighting, cost, losses) + _penalty(over, weighting.strictness * scale)
    candidates.scores[-1] = IMPOSSIBLE
    _record(candidates, genome, weighting, cost, losses, energy, over)
    for _ in range(moves):
        temperature *= cooling
        a = b = kind = swapped = route = cable = second = second_cable = -1
        new_cost = cost
        if uniform(state) < UNIT_MOVE_SHARE:
            a = region.nodes[below(state, len(region.nodes))]
            b = region.nodes[below(state, len(region.nodes))]
            kind, swapped = propose_unit_move(genome, net, a, b, state)
            if kind < 0:
                continue
            change = losses_after_units(region, neighbours, a, b, kind, swapped)
        else:
            route, cable, second, second_cable = _propose_cables(region, net, neighbours, state)
            if route < 0:
                continue
            change = losses_after_cables(
                region, net, neighbours, route, cable, second, second_cable
            )
            if change >= IMPOSSIBLE:
                continue
            new_cost += net.cost[route, cable] - net.cost[route, genome[route]]
            if second != route:
                new_cost += net.cost[second, second_cable] - net.cost[second, genome[second]]
        new_energy = _energy(weighting, new_cost, losses + change)
        if new_energy > energy + 12 * temperature:  # hopeless: spare the logarithm
            continue
        ceiling = energy - temperature * np.log(1 - uniform(state))
        if new_energy > ceiling:
            continue

        # Limits are only known once a move is made, so it may have to be taken back.
        before, second_before = genome[route], genome[second]
        for taking_back in range(2):
            if route < 0:
                move_current(region, neighbours, a, b, kind, swapped)
                shift_units(genome, net, a, b, kind, swapped)
                a, b = b, a
            else:
                lay(region, net, route, cable)
                if second != route:
                    lay(region, net, second, second_cable)
                route, cable, second, second_cable = second, second_before, route, before
            if taking_back:
                break
            over = violation(region, net, neighbours)
            new_energy += _penalty(over, weighting.strictness * scale)
            if new_energy <= ceiling:
                cost, losses, energy = new_cost, losses + change, new_energy
                _record(candidates, genome, weighting, cost, losses, energy, over)
                break


@step_kernel
def _penalty(over: float, weight: float) -> float:
    return weight * (LEAST_VIOLATION + over) if over > 0 else 0.0


@step_kernel
def _propose_cables(
    region: Region, net: Network, neighbours: Neighbours, state: RandomState
) -> tuple[int, int, int, int]:
    """A route and its new type, then a second, which repeats the first if only one changes."""
    genome, thickest, choice = region.genome, len(net.siemens_m) - 1, uniform(state)
    watched, own = region.counts[0], region.counts[1] - region.counts[0]
    route = region.laid[watched + below(state, own)]
    if choice < 0.3:
        cable = _other_size(genome[route], thickest, state)
        return (route if cable != genome[route] else -1), cable, route, cable
    if choice < 0.45:  # one cable up, and one down
        second = region.laid[watched + below(state, own)]
        if second == route or genome[route] == thickest:
            return -1, 0, -1, 0
        return route, genome[route] + 1, second, max(0, genome[second] - 1 - below(state, 2))
    if choice < 0.5:  # remove it
        return route, 0, route, 0
    # A new route, mostly from an end of this one.
    a = net.ends[route, below(state, 2)]
    if uniform(state) < 0.25:
        a = region.nodes[below(state, len(region.nodes))]
    link = random_link(neighbours, a, state)
    b, new = neighbours.link_node[link], neighbours.link_route[link]
    if region.column_of[b] < 0 or genome[new]:
        return -1, 0, -1, 0
    cable = (
        genome[route]
        if uniform(state) < 0.5
        else max(1, _other_size(genome[route], thickest, state))
    )
    if net.existing[new] and uniform(state) < 0.7:
        cable = net.existing[new]
    if net.radial or choice < 0.85:  # in place of it
        return new, cable, route, 0
    if choice < 0.93 or genome[route] == 1:  # beside it
        return new, cable, new, cable
    # Beside it, and taking over some of its metal.
    return new, 1 + below(state, genome[route]), route, max(1, genome[route] - 1 - below(state, 4))


@step_kernel
def _other_size(cable: int, thickest: int, state: RandomState) -> int:
    draw = uniform(state)
    if draw < 0.1:
        return 1 + below(state, thickest)
    step = 1 if draw < 0.8 else 2
    return min(thickest, max(0, cable + (step if uniform(state) < 0.5 else -step)))


@step_kernel
def _record(
    candidates: Candidates,
    genome: Genomes,
    weighting: Weighting,
    cost: float,
    losses: float,
    energy: float,
    over: float,
) -> None:
    _keep_if_better(candidates, genome, FINDS, 1e6 * energy if over else energy)  # feasible first
    costs, band = candidates.front[0], int(FINDS / 2 + (cost / weighting.budget - 1) / FIND_WIDTH)
    if over or not len(costs):
        return
    low, high = 0, len(costs)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if costs[middle] <= cost * (1 + 1e-9) else (low, middle)
    score = losses / (candidates.front[1, low - 1] + 1e-300) if low else cost / costs[0] - 1
    _keep_if_better(candidates, genome, min(max(band, 0), FINDS - 1), score)


@step_kernel
def _keep_if_better(candidates: Candidates, genome: Genomes, slot: int, score: float) -> None:
    if score < candidates.scores[slot]:
        candidates.scores[slot] = score
        for gene in range(len(genome)):
            candidates.genomes[slot, gene] = genome[gene]
