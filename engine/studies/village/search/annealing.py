"""The annealer: stages of moves at one temperature, with an update of the prices before each."""

import math

from engine.arrays import Floats
from engine.compiled import below, kernel, step_kernel, uniform
from engine.studies.village.search import moves
from engine.studies.village.search.network import (
    NONE,
    Network,
    Rules,
    begin,
    keep,
    passes,
    take_back,
)
from engine.studies.village.search.prices import look_around, reprice

# The shares of the moves, summed up. The rest start from a building.
_SHIFT, _MERGE, _SPLIT, _EXCHANGE = 0.42, 0.54, 0.64, 0.76
_EXTEND_SHARE = 0.1  # of those that start from a connected one

# Of the penalty on leaving out too many or too few, times the temperature; both in typical spans.
_STIFFNESS = 1e-3


@kernel
def anneal(net: Network, rules: Rules, temperatures: Floats, count: int, circle_m: Floats) -> None:
    """`count` moves at each temperature, in typical spans, within a circle: x, y and radius."""
    tally = net.tally[0]
    for temperature in temperatures:
        look_around(net, rules, circle_m[0], circle_m[1], circle_m[2])
        reprice(net, rules, 1)
        if tally.may_leave:  # the prize for a customer is a Lagrange price too
            tally.stiffness = _STIFFNESS / temperature * rules.typical_span_cost
            excess = min(max(tally.left_out - tally.most_left_out, -3), 3)
            tally.prize = max(tally.prize + 0.5 * tally.stiffness * excess, 0.0)
        if tally.active:
            _walk(net, rules, temperature * rules.typical_span_cost, count)


@step_kernel
def _walk(net: Network, rules: Rules, scale: float, count: int) -> None:
    tally = net.tally[0]
    for _ in range(count):
        begin(net)
        draw = uniform(net.state)
        if draw < _EXCHANGE or not tally.active_buildings:
            at = net.active[below(net.state, tally.active)]
            if not net.poles[at].is_used:
                continue
            if draw < _SHIFT:
                is_made = moves.shift(net, rules, at)
            elif net.poles[at].parent == NONE:
                is_made = moves.move_house(net, rules, at)
            elif draw < _MERGE:
                is_made = moves.merge(net, rules, at)
            elif draw < _SPLIT:
                is_made = moves.split(net, rules, at)
            else:
                is_made = moves.exchange(net, rules, at)
        else:
            building = net.active_buildings[below(net.state, tally.active_buildings)]
            if net.customers[building].pole == NONE or uniform(net.state) < _EXTEND_SHARE:
                is_made = moves.extend(net, rules, building)
            else:
                is_made = moves.reconnect(net, rules, building)
        allowed = -scale * math.log(1 - uniform(net.state))
        if is_made and moves.rehome(net, rules) and passes(net, rules, allowed):
            keep(net)
        else:
            take_back(net)
