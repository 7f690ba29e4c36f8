"""What a power plant is measured by, on an island or beside a grid."""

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
