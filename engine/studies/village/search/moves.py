"""The annealer's moves. Each changes the network, and says whether it is worth pricing."""

import math
from typing import Any

from engine.compiled import below, step_kernel, uniform
from engine.studies.village.search.network import (
    NEAR_POLES,
    NONE,
    Network,
    Rules,
    add_load,
    connect,
    connection_cost,
    disconnect,
    hang,
    is_pinned_house,
    new_pole,
    price_line,
    set_drop,
    spans_in,
    touched,
    unhang,
)
from engine.studies.village.search.terrain import BLOCKED, drop_m

_LONGEST_CHAIN = 3  # of customers who give up their place to one another


@step_kernel
def _step(net: Network, longest_m: float) -> tuple[float, float]:
    """Short steps settle a pole against a limit, and long ones take it past a building."""
    scale = longest_m * uniform(net.state) ** 3
    return scale * (2 * uniform(net.state) - 1), scale * (2 * uniform(net.state) - 1)


@step_kernel
def _drop_from(rules: Rules, pole: Any, building: int) -> float:
    return drop_m(rules.terrain, building, pole.x, pole.y, rules.longest_drop_m)


@step_kernel
def _strand(net: Network, rules: Rules, building: int, beside: int) -> None:
    disconnect(net, rules, building)
    tally = net.tally[0]
    net.stranded[tally.stranded, 0], net.stranded[tally.stranded, 1] = building, beside
    tally.stranded += 1


@step_kernel
def _place(net: Network, rules: Rules, at: int, x: float, y: float) -> None:
    pole = touched(net, at)
    pole.x, pole.y, pole.has_moved, pole.is_rerouted = x, y, 1, 1
    if pole.parent != NONE and rules.stay_price > 0:
        touched(net, pole.parent)
    child = pole.child
    while child != NONE:
        touched(net, child).is_rerouted = 1
        child = net.poles[child].sibling
    building = pole.customer
    while building != NONE:
        following, length_m = net.customers[building].next, _drop_from(rules, pole, building)
        if length_m == BLOCKED:
            _strand(net, rules, building, at)
        else:
            set_drop(net, rules, building, length_m)
        building = following


@step_kernel
def _any_child(net: Network, pole: Any) -> int:
    child = pole.child
    while child != NONE and net.poles[child].sibling != NONE and uniform(net.state) < 0.55:
        child = net.poles[child].sibling
    return child


@step_kernel
def _any_customer(net: Network, pole: Any) -> int:
    building = pole.customer
    for _ in range(below(net.state, pole.drops)):
        building = net.customers[building].next
    return building


@step_kernel
def _any_neighbour(net: Network, rules: Rules, building: int) -> int:
    first = rules.first_neighbour[building]
    return rules.neighbours[first + below(net.state, rules.first_neighbour[building + 1] - first)]


@step_kernel
def _pole_with_room(net: Network, rules: Rules, building: int, beside: int) -> tuple[int, float]:
    """The cheapest near a pole, and the length of the drop. Not the building's own pole."""
    best, best_m, least = NONE, BLOCKED, BLOCKED
    for rank in range(NEAR_POLES):
        at = net.near[beside, rank]
        pole = net.poles[at]
        if pole.is_used and pole.drops < rules.most_drops and at != net.customers[building].pole:
            length_m = _drop_from(rules, pole, building)
            if length_m < BLOCKED and connection_cost(rules, pole, building, length_m) < least:
                best, best_m, least = at, length_m, connection_cost(rules, pole, building, length_m)
    return best, best_m


@step_kernel
def _pole_in_reach(net: Network, rules: Rules, building: int, beside: int, but: int) -> int:
    start = below(net.state, NEAR_POLES)
    for rank in range(NEAR_POLES):
        at = net.near[beside, (start + rank) % NEAR_POLES]
        pole = net.poles[at]
        if pole.is_used and at != but and _drop_from(rules, pole, building) < BLOCKED:
            return at
    return NONE


@step_kernel
def rehome(net: Network, rules: Rules) -> bool:
    """Each stranded customer takes a free place, or that of another who then moves on."""
    tally = net.tally[0]
    for row in range(tally.stranded):
        building, beside = net.stranded[row, 0], net.stranded[row, 1]
        at, length_m = _pole_with_room(net, rules, building, beside)
        left = NONE
        for _ in range(_LONGEST_CHAIN):
            full = NONE if at != NONE else _pole_in_reach(net, rules, building, beside, left)
            if full == NONE:
                break
            other = net.poles[full].customer
            while other != NONE:
                at, length_m = _pole_with_room(net, rules, other, full)
                if at != NONE:
                    break
                other = net.customers[other].next
            if other == NONE:
                other = _any_customer(net, net.poles[full])
            disconnect(net, rules, other)
            connect(net, rules, building, full, _drop_from(rules, net.poles[full], building))
            building, beside, left = other, full, full
        if at != NONE:
            connect(net, rules, building, at, length_m)
        elif not tally.may_leave or rules.is_must[building]:
            return False
    return True


@step_kernel
def shift(net: Network, rules: Rules, at: int) -> bool:
    """One pole, or a few in a row together."""
    dx, dy = _step(net, rules.longest_span_m / 2)
    draw = uniform(net.state)
    for _ in range(1 + (draw < 0.25) + (draw < 0.08)):
        if at == NONE or net.poles[at].pin != NONE:
            break
        _place(net, rules, at, net.poles[at].x + dx, net.poles[at].y + dy)
        at = net.poles[at].parent
    return net.tally[0].saved > 0


@step_kernel
def merge(net: Network, rules: Rules, at: int) -> bool:
    """A pole and its parent become one, at the place of either or between them."""
    pole = net.poles[at]
    if pole.parent == NONE:
        return False
    kept_at, kept = pole.parent, net.poles[pole.parent]
    share = min(max(2.4 * uniform(net.state) - 0.9, 0.0), 1.0)
    if pole.pin != NONE or (kept.pin != NONE and share > 0):
        return False
    unhang(net, at)
    while pole.child != NONE:
        child = pole.child
        unhang(net, child)
        hang(net, child, kept_at)
    while pole.customer != NONE:
        _strand(net, rules, pole.customer, at)
    pole.is_used = 0
    kept.own_price += pole.own_price
    if share > 0:
        x, y = kept.x + share * (pole.x - kept.x), kept.y + share * (pole.y - kept.y)
        dx, dy = _step(net, rules.longest_span_m / 2 * (share < 1))
        _place(net, rules, kept_at, x + dx, y + dy)
    return True


@step_kernel
def _attract(net: Network, rules: Rules, at: int, other_at: int) -> None:
    """The customers of another pole come to this one, if it is nearer."""
    pole, building = net.poles[at], net.poles[other_at].customer
    while building != NONE and pole.drops < rules.most_drops:
        following, length_m = net.customers[building].next, _drop_from(rules, pole, building)
        if length_m < net.customers[building].drop_m:
            disconnect(net, rules, building)
            connect(net, rules, building, at, length_m)
        building = following


@step_kernel
def _inserted(net: Network, rules: Rules, at: int, x: float, y: float) -> int:
    """A new pole in the line of another."""
    pole, parent_at = net.poles[at], net.poles[at].parent
    new_at = new_pole(net, at, x, y)
    unhang(net, at)
    hang(net, new_at, parent_at)
    hang(net, at, new_at)
    add_load(net.poles[new_at], pole.kw, pole.kw2, pole.price)
    price_line(rules, net.poles[new_at])
    return new_at


@step_kernel
def split(net: Network, rules: Rules, at: int) -> bool:
    """A new pole in a line: one of those that it stood for, or one near it. It may be a fork."""
    pole = net.poles[at]
    if pole.parent == NONE or pole.existing != NONE or not net.tally[0].free:
        return False
    parent_at, parent, spans = pole.parent, net.poles[pole.parent], spans_in(rules, pole)
    share, reach_m = uniform(net.state), rules.longest_span_m
    if spans > 1 and uniform(net.state) < 0.8:
        share, reach_m = (1 + below(net.state, spans - 1)) / spans, reach_m / 2
    dx, dy = _step(net, reach_m)
    x, y = pole.x + share * (parent.x - pole.x) + dx, pole.y + share * (parent.y - pole.y) + dy
    new_at = _inserted(net, rules, at, x, y)
    draw = uniform(net.state)
    branch_at = _any_child(net, pole if draw < 0.15 else parent) if draw < 0.3 else NONE
    if branch_at != NONE and branch_at != new_at and net.poles[branch_at].existing == NONE:
        branch = net.poles[branch_at]
        sign, changed = (-1, pole) if draw < 0.15 else (1, net.poles[new_at])
        unhang(net, branch_at)
        hang(net, branch_at, new_at)
        add_load(changed, sign * branch.kw, sign * branch.kw2, sign * branch.price)
        price_line(rules, changed)
    _attract(net, rules, new_at, at)
    _attract(net, rules, new_at, parent_at)
    return True


@step_kernel
def trim(net: Network, at: int) -> None:
    """Remove the pole, and those before it, as long as they serve nothing."""
    pole = net.poles[at]
    while pole.child == NONE and not pole.drops and pole.pin == NONE and pole.parent != NONE:
        parent_at = pole.parent
        unhang(net, at)
        pole.is_used = 0
        net.poles[parent_at].own_price += pole.own_price
        at, pole = parent_at, net.poles[parent_at]


@step_kernel
def _meeting_point(net: Network, a: int, b: int) -> int:
    """The first pole on both their paths to a power house, or NONE."""
    move = net.tally[0].move
    while a != NONE or b != NONE:
        if a != NONE:
            if net.marks[a] == move:
                return a
            net.marks[a], a = move, net.poles[a].parent
        a, b = b, a
    return NONE


@step_kernel
def _add_on_path(net: Network, rules: Rules, at: int, end: int, load: Any, sign: int) -> None:
    while at != end:
        pole = touched(net, at)
        add_load(pole, sign * load[0], sign * load[1], sign * load[2])
        price_line(rules, pole)
        at = pole.parent


@step_kernel
def turn_round(net: Network, rules: Rules, at: int, top_at: int) -> None:
    """A branch that hangs on nothing gets another of its poles as its top."""
    top = net.poles[top_at]
    total = top.kw, top.kw2, top.price
    pole, new_parent = touched(net, at), NONE
    load, line = total, (0.0, 0.0, NONE)
    while True:
        following = pole.parent
        beyond = total[0] - pole.kw, total[1] - pole.kw2, total[2] - pole.price
        own_line = pole.line_m, pole.between_cost, pole.existing
        if following != NONE:
            unhang(net, at)
        if new_parent != NONE:
            hang(net, at, new_parent)
            pole.is_rerouted = 0
        pole.kw, pole.kw2, pole.price = max(load[0], 0.0), max(load[1], 0.0), max(load[2], 0.0)
        pole.line_m, pole.between_cost, pole.existing = line
        price_line(rules, pole)
        if following == NONE:
            return
        new_parent, at, pole = at, following, touched(net, following)
        load, line = beyond, own_line


@step_kernel
def exchange(net: Network, rules: Rules, at: int) -> bool:
    """A new line from the pole closes a loop, and one on the pole's side of it is cut."""
    pole = net.poles[at]
    other_at = net.near[at, 1 + below(net.state, NEAR_POLES - 1)]
    if pole.drops and uniform(net.state) < 0.3:  # this also reaches across a wide gap
        other_at = net.customers[_any_neighbour(net, rules, _any_customer(net, pole))].pole
    if other_at in (NONE, at) or not net.poles[other_at].is_used:
        return False
    other = net.poles[other_at]
    is_tee = other.parent != NONE and other.existing == NONE and uniform(net.state) < 0.3
    if other.parent == at or (pole.parent == other_at and not is_tee):
        return False
    meeting = _meeting_point(net, at, other_at)
    cut_at, seen, on_path = NONE, 0, at
    prefers_own = uniform(net.state) < 0.4
    while on_path != meeting and net.poles[on_path].parent != NONE:
        seen += 1
        if below(net.state, seen) == 0:
            cut_at = on_path
        on_path = meeting if prefers_own else net.poles[on_path].parent
    if cut_at == NONE or net.poles[cut_at].existing != NONE:
        return False
    cut = net.poles[cut_at]
    load, former_at = (cut.kw, cut.kw2, cut.price), cut.parent
    unhang(net, cut_at)
    _add_on_path(net, rules, former_at, meeting, load, -1)
    if is_tee and net.tally[0].free:
        start, spans = net.poles[other.parent], spans_in(rules, other)
        dx, dy = start.x - other.x, start.y - other.y
        share = ((pole.x - other.x) * dx + (pole.y - other.y) * dy) / max(other.line_m**2, 1e-9)
        if spans > 1:
            share = math.floor(share * spans + uniform(net.state)) / spans
        if not 0 < share < 1:
            return False
        new_at = _inserted(net, rules, other_at, other.x + share * dx, other.y + share * dy)
        if meeting == other_at:  # the branch now leaves before that pole
            _add_on_path(net, rules, other_at, new_at, load, -1)
            meeting = new_at
        other_at = new_at
    _add_on_path(net, rules, other_at, meeting, load, 1)
    turn_round(net, rules, at, cut_at)
    hang(net, at, other_at)
    trim(net, former_at)
    if cut.is_used:
        trim(net, cut_at)
    return True


@step_kernel
def move_house(net: Network, rules: Rules, at: int) -> bool:
    """From a pole to the next."""
    pole = net.poles[at]
    if pole.child == NONE or is_pinned_house(rules, pole):
        return False
    turn_round(net, rules, _any_child(net, pole), at)
    trim(net, at)
    return True


@step_kernel
def reconnect(net: Network, rules: Rules, building: int) -> bool:
    """A customer goes to another pole, and may push someone off it; or is left out."""
    at = net.customers[building].pole
    if net.tally[0].may_leave and not rules.is_must[building] and uniform(net.state) < 0.3:
        disconnect(net, rules, building)
        trim(net, at)
        return True
    other_at = _pole_in_reach(net, rules, building, at, at)
    if other_at == NONE:
        return False
    other = net.poles[other_at]
    if other.drops == rules.most_drops:
        _strand(net, rules, _any_customer(net, other), other_at)
    disconnect(net, rules, building)
    connect(net, rules, building, other_at, _drop_from(rules, other, building))
    if not net.tally[0].stranded:
        trim(net, at)
    return True


@step_kernel
def extend(net: Network, rules: Rules, building: int) -> bool:
    """To a building: a drop from a pole that stands, or a new pole, which takes others too."""
    beside = net.customers[_any_neighbour(net, rules, building)].pole
    if beside == NONE:
        return False
    is_new = net.customers[building].pole == NONE
    if is_new and uniform(net.state) < 0.4:
        tally = net.tally[0]
        net.stranded[0, 0], net.stranded[0, 1], tally.stranded = building, beside, 1
        return True
    centre, start_at, least = rules.terrain.circles[building], NONE, BLOCKED
    for rank in range(NEAR_POLES):
        pole = net.poles[net.near[beside, rank]]
        away = ((pole.x - centre[0]) ** 2 + (pole.y - centre[1]) ** 2) * (1 + uniform(net.state))
        if pole.is_used and away < least:
            start_at, least = net.near[beside, rank], away
    if start_at == NONE or not net.tally[0].free:
        return False
    start, reach_m = net.poles[start_at], rules.longest_drop_m + centre[2]
    away_m = math.sqrt((start.x - centre[0]) ** 2 + (start.y - centre[1]) ** 2)
    share = uniform(net.state) * min(reach_m / max(away_m, 1e-9), 1.0)
    dx, dy = _step(net, reach_m)
    x, y = centre[0] + share * (start.x - centre[0]), centre[1] + share * (start.y - centre[1])
    length_m = drop_m(rules.terrain, building, x + dx, y + dy, rules.longest_drop_m)
    if length_m == BLOCKED:
        return False
    at, former_at = new_pole(net, start_at, x + dx, y + dy), net.customers[building].pole
    hang(net, at, start_at)
    price_line(rules, net.poles[at])
    if not is_new:
        disconnect(net, rules, building)
    connect(net, rules, building, at, length_m)
    for row in range(rules.first_neighbour[building], rules.first_neighbour[building + 1]):
        other = rules.neighbours[row]
        if net.customers[other].pole == NONE and net.poles[at].drops < rules.most_drops:
            length_m = _drop_from(rules, net.poles[at], other)
            if length_m < BLOCKED:
                connect(net, rules, other, at, length_m)
    if not is_new:
        _attract(net, rules, at, former_at)
        trim(net, former_at)
    return True
