"""Annealing on a tree: exchange a cable for another, or move a unit."""

import numpy as np

from engine.arrays import Genomes, Ints, RandomState
from engine.compiled import below, kernel, step_kernel, uniform
from engine.studies.network.guided.neighbours import Neighbours, random_link
from engine.studies.network.guided.tree import (
    LOSSES,
    OVERLOAD,
    VOLT,
    Tree,
    best_sections,
    least_value,
    split_into_tree,
    squared_flows,
    update_voltage_prices,
)
from engine.studies.network.guided.units import moved_current, propose_unit_move, shift_units
from engine.studies.network.layout import Network

STAGES = 20
COOLING = 0.03  # the last temperature, as a share of the first
UNIT_MOVE_SHARE = 0.25
PRICING_ROUNDS = 25
SETTLING_ROUNDS = 100


@kernel
def anneal_as_tree(
    genome: Genomes,
    net: Network,
    neighbours: Neighbours,
    focus: Ints,
    loss_price: float,
    start_temperature: float,
    moves: int,
    loop_survival: float,
    state: RandomState,
    keeps_sections: bool = False,
    stages: int = STAGES,
) -> None:
    """Improve cost + price × losses in place, by moves that begin at the nodes in `focus`.

    `start_temperature` is a share of the value of a cable there. With `keeps_sections`, a cable
    whose flow does not change keeps its type. Voltages are priced anew before each of the `stages`.
    """
    tree = split_into_tree(genome, net, neighbours, focus, loop_survival, state)
    tree.prices[LOSSES] = loss_price
    before = squared_flows(tree, net, neighbours)
    best_sections(tree, net, neighbours)
    typical = costliest = 0.0
    for node in focus:
        typical += tree.value[node] / len(focus)
        costliest += net.cost[tree.route[node], -1] / len(focus)
    typical = max(typical, 0.01 * costliest, 1e-9)  # existing cables may all be free
    tree.prices[OVERLOAD] = 10 * (typical + costliest)
    tree.prices[VOLT] = typical / net.largest_drop_v
    volt_prices, has_limits = (
        np.zeros((len(tree.parent), 2)),
        neighbours.loads.shape[1] > neighbours.loss_columns,
    )

    for stage in range(stages + 1):
        for _ in range(has_limits * (2 if stage else PRICING_ROUNDS)):
            if not update_voltage_prices(tree, net, neighbours, volt_prices, True):
                break
        best_sections(tree, net, neighbours)
        temperature = (
            start_temperature * typical * COOLING ** (stage / (stages - 1)) * (stage < stages)
        )
        _walk(tree, net, neighbours, focus, temperature, moves // stages, state)
    # A tree that needs many stages also needs long for its prices to settle on the worst nodes.
    for _ in range(min(stages - STAGES, SETTLING_ROUNDS) * volt_prices.any()):
        update_voltage_prices(tree, net, neighbours, volt_prices, True)
    for _ in range(has_limits * max(PRICING_ROUNDS, stages)):
        if not update_voltage_prices(tree, net, neighbours, volt_prices, False):
            break
    cables = best_sections(tree, net, neighbours)
    if keeps_sections:
        after = squared_flows(tree, net, neighbours)
        for node in np.nonzero(cables)[0]:
            route = tree.route[node]
            if genome[route] and abs(after[route] - before[route]) <= 1e-9 * before[route]:
                cables[node] = genome[route]
    for gene in range(len(genome)):
        genome[gene] = tree.genome[gene]
    for node in range(len(cables)):
        if cables[node]:
            genome[tree.route[node]] = cables[node]


@step_kernel
def _try_path(
    tree: Tree,
    net: Network,
    neighbours: Neighbours,
    node: int,
    top: int,
    own: int,
    shifted: int,
    served: int,
) -> float:
    """The change in value if each cable from `node` up to `top` took the new flow."""
    change = 0.0
    while node != top:
        tree.trial[node] = 0.0
        if own * tree.served[node] + shifted * served:
            tree.trial[node] = least_value(
                tree, net, neighbours, tree.route[node], node, own, shifted
            )
        change += tree.trial[node] - tree.value[node]
        node = tree.parent[node]
    return change


@step_kernel
def _take_path(tree: Tree, node: int, top: int, own: int, shifted: int, served: int) -> None:
    while node != top:
        tree.value[node] = tree.trial[node]
        tree.served[node] = own * tree.served[node] + shifted * served
        for column in range(len(tree.carried)):
            tree.flow[node, column] = own * tree.flow[node, column] + shifted * tree.carried[column]
        node = tree.parent[node]


@step_kernel
def _meeting_point(tree: Tree, a: int, b: int) -> tuple[int, int]:
    """Where the two nodes' paths to the grid meet, and how many cables that is from `a`."""
    tree.seen[-1] += 1
    stamp, steps = tree.seen[-1], 0
    while tree.seen[b] != stamp:
        tree.seen[b] = stamp
        b = tree.parent[b]
    while tree.seen[a] != stamp:
        a = tree.parent[a]
        steps += 1
    return a, steps


@step_kernel
def _walk(
    tree: Tree,
    net: Network,
    neighbours: Neighbours,
    focus: Ints,
    temperature: float,
    moves: int,
    state: RandomState,
) -> None:
    for _ in range(moves):
        a = focus[below(state, len(focus))]
        if tree.parent[a] < 0:
            continue
        allowance = -temperature * np.log(1 - uniform(state))
        link = random_link(neighbours, a, state)
        b = neighbours.link_node[link]
        if uniform(state) >= UNIT_MOVE_SHARE:
            _try_exchange(tree, net, neighbours, a, link, allowance, state)
            continue
        if uniform(state) < 0.3:
            b = below(state, len(net.unit_caps))
        elif not net.required[b]:  # along streets, a building's neighbours are all junctions
            b = focus[below(state, len(focus))]
        kind, swapped = propose_unit_move(tree.genome, net, a, b, state)
        if kind < 0:
            continue
        for column in range(len(tree.carried) - 2):
            tree.carried[column] = moved_current(neighbours, kind, swapped, column)
        tree.carried[-2] = tree.carried[-1] = 0.0
        top = _meeting_point(tree, a, b)[0]
        if (
            _try_path(tree, net, neighbours, a, top, 1, 1, 0)
            + _try_path(tree, net, neighbours, b, top, 1, -1, 0)
            < allowance
        ):
            _take_path(tree, a, top, 1, 1, 0)
            _take_path(tree, b, top, 1, -1, 0)
            shift_units(tree.genome, net, a, b, kind, swapped)


@step_kernel
def _try_exchange(
    tree: Tree,
    net: Network,
    neighbours: Neighbours,
    a: int,
    link: int,
    allowance: float,
    state: RandomState,
) -> None:
    """Lay a cable along a link of `a`, and cut one between `a` and the grid."""
    b, route = neighbours.link_node[link], neighbours.link_route[link]
    if tree.parent[a] == b or tree.genome[route]:
        return
    top, steps = _meeting_point(tree, a, b)
    if not steps:
        return
    cut = a
    for _ in range(int(uniform(state) ** 2 * steps)):
        cut = tree.parent[cut]
    for column in range(len(tree.carried)):
        tree.carried[column] = tree.flow[cut, column]
    served, above = tree.served[cut], tree.parent[cut]
    new_value = least_value(tree, net, neighbours, route, cut, 1.0, 0.0) if served else 0.0
    change = (
        new_value
        - tree.value[cut]
        + _try_path(tree, net, neighbours, a, cut, -1, 1, served)  # these cables turn round
        + _try_path(tree, net, neighbours, above, top, 1, -1, served)
        + _try_path(tree, net, neighbours, b, top, 1, 1, served)
    )
    if change > allowance:
        return
    _take_path(tree, a, cut, -1, 1, served)
    _take_path(tree, above, top, 1, -1, served)
    _take_path(tree, b, top, 1, 1, served)
    # Each node from `a` to the cut now hangs on the one before it, and takes over its record.
    node, new_parent = a, b
    while new_parent != cut:
        following = tree.parent[node]
        tree.parent[node] = new_parent
        tree.route[node], route = route, tree.route[node]
        tree.value[node], new_value = new_value, tree.value[node]
        tree.served[node], served = served, tree.served[node]
        for column in range(len(tree.carried)):
            tree.flow[node, column], tree.carried[column] = (
                tree.carried[column],
                tree.flow[node, column],
            )
        node, new_parent = following, node
