"""Opening and closing power houses. The annealer then shifts them, and their networks' borders."""

import math

import numpy as np

from engine.arrays import Floats, Ints
from engine.compiled import kernel
from engine.studies.village.search.moves import trim, turn_round
from engine.studies.village.search.network import (
    NONE,
    Network,
    Rules,
    begin,
    hang,
    is_pinned_house,
    passes,
    take_back,
    unhang,
)
from engine.studies.village.search.prices import reprice
from engine.studies.village.search.terrain import BLOCKED

_JOINS_TRIED = 400


@kernel
def _house_of(net: Network, at: int) -> int:
    while net.poles[at].parent != NONE:
        at = net.poles[at].parent
    return at


@kernel
def _open(net: Network, rules: Rules, at: int, may_add: bool) -> None:
    """Cut the pole's path half-way; or, if no house may be added, bring its own to it."""
    poles, house_at = net.poles, _house_of(net, at)
    cut_at, least, on_path = NONE, BLOCKED, at
    while on_path != house_at:
        pole = poles[on_path]
        to_old = math.hypot(pole.x - poles[house_at].x, pole.y - poles[house_at].y)
        uneven = abs(math.hypot(pole.x - poles[at].x, pole.y - poles[at].y) - to_old)
        if uneven < least and pole.existing == NONE:
            cut_at, least = on_path, uneven
        on_path = pole.parent
    begin(net)
    if may_add and cut_at != NONE:
        former_at = poles[cut_at].parent
        unhang(net, cut_at)
        turn_round(net, rules, at, cut_at)
        trim(net, former_at)
        trim(net, cut_at)
    elif not is_pinned_house(rules, poles[house_at]):
        turn_round(net, rules, at, house_at)
        trim(net, house_at)


@kernel
def _join(net: Network, rules: Rules, house_at: int, pairs: Ints) -> bool:
    for row in range(len(pairs)):
        begin(net)
        turn_round(net, rules, pairs[row, 0], house_at)
        hang(net, pairs[row, 0], pairs[row, 1])
        if passes(net, rules, BLOCKED / 2):
            trim(net, house_at)
            return True
        take_back(net)
    return False


def houses_of(net: Network) -> Ints:
    return np.flatnonzero((net.poles["is_used"] == 1) & (net.poles["parent"] == NONE))


def _positions_m(net: Network) -> Floats:
    return np.column_stack([net.poles["x"], net.poles["y"]])


def open_house(net: Network, rules: Rules, near_m: Floats, may_add: bool) -> None:
    away = np.linalg.norm(_positions_m(net) - near_m, axis=1)
    _open(net, rules, int(np.where(net.poles["is_used"] == 1, away, np.inf).argmin()), may_add)
    reprice(net, rules, 0)


def close_house(net: Network, rules: Rules, house_at: int) -> bool:
    """Its network joins the nearest other one, if a line can be drawn."""
    from scipy.spatial import KDTree

    pin = net.poles["pin"][house_at]
    used = np.flatnonzero(net.poles["is_used"])
    top = np.where(net.poles["parent"] == NONE, np.arange(len(net.poles)), net.poles["parent"])
    for _ in range(len(used).bit_length()):
        top = top[top]
    own, others = used[top[used] == house_at], used[top[used] != house_at]
    if not len(others) or (pin != NONE and rules.pin_is_house[pin]):
        return False
    positions_m = _positions_m(net)
    away, nearest = KDTree(positions_m[others]).query(positions_m[own], range(1, 5))
    tried = away.argsort(axis=None)[: min(_JOINS_TRIED, np.isfinite(away).sum())]
    pairs = np.column_stack([own[tried // 4], others[nearest.ravel()[tried]]])
    is_joined = _join(net, rules, house_at, pairs)
    reprice(net, rules, 0)
    return is_joined
