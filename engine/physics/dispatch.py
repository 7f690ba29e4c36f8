"""Hour-by-hour operation of renewables, a battery and gensets.

The charge is counted from the battery's lowest allowed level, and power is in kW for an hour.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.compiled import aligned_zeros, kernel, step_kernel

# The columns of a design: its units, and the shares of the usable charge below which the gensets
# start, and up to which they go on. Load following has zero for both.
PV, WIND, GENSETS, BATTERIES, START_BELOW, STOP_AT = range(6)
# The totals over all hours.
(
    GENSET_KWH, GENSET_UNIT_H, CLEAN_H, RENEWABLES_SHORT_KWH, UNSERVED_KWH, SHORT_SHARES,
    WORST_SHORT_SHARE, SHORTAGES, SPILLED_KWH, DISCHARGED_KWH, FIRST_CHARGE_KWH, LAST_CHARGE_KWH,
) = range(12)  # fmt: skip
TOTALS = 12
WARM_UP_H = 168
NOTHING_KW = 1e-9

_LANES = 64  # designs that advance together; a constant, so that the loop over them vectorises
_RUNNING, _WAS_SHORT, _DESIGN = TOTALS, TOTALS + 1, TOTALS + 2


class Plant(NamedTuple):
    """One genset and one battery unit. Efficiencies, and the charge kept in an hour, are shares."""

    genset_kw: float
    minimum_genset_kw: float
    usable_kwh: float
    battery_kw: float
    charge_efficiency: float
    discharge_efficiency: float
    kept_per_h: float


class Hours(NamedTuple):
    """The load, and the output of one PV unit and of one turbine: kW, each shaped (hour,)."""

    load_kw: Floats
    pv_kw: Floats  # of one unit
    wind_kw: Floats


class Flows(NamedTuple):
    """One design's operation in kW and kWh, each shaped (hour,)."""

    genset_kw: Floats
    battery_kw: Floats  # positive when it discharges
    unserved_kw: Floats
    spilled_kw: Floats
    charge_kwh: Floats  # at the end of the hour


@step_kernel
def battery_limits(charge: float, batteries: float, plant: Plant) -> tuple[float, float]:
    """The most that so many batteries can give and take in an hour, in kW, at a charge in kWh."""
    most_kw = batteries * plant.battery_kw
    room_kw = (batteries * plant.usable_kwh - charge) * (1 / plant.charge_efficiency)
    return min(charge * plant.discharge_efficiency, most_kw), min(room_kw, most_kw)


@step_kernel
def genset_output(set_point_kw: float, gensets: float, plant: Plant) -> tuple[float, float]:
    """The power in kW and the units running: as few as can give the set point.

    No running unit is below its minimum load.
    """
    power_kw = min(set_point_kw, gensets * plant.genset_kw)
    running = np.ceil((power_kw - NOTHING_KW) * (1 / plant.genset_kw))
    return max(power_kw, running * plant.minimum_genset_kw), running


@step_kernel
def balance(
    rest_kw: float, give_kw: float, take_kw: float, charge: float, plant: Plant
) -> tuple[float, float, float, float]:
    """Meet `rest_kw` from the battery, or charge it with a surplus, which is negative.

    Returns the battery's power, the unserved and the spilled power in kW, and the new charge in
    kWh. This is Eq. 3 of Echeverri Martínez et al. (2020), doi:10.32479/ijeep.9343, with an
    efficiency each way.
    """
    battery_kw = max(min(rest_kw, give_kw), -take_kw)
    drawn = max(battery_kw * (1 / plant.discharge_efficiency), battery_kw * plant.charge_efficiency)
    unserved_kw, spilled_kw = max(rest_kw - give_kw, 0.0), max(battery_kw - rest_kw, 0.0)
    return battery_kw, unserved_kw, spilled_kw, max(charge - drawn, 0.0)


@step_kernel
def genset_set_point_kw(
    net_kw: float,
    give_kw: float,
    take_kw: float,
    charge: float,
    was_running: bool,
    start_kwh: float,
    stop_kwh: float,
) -> float:
    """What the battery cannot give; in cycle charging, also all that it can take."""
    short_kw = max(net_kw - give_kw, 0.0)
    is_due = (charge < start_kwh) | (was_running & (charge < stop_kwh - NOTHING_KW))
    is_cycling = (stop_kwh > 0) & (net_kw > 0) & (is_due | (short_kw > NOTHING_KW))
    return net_kw + take_kw if is_cycling else short_kw


@step_kernel
def count_hour(
    totals: Floats,
    at: int,
    stride: int,
    per_load: float,
    short_kw: float,
    genset_kw: float,
    running: float,
    battery_kw: float,
    unserved_kw: float,
    spilled_kw: float,
) -> None:
    """Count an hour into totals that lie `stride` apart, with two states after them."""
    is_short = 1.0 if unserved_kw > NOTHING_KW else 0.0
    worst = at + WORST_SHORT_SHARE * stride
    totals[at + GENSET_KWH * stride] += genset_kw
    totals[at + GENSET_UNIT_H * stride] += running
    totals[at + CLEAN_H * stride] += 0.0 if (running > 0) | (is_short > 0) else 1.0
    totals[at + RENEWABLES_SHORT_KWH * stride] += short_kw
    totals[at + UNSERVED_KWH * stride] += unserved_kw
    totals[at + SHORT_SHARES * stride] += unserved_kw * per_load
    totals[worst] = max(totals[worst], unserved_kw * per_load)
    totals[at + SHORTAGES * stride] += is_short * (1 - totals[at + _WAS_SHORT * stride])
    totals[at + SPILLED_KWH * stride] += spilled_kw
    totals[at + DISCHARGED_KWH * stride] += max(battery_kw, 0.0)
    totals[at + _RUNNING * stride], totals[at + _WAS_SHORT * stride] = running, is_short


@step_kernel
def _advance(state: Floats, hours: Hours, first: int, plant: Plant, may_cycle: bool) -> None:
    for hour in range(first, len(hours.load_kw)):
        load_kw, pv_kw, wind_kw = hours.load_kw[hour], hours.pv_kw[hour], hours.wind_kw[hour]
        per_load = 1 / max(load_kw, NOTHING_KW)
        for lane in range(_LANES):
            own = _DESIGN * _LANES + lane
            net_kw = (
                load_kw - state[own + PV * _LANES] * pv_kw - state[own + WIND * _LANES] * wind_kw
            )
            charge = state[LAST_CHARGE_KWH * _LANES + lane] * plant.kept_per_h
            give_kw, take_kw = battery_limits(charge, state[own + BATTERIES * _LANES], plant)
            set_point_kw = genset_set_point_kw(
                net_kw,
                give_kw,
                take_kw,
                charge,
                state[_RUNNING * _LANES + lane] > 0,
                state[own + START_BELOW * _LANES],
                state[own + STOP_AT * _LANES] if may_cycle else 0.0,
            )
            genset_kw, running = genset_output(set_point_kw, state[own + GENSETS * _LANES], plant)
            battery_kw, unserved_kw, spilled_kw, charge = balance(
                net_kw - genset_kw, give_kw, take_kw, charge, plant
            )
            state[LAST_CHARGE_KWH * _LANES + lane] = charge
            count_hour(
                state,
                lane,
                _LANES,
                per_load,
                max(net_kw - give_kw, 0.0),
                genset_kw,
                running,
                battery_kw,
                unserved_kw,
                spilled_kw,
            )


@kernel
def _totals(designs: Floats, hours: Hours, plant: Plant, warm_up_h: int) -> Floats:
    totals = np.empty((len(designs), TOTALS))
    state = aligned_zeros((_DESIGN + designs.shape[1]) * _LANES)
    for first in range(0, len(designs), _LANES):
        count = min(_LANES, len(designs) - first)
        state[:] = 0
        for lane in range(count):
            for column in range(designs.shape[1]):
                scale = (
                    designs[first + lane, BATTERIES] * plant.usable_kwh
                    if column >= START_BELOW
                    else 1.0
                )
                state[(_DESIGN + column) * _LANES + lane] = designs[first + lane, column] * scale
        for first_hour in (max(0, len(hours.load_kw) - warm_up_h), 0):
            for lane in range(_LANES):
                charge = state[LAST_CHARGE_KWH * _LANES + lane]
                for row in range(_DESIGN):
                    state[row * _LANES + lane] = charge if FIRST_CHARGE_KWH <= row < TOTALS else 0.0
            # With a constant, the compiler drops all of cycle charging from the second loop.
            if designs[first : first + count, STOP_AT].any():
                _advance(state, hours, first_hour, plant, True)
            else:
                _advance(state, hours, first_hour, plant, False)
        for lane in range(count):
            for row in range(TOTALS):
                totals[first + lane, row] = state[row * _LANES + lane]
    return totals


def simulate(designs: Floats, hours: Hours, plant: Plant) -> Floats:
    """The totals of each design over all hours, shaped (design, TOTALS).

    `designs` is (design, 6), with the columns PV to STOP_AT. A battery begins with what the last
    week leaves in an empty one; or empty, where it would otherwise end emptier than it began.
    """
    totals = _totals(designs, hours, plant, WARM_UP_H)
    overdrawn = totals[:, LAST_CHARGE_KWH] < totals[:, FIRST_CHARGE_KWH] - NOTHING_KW
    if overdrawn.any():
        totals[overdrawn] = _totals(designs[overdrawn], hours, plant, 0)
    return totals


@kernel
def _trace(design: Floats, hours: Hours, plant: Plant, charge: float) -> Floats:
    flows, running = np.empty((5, len(hours.load_kw))), 0.0
    usable_kwh = design[BATTERIES] * plant.usable_kwh
    for hour in range(len(hours.load_kw)):
        net_kw = (
            hours.load_kw[hour]
            - design[PV] * hours.pv_kw[hour]
            - design[WIND] * hours.wind_kw[hour]
        )
        charge *= plant.kept_per_h
        give_kw, take_kw = battery_limits(charge, design[BATTERIES], plant)
        set_point_kw = genset_set_point_kw(
            net_kw,
            give_kw,
            take_kw,
            charge,
            running > 0,
            design[START_BELOW] * usable_kwh,
            design[STOP_AT] * usable_kwh,
        )
        flows[0, hour], running = genset_output(set_point_kw, design[GENSETS], plant)
        flows[1, hour], flows[2, hour], flows[3, hour], charge = balance(
            net_kw - flows[0, hour], give_kw, take_kw, charge, plant
        )
        flows[4, hour] = charge
    return flows


def trace(design: Floats, hours: Hours, plant: Plant) -> Flows:
    """Every hour of what `simulate` sums, for one design of 6 columns."""
    first_charge = simulate(design[None], hours, plant)[0, FIRST_CHARGE_KWH]
    return Flows(*_trace(design, hours, plant, first_charge))


def typical_start_h(hours: Hours, days: int) -> int:
    """The first hour of the days in a row whose load, sun and wind are nearest their means."""
    whole_days = len(hours.load_kw) // 24
    if whole_days <= days:
        return 0
    daily = np.array(hours)[:, : 24 * whole_days].reshape(3, whole_days, 24).sum(axis=2)
    windows = np.lib.stride_tricks.sliding_window_view(daily, days, axis=1).mean(axis=2)
    means = daily.mean(axis=1, keepdims=True)
    return 24 * int((((windows - means) / np.where(means, means, 1)) ** 2).sum(axis=0).argmin())


def stretch(hours: Hours, first_h: int, count: int) -> Hours:
    """So many hours, from the hour `first_h`."""
    return Hours(*(np.array(series[first_h : first_h + count]) for series in hours))
