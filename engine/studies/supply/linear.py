"""The linear case as one program for HiGHS, hour by hour, and what lies outside that case."""

from collections.abc import Callable, Iterator

import numpy as np

from engine.studies.supply.cutting import Sized
from engine.studies.supply.inputs import BATTERY, INVERTER, PV, WIND, SupplyInputs
from engine.studies.supply.sizing_program import SizingProgram


def beyond_a_bound(inputs: SupplyInputs) -> Iterator[str]:
    """What may make a design cheaper than the linear model says."""
    biller, tariff = inputs.biller, inputs.supply.tariff
    buy, sell = inputs.last_prices[0][0], inputs.export_prices(0)
    has_energy_tiers = biller.energy.count > 1 and not tariff.hourly_prices
    cases = {
        "outages, no grid, or an import limit": inputs.may_be_short,
        "tiers": has_energy_tiers or max(biller.demand.count, biller.flat_demand.count) > 1,
        "net metering": tariff.export == "net metering",
        "prices below zero or below the export price": (buy < sell).any(),
        "a battery that daily cycles wear out": inputs.wear_price,
    }
    return (words for words, holds in cases.items() if holds)


def beyond_linear(inputs: SupplyInputs) -> Iterator[str]:
    """That, and what can only add to the cost."""
    yield from beyond_a_bound(inputs)
    tariff = inputs.supply.tariff
    least = tariff.minimum_per_month, tariff.minimum_per_day, tariff.minimum_per_year
    cases = {
        "a minimum bill": any(least),
        "a backup target": inputs.supply.backup.target_h,
        "unit sizes": (inputs.unit_size * (inputs.most > 0)).any(),
    }
    yield from (words for words, holds in cases.items() if holds)


def solve(
    inputs: SupplyInputs, must_end: Callable[[], bool] | None, **options: bool | float | str
) -> Sized | None:
    """None if it was stopped, or if more equipment always pays. `options` go to HiGHS."""
    program = SizingProgram(inputs, 0.0, True, **options)
    for at, year in enumerate(inputs.life.years):
        prices, (load_kw, pv, wind) = inputs.prices(at, inputs.is_down), inputs.hours[at]
        sizes, weight = program.sizes[year.stage], program.year_weights[at] * program.per_money
        bought = program.columns(weight * prices.import_price)
        sold = program.columns(-weight * prices.export_price, 0, prices.export_kw / program.unit_kw)
        taken, given, charge = program.columns(np.zeros((3, len(load_kw))))
        sources = (sizes[PV], pv), (sizes[WIND], wind), (bought, 1), (given, 1)
        program.rows(load_kw / program.unit_kw, np.inf, *sources, (sold, -1), (taken, -1))
        flows = (taken, -inputs.efficiency), (given, 1 / inputs.efficiency)
        program.rows(0, 0, (charge, 1), (np.roll(charge, 1), -1), *flows)
        program.rows(-np.inf, 0, (charge, 1), (sizes[BATTERY], -inputs.usable_share))
        program.rows(-np.inf, 0, (taken, 1), (given, 1), (sizes[INVERTER], -1))
        for slot, counts in ((0 * prices.cap_slot, True), (prices.cap_slot, prices.cap_slot > 0)):
            hours = np.flatnonzero(counts & (prices.excess_price[prices.month, slot] > 0))
            caps = program.caps[at, prices.month[hours], slot[hours]]
            program.rows(-np.inf, 0, (bought[hours], 1), (caps, -1))
    if must_end:
        program.stop_when(must_end)
    if (values := program.solve()) is None:
        return None
    caps_kw = values[program.caps].clip(min=0) * program.unit_kw
    return Sized(
        program.bought(values[program.sizes]), caps_kw, program.lifetime_cost(program.objective)
    )
