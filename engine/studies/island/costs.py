"""What an island's design costs, item by item and year by year."""

import numpy as np

from engine.arrays import Floats
from engine.model.project import Project
from engine.physics.money import purchases, salvage, yearly

KIND_TITLES = ("PV", "Wind", "Diesel", "Battery")


def cash_flows(
    project: Project, units: Floats, fuel_l: float = 0, running_unit_h: float = 0
) -> dict[str, Floats]:
    """Each item's cost in each year, undiscounted. The fuel and the hours are a year's."""
    island, years = project.island, project.economics.lifetime_years
    at_start = np.eye(years + 1)[0]
    flows: dict[str, Floats] = {}
    recovered, upkeep, area_m2, construction_t = np.zeros(years + 1), 0.0, 0.0, 0.0
    for title, asset, count in zip(KIND_TITLES, island.assets, units, strict=True):
        parts = (
            (count * asset.price, asset.life_years),
            (count * asset.converter_price, asset.converter_life_years),
        )
        flows[title] = np.sum([purchases(*part, years) for part in parts], axis=0)
        recovered += np.sum([salvage(*part, years) for part in parts], axis=0)
        upkeep += count * asset.upkeep_per_year
        area_m2 += count * asset.area_m2
        construction_t += count * asset.size * asset.construction_co2_t
    fuel = island.fuel
    lubricant_l = running_unit_h * island.diesel.size * fuel.lubricant_l_per_kw_h
    emitted_t = construction_t * at_start + yearly(fuel_l * fuel.co2_kg_per_l / 1000, years)
    return flows | {
        "Land": area_m2 * island.land_price_per_m2 * at_start,
        "Upkeep": yearly(upkeep, years),
        "Fuel and lubricant": yearly(
            fuel_l * fuel.price_per_l + lubricant_l * fuel.lubricant_price_per_l, years
        ),
        "CO₂": emitted_t * island.co2_price_per_t,
        "Salvage": recovered,
    }
