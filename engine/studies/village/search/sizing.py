"""The cheapest conductors that hold the voltage on a given tree, by dynamic programming.

From the ends inwards, each pole gets a list of choices for all beyond it: the worst drop from
there, and the cost. There is one list for single-phase conductors only, and one for any.
"""

import math

import numpy as np

from engine.arrays import Floats
from engine.compiled import kernel
from engine.physics.low_voltage import SINGLE_PHASE_FACTOR
from engine.studies.village.search.network import NONE, Network, Rules, conductor_cost
from engine.studies.village.search.terrain import BLOCKED

_CHOICES = 96
_SINGLE, _ANY = 0, 1


@kernel
def _thinned(choices: Floats, count: int, price: float, slots: Floats, into: Floats) -> int:
    """At most one for each narrow band of drop, by rising drop and falling cost.

    The choice with the least drop stays, so that no tree that can hold the voltage fails to.
    """
    if not count:
        return 0
    safest = cheapest = 0
    for at in range(count):
        if choices[at, 0] < choices[safest, 0]:
            safest = at
        if choices[at, 1] < choices[cheapest, 1]:
            cheapest = at
    low, high = choices[safest, 0], choices[cheapest, 0]
    slots[:, 0], slots[:, 1] = 0.0, BLOCKED
    scale = (_CHOICES - 2) / max(high - low, 1e-15)
    for at in range(count):
        drop, cost = choices[at, 0], choices[at, 1]
        if drop < high:
            slot = min(1 + int((drop - low) * scale), _CHOICES - 2)
            if cost + price * drop < slots[slot, 1] + price * slots[slot, 0]:
                slots[slot, 0], slots[slot, 1] = drop, cost
    slots[0, 0], slots[0, 1] = low, choices[safest, 1]
    slots[-1, 0], slots[-1, 1] = high, choices[cheapest, 1]
    kept, least = 0, BLOCKED
    for slot in range(_CHOICES):
        if slots[slot, 1] < least:
            least = slots[slot, 1]
            into[kept, 0], into[kept, 1] = slots[slot, 0], least
            kept += 1
    return kept


@kernel
def _joined(first: Floats, second: Floats, into: Floats) -> int:
    """Of two branches side by side: the worse drop, and the sum of the costs."""
    a = b = count = 0
    while len(first) and len(second):
        into[count, 0], into[count, 1] = max(first[a, 0], second[b, 0]), first[a, 1] + second[b, 1]
        count += 1
        if a + 1 < len(first) and (b + 1 == len(second) or first[a + 1, 0] < second[b + 1, 0]):
            a += 1
        elif b + 1 < len(second):
            b += 1
        else:
            break
    return count


@kernel
def _imbalance_drop(net: Network, rules: Rules, at: int) -> float:
    """What a single-phase branch that starts with this pole's line adds on the way to it.

    A span that feeds nothing else has all of it on one phase, and one with `balanced_from` times
    its load counts as balanced. Each counts with the thinnest conductor that could carry its load.
    """
    pole, drop = net.poles[at], 0.0
    branch_kw, span = pole.kw + math.sqrt(pole.kw2), net.poles[pole.parent]
    while span.parent != NONE:
        load_kw, worst = span.kw + math.sqrt(span.kw2), 0.0
        if load_kw >= rules.balanced_from * branch_kw:
            break
        for conductor in range(len(rules.most_kw)):
            if rules.is_three_phase[conductor] and load_kw <= rules.most_kw[conductor]:
                worst = max(worst, rules.drop_per_kw_m[conductor])
        lacking_kw = (rules.balanced_from * branch_kw - load_kw) / (rules.balanced_from - 1)
        drop += (SINGLE_PHASE_FACTOR - 1) * lacking_kw * span.line_m * worst
        span = net.poles[span.parent]
    return drop


@kernel
def size_conductors(net: Network, rules: Rules, count: int) -> bool:
    """For the `count` poles of `order`, with their loads summed. False if no choice holds."""
    poles, kinds = net.poles, len(rules.most_kw)
    row, imbalance = np.empty(len(poles), np.int64), np.empty(count)
    lists, lengths = np.zeros((count, 2, _CHOICES, 2)), np.ones((count, 2), np.int64)
    choices = np.empty((max(kinds, 2) * _CHOICES, 2))
    slots, own = np.empty((_CHOICES, 2)), np.empty((_CHOICES, 2))
    for rank in range(count):
        row[net.order[rank]] = rank
    for rank in range(count - 1, -1, -1):
        pole = poles[net.order[rank]]
        if pole.parent == NONE:
            if not lengths[rank, _ANY]:
                return False
            continue
        load_kw, above = pole.kw + math.sqrt(pole.kw2), row[pole.parent]
        imbalance[rank] = _imbalance_drop(net, rules, net.order[rank])
        for phases in (_SINGLE, _ANY):
            found = 0
            for conductor in range(kinds):
                beyond = _ANY if rules.is_three_phase[conductor] else _SINGLE
                if beyond <= phases and load_kw <= rules.most_kw[conductor]:
                    drop = load_kw * pole.line_m * rules.drop_per_kw_m[conductor]
                    drop += imbalance[rank] if beyond < phases else 0.0
                    cost = pole.line_m * conductor_cost(rules, pole, conductor, load_kw)
                    for at in range(lengths[rank, beyond]):
                        choices[found, 0] = lists[rank, beyond, at, 0] + drop
                        choices[found, 1] = lists[rank, beyond, at, 1] + cost
                        found += choices[found, 0] <= rules.design_drop
            found = _thinned(choices, found, pole.price, slots, own)
            others = lists[above, phases]
            found = _joined(own[:found], others[: lengths[above, phases]], choices)
            lengths[above, phases] = _thinned(choices, found, pole.price, slots, others)
    for rank in range(count):
        pole = poles[net.order[rank]]
        pole.drop, pole.conductor = 0.0, NONE
        if pole.parent == NONE:
            continue
        parent, load_kw, least = poles[pole.parent], pole.kw + math.sqrt(pole.kw2), BLOCKED
        phases = (
            _ANY if parent.parent == NONE or rules.is_three_phase[parent.conductor] else _SINGLE
        )
        for conductor in range(kinds):
            beyond = _ANY if rules.is_three_phase[conductor] else _SINGLE
            if beyond <= phases and load_kw <= rules.most_kw[conductor]:
                drop = parent.drop + load_kw * pole.line_m * rules.drop_per_kw_m[conductor]
                drop += imbalance[rank] if beyond < phases else 0.0
                cost = pole.line_m * conductor_cost(rules, pole, conductor, load_kw)
                for at in range(lengths[rank, beyond]):
                    holds = drop + lists[rank, beyond, at, 0] <= rules.design_drop + 1e-12
                    if holds and cost + lists[rank, beyond, at, 1] < least:
                        least = cost + lists[rank, beyond, at, 1]
                        pole.conductor, pole.drop = conductor, drop
        if pole.conductor == NONE:
            return False
    return True
