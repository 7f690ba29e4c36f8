"""The cheapest use of a battery over a year, exactly, by dynamic programming.

An hour's cost is convex in the power that is left for the grid and the gensets: a sum of hinges,
each of which adds a price beyond some power. So the worth of stored energy is a falling staircase,
and each hour merges a few steps into it. The duals give cutting planes in the sizes and the caps.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.compiled import kernel, step_kernel

# The columns of a month's cutting plane. Those of its caps follow.
(
    COST, CONSTANT, PER_PV_KW, PER_WIND_KW, PER_GENSET_KW, PER_USABLE_KWH, PER_BATTERY_KW,
    PER_FIRST_KWH, PER_LAST_KWH, PER_CAP_KW,
) = range(10)  # fmt: skip
NO_LIMIT_KW = 1e15
_WARM_UP_H, _HINGES, _OTHER, _GENSETS_END = 336, 6, -1, -2
_AT_KW, _ADDS, _OWNER = range(3)
_STEPS = _HINGES + 2


class Prices(NamedTuple):
    """Arrays are by hour, but for the last. With no grid, the first four are zero."""

    export_kw: Floats
    import_kw: Floats
    export_price: Floats
    import_price: Floats
    genset_price: float
    unserved_price: float
    wear_price: float  # of each kWh that the battery gives
    month: Ints
    cap_slot: Ints  # of its demand period, or 0; slot 0 is the month's own peak
    excess_price: Floats  # (month, slot): of each kWh beyond a cap


class Store(NamedTuple):
    """What the plan may use."""

    usable_kwh: float
    battery_kw: float
    efficiency: float  # each way
    genset_kw: float


class Plan(NamedTuple):
    """By hour. From the deepest discharge, each step raises the charge up to its level."""

    step_kwh: Floats  # (hour, step)
    level_kwh: Floats
    steps: Ints
    worth: Floats  # (hour, 2): the least and the most that a stored kWh is worth


@step_kernel
def _insert(hinges: Floats, count: int, at_kw: float, adds: float, owner: int) -> int:
    if adds <= 0:
        return count
    place = count
    while place and hinges[place - 1, _AT_KW] > at_kw:
        for column in range(3):
            hinges[place, column] = hinges[place - 1, column]
        place -= 1
    hinges[place, _AT_KW], hinges[place, _ADDS], hinges[place, _OWNER] = at_kw, adds, owner
    return count + 1


@step_kernel
def _fill_hinges(hinges: Floats, hour: int, prices: Prices, caps_kw: Floats, store: Store) -> int:
    month, slot, limit_kw = prices.month[hour], prices.cap_slot[hour], prices.import_kw[hour]
    sell, buy = prices.export_price[hour], prices.import_price[hour]
    count = _insert(hinges, 0, -prices.export_kw[hour], sell, _OTHER)
    count = _insert(hinges, count, 0.0, buy - sell, _OTHER)
    if limit_kw > 0:
        count = _insert(hinges, count, caps_kw[month, 0], prices.excess_price[month, 0], 0)
        if slot:
            excess_price = prices.excess_price[month, slot]
            count = _insert(hinges, count, caps_kw[month, slot], excess_price, slot)
    if limit_kw < NO_LIMIT_KW:
        count = _insert(hinges, count, limit_kw, prices.genset_price - buy, _OTHER)
        end_kw = limit_kw + store.genset_kw
        count = _insert(hinges, count, end_kw, prices.unserved_price, _GENSETS_END)
    return count


@step_kernel
def _merge(stairs: Floats, count: int, worth: float, kwh: float) -> tuple[int, float]:
    """Add a step. Returns the new count, and how much was worth at least as much before."""
    place, level_kwh = 0, 0.0
    while place < count and stairs[place, 0] > worth:
        level_kwh += stairs[place, 1]
        place += 1
    if place < count and stairs[place, 0] == worth:
        level_kwh += stairs[place, 1]
        stairs[place, 1] += kwh
        return count, level_kwh
    for row in range(count, place, -1):
        stairs[row, 0], stairs[row, 1] = stairs[row - 1, 0], stairs[row - 1, 1]
    stairs[place, 0], stairs[place, 1] = worth, kwh
    return count + 1, level_kwh


@step_kernel
def _trim(stairs: Floats, count: int, skipped_kwh: float, usable_kwh: float) -> int:
    kept = 0
    for row in range(count):
        kwh = stairs[row, 1] - skipped_kwh
        skipped_kwh = max(-kwh, 0.0)
        if kwh > 0 and usable_kwh > 0:
            stairs[kept, 0], stairs[kept, 1] = stairs[row, 0], min(kwh, usable_kwh)
            usable_kwh -= kwh
            kept += 1
    return kept


@kernel
def plan(net_kw: Floats, prices: Prices, caps_kw: Floats, store: Store) -> Plan:
    """`net_kw` is the load less sun and wind. The year's end looks ahead into its own start."""
    hours, hinges = len(net_kw), np.empty((_HINGES, 3))
    step_kwh, level_kwh = np.empty((hours, _STEPS)), np.empty((hours, _STEPS))
    steps, worth = np.empty(hours, np.int64), np.empty((hours, 2))
    stairs, count = np.empty((2 * _STEPS * hours, 2)), 1
    stairs[0, 0], stairs[0, 1] = 0.0, store.usable_kwh
    stored_kwh, step_worth = 1 / store.efficiency, np.empty(_STEPS)
    for turn in range(hours + min(_WARM_UP_H, hours) - 1, -1, -1):
        hour = turn - hours if turn >= hours else turn
        last, net = _fill_hinges(hinges, hour, prices, caps_kw, store), net_kw[hour]
        at_kw, price, hinge, found = net - store.battery_kw, 0.0, 0, 0
        for is_charging in range(2):
            end_kw = net + is_charging * store.battery_kw
            while at_kw < end_kw:
                while hinge < last and hinges[hinge, _AT_KW] <= at_kw:
                    price += hinges[hinge, _ADDS]
                    hinge += 1
                next_kw = min(hinges[hinge, _AT_KW], end_kw) if hinge < last else end_kw
                if is_charging:
                    step_worth[found] = price * stored_kwh
                    step_kwh[hour, found] = (next_kw - at_kw) * store.efficiency
                else:
                    step_worth[found] = (price - prices.wear_price) * store.efficiency
                    step_kwh[hour, found] = (next_kw - at_kw) * stored_kwh
                at_kw, found = next_kw, found + 1
        for step in range(found):  # cheapest first, so that no level counts an earlier step
            count, level_kwh[hour, step] = _merge(
                stairs, count, step_worth[step], step_kwh[hour, step]
            )
            if step and step_worth[step] == step_worth[step - 1]:  # as with no losses
                level_kwh[hour, step] = level_kwh[hour, step - 1]
        count = _trim(stairs, count, store.battery_kw * store.efficiency, store.usable_kwh)
        steps[hour], worth[hour, 0], worth[hour, 1] = (
            found,
            stairs[max(count - 1, 0), 0],
            stairs[0, 0],
        )
    return Plan(step_kwh, level_kwh, steps, worth)


@step_kernel
def planned_kw(found: Plan, hour: int, charge: float, store: Store) -> float:
    """What the battery gives in an hour that starts with this charge; negative if it takes."""
    after = charge - store.battery_kw * (1 / store.efficiency)
    for step in range(found.steps[hour]):
        after += min(max(found.level_kwh[hour, step] - after, 0.0), found.step_kwh[hour, step])
    drawn = charge - min(max(after, 0.0), store.usable_kwh)
    return min(drawn * store.efficiency, drawn * (1 / store.efficiency))


@step_kernel
def _price_at(hinges: Floats, count: int, power_kw: float) -> float:
    price = 0.0
    for hinge in range(count):
        price += hinges[hinge, _ADDS] if hinges[hinge, _AT_KW] < power_kw else 0.0
    return price


@kernel
def cutting_planes(
    net_kw: Floats, outputs: Floats, prices: Prices, caps_kw: Floats, store: Store
) -> Floats:
    """By month: the plan's cost, and a plane that lies below the least cost and touches it here.

    `outputs` is (3, hour): the load, and the output of a kW of PV and of wind. The plane is the
    dual function, so it holds for any sizes, caps, and charges at the month's two ends.
    """
    found, hours, hinges = plan(net_kw, prices, caps_kw, store), len(net_kw), np.empty((_HINGES, 3))
    planes = np.zeros((len(caps_kw), PER_CAP_KW + caps_kw.shape[1]))
    charge, worth, drawn = 0.0, 0.0, 1 / store.efficiency
    for turn in range(-min(_WARM_UP_H, hours), hours):
        hour = turn + hours if turn < 0 else turn
        battery_kw, earlier = planned_kw(found, hour, charge, store), worth
        charge -= max(battery_kw * drawn, battery_kw * store.efficiency)
        worth = min(max(worth, found.worth[hour, 0]), found.worth[hour, 1])
        if turn < 0:
            continue
        month, net = prices.month[hour], net_kw[hour]
        if hour and prices.month[hour - 1] == month:
            planes[month, PER_USABLE_KWH] -= max(worth - earlier, 0.0)
        else:
            planes[month, PER_FIRST_KWH] = -worth
        planes[month, PER_LAST_KWH] = worth
        count = _fill_hinges(hinges, hour, prices, caps_kw, store)
        takes_below, gives_above = worth * store.efficiency, worth * drawn + prices.wear_price
        price = _price_at(hinges, count, net)
        if price < takes_below:
            price = min(takes_below, _price_at(hinges, count, net + store.battery_kw))
        elif price > gives_above:
            price = max(gives_above, _price_at(hinges, count, net - store.battery_kw))
        earned = prices.export_price[hour] * prices.export_kw[hour]
        cost, constant = prices.wear_price * max(battery_kw, 0.0) - earned, -earned
        left = price = max(price, 0.0)
        for hinge in range(count):
            at_kw, owner = hinges[hinge, _AT_KW], int(hinges[hinge, _OWNER])
            cost += hinges[hinge, _ADDS] * max(net - battery_kw - at_kw, 0.0)
            share = min(left, hinges[hinge, _ADDS])
            left -= share
            if owner >= 0:
                planes[month, PER_CAP_KW + owner] -= share
            elif owner == _GENSETS_END:
                planes[month, PER_GENSET_KW] -= share
                constant -= share * prices.import_kw[hour]
            else:
                constant -= share * at_kw
        planes[month, COST] += cost
        planes[month, CONSTANT] += constant + price * outputs[0, hour]
        planes[month, PER_PV_KW] -= price * outputs[1, hour]
        planes[month, PER_WIND_KW] -= price * outputs[2, hour]
        planes[month, PER_BATTERY_KW] -= max(takes_below - price, price - gives_above, 0.0)
    return planes
