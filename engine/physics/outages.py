"""When a weak grid is down, and how long a design lasts once it is."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Bools, Floats
from engine.compiled import kernel

_SEED = 0  # one drawn year serves every design and every run
_SERVED_KW = 1e-7


def random_outages(failures: float, mean_repair_h: float, hours: int) -> Bools:
    """True where the grid is down. Failures start at random, and none overlaps another.

    Their lengths are evenly spaced quantiles of the exponential law, so one year has the mean.
    """
    rng, count = np.random.default_rng(_SEED), max(round(failures), 1)
    lengths = rng.permutation(-np.log((np.arange(count) + 0.5) / count))
    down_h = min(failures * mean_repair_h, hours)
    ends_h = np.rint(np.cumsum(1 + lengths * max(down_h - count, 0) / lengths.sum()))
    up_h = np.sort(rng.integers(max(hours - ends_h[-1], 0) + 1, size=count))
    is_down = np.zeros(hours, bool)
    for start, end in zip(up_h + np.append(0, ends_h[:-1]), up_h + ends_h, strict=True):
        is_down[int(start) : int(end)] = failures > 0
    return is_down


class Standby(NamedTuple):
    """The battery's energy and its efficiencies are those of all of it, down to empty."""

    battery_kwh: float
    battery_kw: float
    charge_efficiency: float
    discharge_efficiency: float
    genset_kw: float
    minimum_genset_kw: float
    fuel_l_per_kwh: float
    fuel_l_per_h: float
    tank_l: float


@kernel
def survival(short_kw: Floats, stored_kwh: Floats, standby: Standby, longest_h: int) -> Floats:
    """The share of outages that last at least 0, 1, ... `longest_h` hours, as in REopt.

    One starts in each hour, with that hour's `stored_kwh` and a full tank. `short_kw` is the
    critical load less sun and wind. The genset serves it first, and then the battery.
    """
    starts = len(short_kw)
    wrapped_kw, charge = np.concatenate((short_kw, short_kw)), stored_kwh.copy()
    fuel_l, lasts = np.full(starts, standby.tank_l), np.ones(starts)
    shares, kwh_per_l = np.zeros(longest_h + 1), 1 / max(standby.fuel_l_per_kwh, 1e-12)
    shares[0], per_given = 1, 1 / standby.discharge_efficiency
    for hour in range(longest_h):
        now_kw, lasting = wrapped_kw[hour % starts :], 0.0
        for start in range(starts):  # with no branch, so that it vectorises
            wanted_kw, surplus_kw = max(now_kw[start], 0.0), max(-now_kw[start], 0.0)
            fuelled_kw = max(fuel_l[start] - standby.fuel_l_per_h, 0.0) * kwh_per_l
            genset_kw = min(wanted_kw, standby.genset_kw, fuelled_kw)
            burnt_l = max(genset_kw, standby.minimum_genset_kw) * standby.fuel_l_per_kwh
            fuel_l[start] -= (burnt_l + standby.fuel_l_per_h) * (genset_kw > 0)
            rest_kw = wanted_kw - genset_kw
            give_kw = min(standby.battery_kw, charge[start] * standby.discharge_efficiency)
            lasts[start] *= rest_kw <= give_kw + _SERVED_KW
            taken_kwh = min(surplus_kw, standby.battery_kw) * standby.charge_efficiency
            charge[start] = min(
                charge[start] + taken_kwh - rest_kw * per_given, standby.battery_kwh
            )
            lasting += lasts[start]
        shares[hour + 1] = lasting / starts
        if not lasting:
            break
    return shares


def hours_survived(shares: Floats, share: float) -> int:
    """The longest outage that this share of the starts outlasts."""
    return int(np.count_nonzero(shares >= share - 1e-12)) - 1
