"""Leaving customers out: those who cost the most, or those for whom the voltage cannot be held."""

import math

import numpy as np

from engine.compiled import kernel, uniform
from engine.studies.village.search.moves import trim
from engine.studies.village.search.network import (
    NONE,
    Network,
    Rules,
    begin,
    connection_cost,
    disconnect,
    unhang,
)
from engine.studies.village.search.prices import sum_loads
from engine.studies.village.search.terrain import BLOCKED


@kernel
def _leave_out(net: Network, rules: Rules, building: int) -> None:
    at = net.customers[building].pole
    begin(net)
    disconnect(net, rules, building)
    trim(net, at)


@kernel
def _cut_off(net: Network, rules: Rules, top_at: int) -> None:
    """A pole and all beyond it."""
    at, parent_at = top_at, net.poles[top_at].parent
    while net.poles[top_at].is_used:
        while net.poles[at].child != NONE:
            at = net.poles[at].child
        pole, above = net.poles[at], net.poles[at].parent
        begin(net)
        while pole.customer != NONE:
            disconnect(net, rules, pole.customer)
        if above != NONE:
            unhang(net, at)
        pole.is_used, at = 0, above
    if parent_at != NONE:
        begin(net)
        trim(net, parent_at)


@kernel
def prune(net: Network, rules: Rules, most_left_out: int, noise: float) -> None:
    """In turn, cut off the branch or the customer that saves the most for each one left out.

    Each pole's saving is taken as up to `noise` more or less than it is.
    """
    poles, tally, count = net.poles, net.tally[0], sum_loads(net, rules)
    order = net.order[:count][::-1].copy()
    factor, saving = np.empty(len(poles)), np.empty(len(poles))
    served, is_kept = np.empty(len(poles), np.int64), np.empty(len(poles), np.bool_)
    for at in order:
        factor[at] = 1 + noise * (2 * uniform(net.state) - 1)
    while tally.left_out < most_left_out:
        room = min(most_left_out, len(rules.kw) - 1) - tally.left_out
        saving[:], served[:], is_kept[:] = 0.0, 0, False
        best, best_at, best_building = -1.0, NONE, NONE
        for at in order:
            pole = poles[at]
            if not pole.is_used:
                continue
            saving[at] += pole.cost
            served[at] += pole.drops
            is_kept[at] |= pole.pin != NONE
            building = pole.customer
            while building != NONE:
                own = connection_cost(rules, pole, building, net.customers[building].drop_m)
                saving[at] += own
                is_kept[at] |= rules.is_must[building]
                if own > best and room > 0 and not rules.is_must[building]:
                    best, best_at, best_building = own, NONE, building
                building = net.customers[building].next
            each = factor[at] * saving[at] / max(served[at], 1e-3)
            if each > best and served[at] <= room and not is_kept[at]:
                best, best_at, best_building = each, at, NONE
            if pole.parent != NONE:
                saving[pole.parent] += saving[at]
                served[pole.parent] += served[at]
                is_kept[pole.parent] |= is_kept[at]
        if best_at != NONE:
            _cut_off(net, rules, best_at)
        elif best_building != NONE:
            _leave_out(net, rules, best_building)
        else:
            return


@kernel
def shed(net: Network, rules: Rules) -> None:
    """Leave out the worst placed customers until the best conductors hold every feeder."""
    poles = net.poles
    feeder, worst = np.empty(len(poles), np.int64), np.empty(len(poles), np.int64)
    worst_drop, highest = np.empty(len(poles)), np.empty(len(poles))
    while True:
        count = sum_loads(net, rules)
        for at in net.order[:count]:
            pole = poles[at]
            pole.drop, worst[at], worst_drop[at], highest[at] = 0.0, NONE, 0.0, 0.0
            if pole.parent == NONE:
                continue
            parent, load_kw, least = poles[pole.parent], pole.kw + math.sqrt(pole.kw2), BLOCKED
            for conductor in range(len(rules.most_kw)):
                if load_kw <= rules.most_kw[conductor]:
                    least = min(least, load_kw * pole.line_m * rules.drop_per_kw_m[conductor])
            pole.drop = parent.drop + min(least, 1.0)  # an overload counts as all of the voltage
            own = feeder[at] = at if parent.parent == NONE else feeder[pole.parent]
            highest[own] = max(highest[own], pole.drop)
            building = pole.customer
            while building != NONE:
                weight = pole.drop * (1 + 0.01 * rules.kw[building])
                if weight > worst_drop[own] and not rules.is_must[building]:
                    worst[own], worst_drop[own] = building, weight
                building = net.customers[building].next
        left_out = net.tally[0].left_out
        for at in net.order[:count]:
            is_last = net.tally[0].left_out == len(rules.kw) - 1
            if highest[at] > rules.design_drop and worst[at] != NONE and not is_last:
                _leave_out(net, rules, worst[at])
        if left_out == net.tally[0].left_out:
            return
