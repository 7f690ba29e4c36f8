"""What a power plant is measured by, on an island or beside a grid, and its ledger."""

from collections.abc import Mapping
from typing import Any

from engine.arrays import Floats
from engine.economics.finance import by_year
from engine.model.finance import Ledger
from engine.studies.study import CURRENCY, Measure

CHANGES = (-0.3, -0.15, 0.0, 0.15, 0.3)  # of an assumption, in a sensitivity chart
KPIS = (
    Measure(
        "renewable_capacity_share",
        "Renewable share of capacity",
        "%",
        higher_is_better=True,
        scale=100,
    ),
    Measure("renewables_short_share", "Load beyond renewables and battery", "%", scale=100),
    Measure(
        "renewable_hours_share",
        "Hours fully served without diesel",
        "%",
        higher_is_better=True,
        scale=100,
    ),
    Measure("saidi_h", "Time without power (SAIDI)", "h a year"),
    Measure("saifi", "Interruptions (SAIFI)", "a year"),
    Measure("not_supplied_kwh", "Energy not supplied, with outages", "kWh a year"),
    Measure("spilled_kwh", "Spilled energy", "kWh a year"),
    Measure("lifetime_cost", "Lifetime cost", CURRENCY, "Cheapest"),
    Measure("lcoe_per_kwh", "Cost of energy (LCOE)", f"{CURRENCY}/kWh"),
    Measure("co2_t", "Lifetime CO₂", "t", "Least CO₂"),
    Measure("sox_kg", "Lifetime SOx", "kg"),
    Measure("nox_kg", "Lifetime NOx", "kg"),
)
UNSERVED = Measure(
    "unserved_kwh",
    "Unserved energy",
    "kWh a year",
    "Least unserved",
    least_span=lambda design: 0.001 * design.value("load_kwh"),
)
FIGURES = (
    *KPIS,
    UNSERVED,
    Measure("investment", "Investment", CURRENCY),
    Measure("fuel_l", "Fuel", "l a year"),
    Measure("area_m2", "Land", "m²"),
)
DEMAND_STRESSES = {
    f"Demand is {-CHANGES[0]:.0%} lower": 0,
    f"Demand is {CHANGES[-1]:.0%} higher": len(CHANGES) - 1,
}  # their places in CHANGES
_RUNNING = "O&M", "Grid", "Fuel", "Fuel and lubricant", "CO₂"


def plant_ledger(flows: Mapping[str, Floats], **more: Any) -> Ledger:
    """`flows` has each item's cost in each year, and `more` the ledger's other fields."""
    capital = by_year({name: flow for name, flow in flows.items() if name not in _RUNNING})
    running = by_year({name: flow for name, flow in flows.items() if name in _RUNNING})
    nothing = {"Equipment": (0.0,) * len(next(iter(flows.values())))}
    return Ledger(capital=capital or nothing, running=running, **more)
