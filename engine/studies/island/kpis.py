"""The twelve KPIs, and the four goals that weigh their improvement over the baseline."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.compiled import kernel, step_kernel
from engine.model.goals import GOALS, KPI_KEYS
from engine.physics import dispatch as d
from engine.studies.plant_kpis import KPIS

COST, CO2 = KPI_KEYS.index("lifetime_cost"), KPI_KEYS.index("co2_t")
KPI_COUNT, GOAL_COUNT = len(KPI_KEYS), len(GOALS)
_HIGHER_IS_BETTER = tuple(measure.higher_is_better for measure in KPIS)
_SAME = 1e-7  # two KPIs that are both below this count as equal


class KpiConstants(NamedTuple):
    """The constants of a project. Arrays have one value for each kind of unit."""

    size: Floats
    unit_lifetime_cost: Floats
    unit_construction_t: Floats
    offline_h: Floats
    failures: Floats
    sox_g_per_kwh: Floats
    nox_g_per_kwh: Floats
    hours: float  # that are simulated; the next three are sums over them
    load_kwh: float
    unit_pv_kwh: float
    unit_wind_kwh: float
    years: float
    present_value_factor: float
    fuel_l_per_kwh: float
    fuel_l_per_unit_h: float
    cost_per_l: float  # with the price of its CO₂
    lubricant_cost_per_unit_h: float
    co2_t_per_l: float


@step_kernel
def fill_kpis(units: Floats, totals: Floats, constants: KpiConstants, kpis: Floats) -> None:
    """Write one design's KPIs, in the order of KPI_KEYS, from its units and its dispatch totals.

    Yearly figures are scaled from the hours given. Eqs. 5 to 29 of Echeverri Martínez et al.
    (2020), doi:10.32479/ijeep.9343.
    """
    to_year = 8760 / constants.hours
    renewable_kw = units[d.PV] * constants.size[d.PV] + units[d.WIND] * constants.size[d.WIND]
    served_kwh = max(constants.load_kwh - totals[d.UNSERVED_KWH], 0.0)
    given_kwh = (
        units[d.PV] * constants.unit_pv_kwh,
        units[d.WIND] * constants.unit_wind_kwh,
        totals[d.GENSET_KWH],
        totals[d.DISCHARGED_KWH],
    )
    per_given = 1 / max(given_kwh[0] + given_kwh[1] + given_kwh[2] + given_kwh[3], _SAME)
    offline_h = failures = cost = co2_t = sox_g = nox_g = 0.0
    for kind in range(4):
        # An outage of one kind reaches the share of customers that its energy stands for.
        offline_h += constants.offline_h[kind] * given_kwh[kind] * per_given
        failures += constants.failures[kind] * given_kwh[kind] * per_given
        cost += units[kind] * constants.unit_lifetime_cost[kind]
        co2_t += units[kind] * constants.unit_construction_t[kind]
        sox_g += constants.sox_g_per_kwh[kind] * given_kwh[kind]
        nox_g += constants.nox_g_per_kwh[kind] * given_kwh[kind]
    unit_h = totals[d.GENSET_UNIT_H] * to_year
    fuel_l = (
        totals[d.GENSET_KWH] * to_year * constants.fuel_l_per_kwh
        + unit_h * constants.fuel_l_per_unit_h
    )
    cost += constants.present_value_factor * (
        fuel_l * constants.cost_per_l + unit_h * constants.lubricant_cost_per_unit_h
    )
    kpis[0] = renewable_kw / max(renewable_kw + units[d.GENSETS] * constants.size[d.GENSETS], _SAME)
    kpis[1] = totals[d.RENEWABLES_SHORT_KWH] / constants.load_kwh
    kpis[2] = totals[d.CLEAN_H] / constants.hours
    kpis[3] = totals[d.SHORT_SHARES] * to_year + offline_h
    kpis[4] = totals[d.SHORTAGES] * to_year + failures
    kpis[5] = totals[d.UNSERVED_KWH] * to_year + offline_h * served_kwh / constants.hours
    kpis[6] = totals[d.SPILLED_KWH] * to_year
    kpis[7] = cost
    kpis[8] = cost / max(constants.present_value_factor * served_kwh * to_year, 1.0)
    kpis[9] = co2_t + constants.years * fuel_l * constants.co2_t_per_l
    kpis[10] = sox_g * to_year * constants.years / 1000
    kpis[11] = nox_g * to_year * constants.years / 1000


@step_kernel
def improvement(number: int, value: float, baseline: float) -> float:
    """From −1 to 1, and positive when the KPI of that number is better than the baseline's."""
    larger = max(abs(value), abs(baseline))
    rise = (value - baseline) / larger if larger > _SAME else 0.0
    return rise if _HIGHER_IS_BETTER[number] else -rise


@step_kernel
def fill_gaps(kpis: Floats, baseline: Floats, relations: Floats, gaps: Floats) -> None:
    """For each goal, 1 less the weighted mean improvement: 1 at the baseline, and 0 at best."""
    for goal in range(GOAL_COUNT):
        gaps[goal] = 1.0
    for number in range(KPI_COUNT):
        better = improvement(number, kpis[number], baseline[number])
        for goal in range(GOAL_COUNT):
            gaps[goal] -= relations[goal, number] * better


@kernel
def kpis_and_gaps(
    units: Floats, totals: Floats, constants: KpiConstants, baseline: Floats, relations: Floats
) -> tuple[Floats, Floats]:
    """The KPIs and the goals' gaps of each design."""
    kpis, gaps = np.empty((len(units), KPI_COUNT)), np.empty((len(units), GOAL_COUNT))
    for row in range(len(units)):
        fill_kpis(units[row], totals[row], constants, kpis[row])
        fill_gaps(kpis[row], baseline, relations, gaps[row])
    return kpis, gaps


@kernel
def improvements(kpis: Floats, baseline: Floats) -> Floats:
    """Of one design, as the goals count them."""
    return np.array([improvement(at, kpis[at], baseline[at]) for at in range(KPI_COUNT)])
