"""Loads, and the prices that stand for the voltage limit while the tree is changed.

Each pole has a Lagrange price on its voltage drop, which every line on its path pays. A line then
has a best conductor of its own, and a move can be priced where it happens.
"""

import math
from typing import Any

import numpy as np

from engine.compiled import kernel, step_kernel
from engine.studies.village.search.network import (
    NEAR_POLES,
    NONE,
    Network,
    Rules,
    conductor_cost,
    cost_of,
    price_line,
)
from engine.studies.village.search.terrain import BLOCKED

# What the whole allowed drop costs at one pole, in typical spans.
_LEAST_PRICE, _MOST_PRICE = 3e-4, 300.0
_BLEND = 0.08  # conductors within this share of the best one's cost count in part
_GAIN = 1.0


@kernel
def sum_loads(net: Network, rules: Rules) -> int:
    """Put the used poles in `order`, with the load beyond each. Returns how many there are."""
    poles, count = net.poles, 0
    for at in range(len(poles)):
        if poles[at].is_used and poles[at].parent == NONE:
            net.order[count], count = at, count + 1
    done = 0
    while done < count:
        pole = poles[net.order[done]]
        pole.kw = pole.kw2 = 0.0
        building, child = pole.customer, pole.child
        while building != NONE:
            pole.kw, pole.kw2 = pole.kw + rules.kw[building], pole.kw2 + rules.kw2[building]
            building = net.customers[building].next
        while child != NONE:
            net.order[count], count = child, count + 1
            child = poles[child].sibling
        done += 1
    for at in net.order[:count][::-1]:
        if poles[at].parent != NONE:
            poles[poles[at].parent].kw += poles[at].kw
            poles[poles[at].parent].kw2 += poles[at].kw2
    return count


@step_kernel
def _blend(rules: Rules, pole: Any, load_kw: float) -> tuple[float, float]:
    """The drop and the cost of losses of the line's best conductors, so that neither jumps."""
    weights, drop, loss = 1e-9, 0.0, 0.0
    thickest = rules.most_kw.argmax() if pole.overload else NONE
    for conductor in range(len(rules.most_kw)):
        if load_kw <= rules.most_kw[conductor] or conductor == thickest:
            cost = conductor_cost(rules, pole, conductor, load_kw)
            cost += pole.price * load_kw * rules.drop_per_kw_m[conductor]
            weight = max(0.0, 1 - (cost - pole.per_m) / (_BLEND * pole.per_m + 1e-9))
            weights += weight
            drop += weight * rules.drop_per_kw_m[conductor]
            loss += weight * rules.loss_cost_per_kw2_m[conductor]
    return drop / weights, loss / weights


@kernel
def reprice(net: Network, rules: Rules, updates: int) -> float:
    """Bring loads and costs up to date, after so many updates of the prices.

    Returns the cost without the connections, and with the priced voltage over the limit.
    """
    poles, count = net.poles, sum_loads(net, rules)
    unit = rules.typical_span_cost / rules.design_drop
    total = 0.0
    for update in range(updates + 1):
        for at in net.order[:count]:
            pole = poles[at]
            if update:
                excess = min(max(pole.drop / rules.design_drop - 1, -0.5), 0.5)
                price = pole.own_price * math.exp(_GAIN * excess)
                pole.own_price = min(max(price, _LEAST_PRICE * unit), _MOST_PRICE * unit)
            pole.price = pole.own_price
        for at in net.order[:count][::-1]:
            if poles[at].parent != NONE:
                poles[poles[at].parent].price += poles[at].price
        for at in net.order[:count]:
            pole = poles[at]
            pole.drop = pole.kw_cost = pole.kw2_cost = 0.0
            if pole.parent != NONE:
                parent, diverse_kw = poles[pole.parent], math.sqrt(pole.kw2)
                load_kw = pole.kw + diverse_kw
                price_line(rules, pole)
                drop, loss = _blend(rules, pole, load_kw)
                per_kw = pole.line_m * (pole.price * drop + 2 * load_kw * loss)
                per_kw += pole.overload / max(load_kw, 1e-9)
                pole.drop = parent.drop + load_kw * pole.line_m * drop
                pole.kw_cost = parent.kw_cost + per_kw
                pole.kw2_cost = parent.kw2_cost + (per_kw / (2 * diverse_kw) if diverse_kw else 0.0)
    for at in net.order[:count]:
        poles[at].cost = cost_of(net, rules, poles[at])
        total += poles[at].cost - poles[at].own_price * rules.design_drop
    for customer in net.customers:
        if customer.pole != NONE:
            total += rules.drop_price * customer.drop_m
    return total


@kernel
def look_around(net: Network, rules: Rules, x: float, y: float, radius_m: float) -> None:
    """Moves will start within this circle. Each pole in it learns which poles are nearest."""
    poles, tally = net.poles, net.tally[0]
    used, east = np.empty(len(poles), np.int64), np.empty(len(poles))
    count = tally.free = tally.active = tally.active_buildings = 0
    for at in range(len(poles) - 1, -1, -1):
        net.is_active[at] = False
        if not poles[at].is_used:
            net.free[tally.free] = at
            tally.free += 1
        elif math.hypot(poles[at].x - x, poles[at].y - y) < radius_m + 4 * rules.longest_span_m:
            used[count], east[count], count = at, poles[at].x, count + 1
    used = used[east[:count].argsort()]
    gaps = np.empty(NEAR_POLES)
    for rank in range(count):
        at = used[rank]
        pole, near = poles[at], net.near[at]
        away_m = math.hypot(pole.x - x, pole.y - y)
        if away_m < radius_m:
            net.is_active[at], net.active[tally.active] = True, at
            tally.active += 1
        elif away_m > radius_m + rules.longest_span_m:
            continue
        gaps[:], near[:] = BLOCKED, at
        gaps[0] = -1.0
        for step in (-1, 1):
            for other in range(rank + step, count if step > 0 else -1, step):
                gap = (poles[used[other]].x - pole.x) ** 2
                if gap > gaps[-1]:
                    break
                gap += (poles[used[other]].y - pole.y) ** 2
                place = NEAR_POLES - 1
                if gap < gaps[place]:
                    while gaps[place - 1] > gap:
                        gaps[place], near[place] = gaps[place - 1], near[place - 1]
                        place -= 1
                    gaps[place], near[place] = gap, used[other]
    circles = rules.terrain.circles
    for building in range(len(circles)):
        squared = (circles[building, 0] - x) ** 2 + (circles[building, 1] - y) ** 2
        if rules.is_eligible[building] and squared < radius_m**2:
            net.active_buildings[tally.active_buildings] = building
            tally.active_buildings += 1
