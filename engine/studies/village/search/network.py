"""A design as the annealer holds it, and changes to it that can be taken back.

A line may be longer than a span. It then stands for evenly spaced poles between its ends.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Bools, Floats, Ints, RandomState
from engine.compiled import random_state, step_kernel
from engine.studies.village.inputs import STAY_ANGLE_DEG
from engine.studies.village.search.terrain import BLOCKED, Terrain, is_clear, pole_cost

Records = NDArray[Any]
NONE = -1
NEAR_POLES = 10
SHORTEST_SPAN_M = 2.0
_STRAIGHT = math.cos(math.radians(STAY_ANGLE_DEG - 0.01))
_OVERLOAD_PENALTY = 30.0  # in typical spans, for twice the ampacity


def _record(whole: str, real: str) -> np.dtype[Any]:
    fields = [(name, "f8") for name in real.split()] + [(name, "i4") for name in whole.split()]
    return np.dtype(fields, align=True)


POLE = _record(
    # Its place in the tree, and its list of customers.
    "parent child sibling customer drops is_used"
    # Its pinned pole, and the conductors of its line today and in the design.
    " pin existing conductor"
    # The move that last saved it, and whether its place and its line are still to be checked.
    " saved_in has_moved is_rerouted",
    # Its line leads to its parent. `cost` is all that the pole and the line add.
    "x y site_cost between_cost line_m per_m overload cost"
    # Its own price of voltage drop; and the sums of all at it and beyond it.
    " own_price kw kw2 price"
    # The voltage drop there, and what one more of each load term costs there.
    " drop kw_cost kw2_cost",
)
CUSTOMER = _record("pole next", "drop_m")
TALLY = _record(
    "move saved saved_customers stranded free active active_buildings left_out left_out_before"
    " most_left_out may_leave",
    "change prize stiffness",
)


class Rules(NamedTuple):
    """All that is the same for every design."""

    terrain: Terrain
    longest_span_m: float
    longest_drop_m: float
    most_drops: int
    design_drop: float
    balanced_from: float  # see `sizing`; 0 if imbalance is not allowed for
    stay_price: float
    drop_price: float
    connection_price: float
    house_price: float
    typical_span_cost: float  # the scale of temperatures and penalties
    price_per_m: Floats  # by conductor, as are the next four
    drop_per_kw_m: Floats
    loss_cost_per_kw2_m: Floats
    most_kw: Floats
    is_three_phase: Bools
    kw: Floats  # by building, as are the next four: its two load terms
    kw2: Floats
    is_must: Bools
    is_eligible: Bools
    first_neighbour: Ints
    neighbours: Ints
    pin_is_house: Bools
    pin_is_existing: Bools


class Network(NamedTuple):
    poles: Records
    customers: Records
    tally: Records  # one record
    state: RandomState
    near: Ints  # (pole, NEAR_POLES), as of the last repricing
    free: Ints  # the unused poles
    order: Ints  # the used ones, each after its parent
    active: Ints  # the poles, and the buildings, that moves start from
    active_buildings: Ints
    is_active: Bools
    marks: Ints
    saved: Records  # what the move on trial has changed, and where
    saved_at: Ints
    saved_customers: Records
    saved_customers_at: Ints
    stranded: Ints  # (customer, 2): those that it has taken off a pole, and that pole


def empty_network(poles: int, rules: Rules, rng: np.random.Generator) -> Network:
    buildings, changes = len(rules.kw), 64 * (rules.most_drops + 8)
    return Network(
        np.zeros(poles, POLE),
        np.zeros(buildings, CUSTOMER),
        np.zeros(1, TALLY),
        random_state(rng),
        np.zeros((poles, NEAR_POLES), int),
        *np.zeros((3, poles), int),  # type: ignore[call-arg]
        np.zeros(buildings, int),
        np.zeros(poles, bool),
        np.zeros(poles, int),
        np.zeros(poles, POLE),
        np.zeros(poles, int),
        np.zeros(changes, CUSTOMER),
        np.zeros(changes, int),
        np.zeros((changes, 2), int),
    )


@step_kernel
def begin(net: Network) -> None:
    tally = net.tally[0]
    tally.move = tally.move % 2_000_000_000 + 1
    tally.saved = tally.saved_customers = tally.stranded = 0
    tally.change, tally.left_out_before = 0.0, tally.left_out


@step_kernel
def touched(net: Network, at: int) -> Any:
    """The pole, which may now be changed."""
    pole, tally = net.poles[at], net.tally[0]
    if pole.saved_in != tally.move:
        net.saved[tally.saved], net.saved_at[tally.saved] = pole, at
        tally.saved += 1
        pole.saved_in = tally.move
    return pole


@step_kernel
def _touched_customer(net: Network, building: int) -> Any:
    tally = net.tally[0]
    net.saved_customers[tally.saved_customers] = net.customers[building]
    net.saved_customers_at[tally.saved_customers] = building
    tally.saved_customers += 1
    return net.customers[building]


@step_kernel
def take_back(net: Network) -> None:
    tally = net.tally[0]
    for at in range(tally.saved):
        net.poles[net.saved_at[at]] = net.saved[at]
    for at in range(tally.saved_customers - 1, -1, -1):
        net.customers[net.saved_customers_at[at]] = net.saved_customers[at]
    tally.left_out = tally.left_out_before


@step_kernel
def keep(net: Network) -> None:
    tally = net.tally[0]
    for at in range(tally.saved):
        if net.poles[net.saved_at[at]].is_used > net.saved[at].is_used:
            tally.free -= 1
            if not net.is_active[net.saved_at[at]]:
                net.is_active[net.saved_at[at]], net.active[tally.active] = True, net.saved_at[at]
                tally.active += 1
    for at in range(tally.saved):
        if net.poles[net.saved_at[at]].is_used < net.saved[at].is_used:
            net.free[tally.free] = net.saved_at[at]
            tally.free += 1


@step_kernel
def clear(pole: Any, x: float, y: float) -> None:
    """Make it a pole with no line and no customer."""
    pole.x, pole.y = x, y
    pole.parent = pole.child = pole.sibling = pole.customer = NONE
    pole.pin = pole.existing = pole.conductor = NONE
    pole.drops, pole.is_used, pole.has_moved, pole.is_rerouted = 0, 1, 1, 1
    pole.site_cost = pole.between_cost = pole.line_m = pole.per_m = pole.overload = pole.cost = 0.0
    pole.own_price = pole.kw = pole.kw2 = pole.price = 0.0
    pole.drop = pole.kw_cost = pole.kw2_cost = 0.0


@step_kernel
def new_pole(net: Network, beside: int, x: float, y: float) -> int:
    """At most one in a move. It takes its neighbours and its marginal costs from another."""
    at = net.free[net.tally[0].free - 1]
    pole = touched(net, at)
    clear(pole, x, y)
    pole.kw_cost, pole.kw2_cost = net.poles[beside].kw_cost, net.poles[beside].kw2_cost
    for rank in range(NEAR_POLES - 1):
        net.near[at, rank + 1] = net.near[beside, rank]
    net.near[at, 0] = at
    return at


@step_kernel
def unhang(net: Network, at: int) -> None:
    pole = touched(net, at)
    parent = touched(net, pole.parent)
    if parent.child == at:
        parent.child = pole.sibling
    else:
        before = parent.child
        while net.poles[before].sibling != at:
            before = net.poles[before].sibling
        touched(net, before).sibling = pole.sibling
    pole.parent = pole.sibling = NONE


@step_kernel
def hang(net: Network, at: int, parent_at: int) -> None:
    pole, parent = touched(net, at), touched(net, parent_at)
    pole.parent, pole.sibling, pole.is_rerouted = parent_at, parent.child, 1
    parent.child = at


@step_kernel
def add_load(pole: Any, kw: float, kw2: float, price: float) -> None:
    pole.kw, pole.kw2 = max(pole.kw + kw, 0.0), max(pole.kw2 + kw2, 0.0)
    pole.price = max(pole.price + price, 0.0)


@step_kernel
def connection_cost(rules: Rules, pole: Any, building: int, length_m: float) -> float:
    supply = rules.kw[building] * pole.kw_cost + rules.kw2[building] * pole.kw2_cost
    return rules.drop_price * length_m + supply


@step_kernel
def connect(net: Network, rules: Rules, building: int, at: int, length_m: float) -> None:
    pole, customer, tally = touched(net, at), _touched_customer(net, building), net.tally[0]
    customer.pole, customer.next, customer.drop_m = at, pole.customer, length_m
    pole.customer = building
    pole.drops += 1
    tally.left_out -= 1
    tally.change += connection_cost(rules, pole, building, length_m)


@step_kernel
def disconnect(net: Network, rules: Rules, building: int) -> None:
    customer, tally = _touched_customer(net, building), net.tally[0]
    pole = touched(net, customer.pole)
    if pole.customer == building:
        pole.customer = customer.next
    else:
        before = pole.customer
        while net.customers[before].next != building:
            before = net.customers[before].next
        _touched_customer(net, before).next = customer.next
    pole.drops -= 1
    customer.pole = NONE
    tally.left_out += 1
    tally.change -= connection_cost(rules, pole, building, customer.drop_m)


@step_kernel
def set_drop(net: Network, rules: Rules, building: int, length_m: float) -> None:
    customer = _touched_customer(net, building)
    net.tally[0].change += rules.drop_price * (length_m - customer.drop_m)
    customer.drop_m = length_m


@step_kernel
def conductor_cost(rules: Rules, pole: Any, conductor: int, load_kw: float) -> float:
    """Of a metre of the pole's line, with its losses."""
    price = 0.0 if conductor == pole.existing else rules.price_per_m[conductor]
    return price + load_kw * load_kw * rules.loss_cost_per_kw2_m[conductor]


@step_kernel
def price_line(rules: Rules, pole: Any) -> None:
    """The least that a metre costs with its priced voltage drop; and a penalty for an overload."""
    load_kw = pole.kw + math.sqrt(pole.kw2)
    best, largest = BLOCKED, 0
    for conductor in range(len(rules.most_kw)):
        if rules.most_kw[conductor] > rules.most_kw[largest]:
            largest = conductor
        if load_kw <= rules.most_kw[conductor]:
            drop = pole.price * load_kw * rules.drop_per_kw_m[conductor]
            best = min(best, conductor_cost(rules, pole, conductor, load_kw) + drop)
    pole.per_m, pole.overload = best, 0.0
    if best == BLOCKED:
        drop = pole.price * load_kw * rules.drop_per_kw_m[largest]
        pole.per_m = conductor_cost(rules, pole, largest, load_kw) + drop
        excess = load_kw / rules.most_kw[largest] - 0.95
        pole.overload = _OVERLOAD_PENALTY * rules.typical_span_cost * excess


@step_kernel
def spans_in(rules: Rules, pole: Any) -> int:
    if pole.line_m <= rules.longest_span_m or pole.existing != NONE:
        return 1
    return math.ceil(pole.line_m / rules.longest_span_m)


@step_kernel
def is_existing(rules: Rules, pole: Any) -> bool:
    return pole.pin != NONE and rules.pin_is_existing[pole.pin]


@step_kernel
def is_pinned_house(rules: Rules, pole: Any) -> bool:
    return pole.pin != NONE and rules.pin_is_house[pole.pin]


@step_kernel
def _needs_stay(net: Network, pole: Any) -> bool:
    if pole.child == NONE:
        return pole.parent != NONE
    first = net.poles[pole.child]
    other = first.sibling if pole.parent == NONE else pole.parent
    if other == NONE:
        return True
    if (first.sibling if pole.parent != NONE else net.poles[other].sibling) != NONE:
        return True
    in_x, in_y = pole.x - first.x, pole.y - first.y
    out_x, out_y = net.poles[other].x - pole.x, net.poles[other].y - pole.y
    lengths = math.sqrt((in_x * in_x + in_y * in_y) * (out_x * out_x + out_y * out_y))
    return in_x * out_x + in_y * out_y < _STRAIGHT * lengths


@step_kernel
def cost_of(net: Network, rules: Rules, pole: Any) -> float:
    cost = pole.site_cost
    if rules.stay_price > 0 and not is_existing(rules, pole) and _needs_stay(net, pole):
        cost += rules.stay_price
    if pole.parent != NONE:
        return cost + pole.between_cost + pole.per_m * pole.line_m + pole.overload
    is_paid = is_existing(rules, pole) and is_pinned_house(rules, pole)
    return cost if is_paid else cost + rules.house_price


@step_kernel
def measure(net: Network, rules: Rules, pole: Any) -> None:
    """Of what has changed, with every pole at its lowest price."""
    if pole.has_moved:
        pole.site_cost = rules.terrain.pole_price
    if pole.is_rerouted and pole.parent != NONE:
        parent = net.poles[pole.parent]
        pole.line_m = math.sqrt((pole.x - parent.x) ** 2 + (pole.y - parent.y) ** 2)
        pole.between_cost = (spans_in(rules, pole) - 1) * rules.terrain.pole_price


@step_kernel
def _left_out_cost(tally: Any, left_out: int) -> float:
    excess = left_out - tally.most_left_out
    return tally.prize * excess + tally.stiffness * excess * excess


@step_kernel
def passes(net: Network, rules: Rules, allowed: float) -> bool:
    """Whether the move on trial keeps the rules, and adds less cost than is allowed.

    The map is slow to consult, so only a move that passes at the lowest prices is checked on it.
    """
    tally, terrain = net.tally[0], rules.terrain
    change = tally.change
    change += _left_out_cost(tally, tally.left_out) - _left_out_cost(tally, tally.left_out_before)
    for at in range(tally.saved):
        pole = net.poles[net.saved_at[at]]
        if pole.is_used:
            measure(net, rules, pole)
            pole.cost = cost_of(net, rules, pole)
            change += pole.cost
        if net.saved[at].is_used:
            change -= net.saved[at].cost
    for at in range(tally.saved):
        pole = net.poles[net.saved_at[at]]
        if change >= allowed:
            return False
        if not pole.is_used:
            continue
        is_rerouted = pole.is_rerouted and pole.parent != NONE
        if is_rerouted and pole.line_m < SHORTEST_SPAN_M:
            return False
        parent = net.poles[pole.parent if is_rerouted else net.saved_at[at]]
        spans = spans_in(rules, pole) if is_rerouted else 1
        for step in range(1 - pole.has_moved, spans):
            x = pole.x + (parent.x - pole.x) * step / spans
            y = pole.y + (parent.y - pole.y) * step / spans
            extra = pole_cost(terrain, x, y) - terrain.pole_price
            change += extra
            if change >= allowed:
                return False
            pole.cost += extra
            if step:
                pole.between_cost += extra
            else:
                pole.site_cost += extra
        if is_rerouted and not is_clear(terrain, pole.x, pole.y, parent.x, parent.y):
            return False
        pole.has_moved = pole.is_rerouted = 0
    return change < allowed
