"""A design as one row of numbers for the reef, and the way to and from the annealer.

The row has the cost, the buildings left out and three more figures; then a block for each pole; and
then each building's pole. In a row, every pole is listed, and each line is one span.
"""

import math

import numpy as np

from engine.arrays import Floats, Ints
from engine.compiled import kernel
from engine.studies.village.analysis import Layout
from engine.studies.village.search.network import (
    NONE,
    Network,
    Rules,
    begin,
    clear,
    conductor_cost,
    connect,
    cost_of,
    empty_network,
    hang,
    is_existing,
    measure,
    spans_in,
    unhang,
)
from engine.studies.village.search.prices import reprice, sum_loads
from engine.studies.village.search.pruning import shed
from engine.studies.village.search.sizing import size_conductors
from engine.studies.village.search.terrain import BLOCKED, drop_m, pole_cost

COST, LEFT_OUT, VIOLATION, POLE_COUNT, PRIZE, HEAD = range(6)
X, Y, PARENT, CONDUCTOR, PIN, EXISTING, PRICE, BLOCK = range(8)
_PRICE_UPDATES = 60


def genome_of(blocks: Floats, drops: Ints, most_poles: int) -> Floats:
    """Its objectives are not filled in."""
    genome = np.zeros(HEAD + BLOCK * most_poles + len(drops))
    genome[POLE_COUNT] = len(blocks)
    genome[HEAD : HEAD + blocks.size], genome[-len(drops) :] = blocks.ravel(), drops
    return genome


def blocks_of(genome: Floats) -> Floats:
    return genome[HEAD : HEAD + BLOCK * int(genome[POLE_COUNT])].reshape(-1, BLOCK)


def layout_of(genome: Floats, buildings: int) -> Layout:
    blocks = blocks_of(genome)
    parents = blocks[:, PARENT].astype(int)
    fed = np.flatnonzero(parents != NONE)
    return Layout(
        blocks[:, :PARENT].copy(),
        np.flatnonzero(parents == NONE),
        np.column_stack([parents[fed], fed]),
        blocks[fed, CONDUCTOR].astype(int),
        genome[-buildings:].astype(int),
    )


@kernel
def _site_cost(rules: Rules, x: float, y: float) -> float:
    """A pinned pole may stand where the search would put none."""
    cost, terrain = pole_cost(rules.terrain, x, y), rules.terrain
    return cost if cost < BLOCKED else terrain.pole_price + terrain.off_road_extra


@kernel
def load(net: Network, rules: Rules, genome: Floats) -> None:
    """Into an empty network."""
    poles, count, buildings = net.poles, int(genome[POLE_COUNT]), len(rules.kw)
    blocks = genome[HEAD : HEAD + BLOCK * count].reshape(count, BLOCK)
    for at in range(count):
        clear(poles[at], blocks[at, X], blocks[at, Y])
    for at in range(count):
        pole = poles[at]
        pole.pin, pole.existing = int(blocks[at, PIN]), int(blocks[at, EXISTING])
        pole.own_price = blocks[at, PRICE]
        begin(net)
        if blocks[at, PARENT] != NONE:
            hang(net, at, int(blocks[at, PARENT]))
        measure(net, rules, pole)
        pole.site_cost = 0.0 if is_existing(rules, pole) else _site_cost(rules, pole.x, pole.y)
        pole.has_moved = pole.is_rerouted = 0
    net.tally[0].left_out, net.tally[0].prize = buildings, genome[PRIZE]
    for building in range(buildings):
        at, net.customers[building].pole = int(genome[building - buildings]), NONE
        if at != NONE:
            begin(net)
            length_m = drop_m(rules.terrain, building, poles[at].x, poles[at].y, 1e9)
            connect(net, rules, building, at, length_m)


@kernel
def _set_every_pole(net: Network, rules: Rules) -> bool:
    """Those that long lines stand for. False if there is no room for them."""
    poles, free = net.poles, 0
    for at in net.order[: sum_loads(net, rules)]:
        pole = poles[at]
        for spans in range(1 if pole.parent == NONE else spans_in(rules, pole), 1, -1):
            while free < len(poles) and poles[free].is_used:
                free += 1
            if free == len(poles):
                return False
            parent_at, parent, new = pole.parent, poles[pole.parent], poles[free]
            clear(
                new, parent.x + (pole.x - parent.x) / spans, parent.y + (pole.y - parent.y) / spans
            )
            begin(net)
            unhang(net, at)
            hang(net, free, parent_at)
            hang(net, at, free)
            measure(net, rules, new)
            new.site_cost, new.between_cost = _site_cost(rules, new.x, new.y), 0.0
            pole.line_m, pole.between_cost = pole.line_m - new.line_m - 1e-9, 0.0
            new.has_moved = new.is_rerouted = pole.is_rerouted = 0
    return True


@kernel
def finish(net: Network, rules: Rules, genome: Floats) -> None:
    """Give the network its poles and conductors, and write it into a row of zeros."""
    poles, buildings = net.poles, len(rules.kw)
    shed(net, rules)
    has_room = _set_every_pole(net, rules)
    reprice(net, rules, 0)
    count = sum_loads(net, rules)
    is_sized = size_conductors(net, rules, count)
    # Poles are numbered along each line in turn, as a builder walks them.
    number, waiting = np.empty(len(poles), np.int64), np.empty(count, np.int64)
    blocks = genome[HEAD : HEAD + BLOCK * count].reshape(count, BLOCK)
    cost, listed, depth = 0.0, 0, 0
    for at in net.order[:count]:
        if poles[at].parent == NONE:
            waiting[depth], depth = at, depth + 1
    while depth:
        depth -= 1
        at = waiting[depth]
        pole, block, number[at], listed = poles[at], blocks[listed], listed, listed + 1
        block[X], block[Y], block[PARENT], block[CONDUCTOR] = pole.x, pole.y, NONE, pole.conductor
        block[PIN], block[EXISTING], block[PRICE] = pole.pin, pole.existing, pole.own_price
        if pole.parent != NONE:
            block[PARENT] = number[pole.parent]
            if is_sized:
                load_kw = pole.kw + math.sqrt(pole.kw2)
                pole.per_m = conductor_cost(rules, pole, pole.conductor, load_kw)
        cost += cost_of(net, rules, pole)
        child = pole.child
        while child != NONE:
            waiting[depth], depth = child, depth + 1
            child = poles[child].sibling
    for building in range(buildings):
        customer = net.customers[building]
        genome[building - buildings] = NONE if customer.pole == NONE else number[customer.pole]
        if customer.pole != NONE:
            cost += rules.connection_price + rules.drop_price * customer.drop_m
    genome[COST], genome[LEFT_OUT], genome[POLE_COUNT] = cost, net.tally[0].left_out, count
    genome[VIOLATION], genome[PRIZE] = 0.0 if has_room and is_sized else 1.0, net.tally[0].prize


def cheapest_conductors(rules: Rules, layout: Layout, parents: Ints, existing: Ints) -> Ints | None:
    """For a given tree: by pole, that of the span to its parent. None if no choice holds."""
    blocks = np.zeros((len(parents), BLOCK))
    blocks[:, :PARENT], blocks[:, PARENT] = layout.poles_m, parents
    blocks[:, PIN], blocks[:, EXISTING] = NONE, existing
    net = empty_network(len(parents), rules, np.random.default_rng(0))
    load(net, rules, genome_of(blocks, layout.drops, len(parents)))
    reprice(net, rules, _PRICE_UPDATES)
    return net.poles["conductor"] if size_conductors(net, rules, sum_loads(net, rules)) else None
