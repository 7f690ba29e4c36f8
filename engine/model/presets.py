"""Today's defaults, with their sources. A project of format 2 starts from them.

The models' own defaults are those of format 1, and never change.
"""

import copy
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel

from engine.model.base import is_own_figure
from engine.model.equipment import standard_cables
from engine.model.feeder import Feeder
from engine.model.finance import VillageCosts
from engine.model.island import KINDS, Island
from engine.model.supply import GOOD_GRID, NO_GRID
from engine.model.uncertainty import Uncertainty
from engine.model.village import VillagePrices

Preset = Literal["village", "campus"]
PRESET_TITLES: dict[Preset, str] = {"village": "Village", "campus": "Campus"}
ASSUMED = "assumed"
_REOPT, _OFFGRID = "REopt, 2026", "Offgridplanner, 2026"
_PVWATTS, _ISLAND_PAPER = "PVWatts, 2014", "Echeverri Martínez et al., 2020"
_IEC = "IEC 60287-1-1, 2006"
_HOMER, _EIA = f"{ASSUMED}, from HOMER's example", f"{ASSUMED}, from the US EIA"
_LITRES_PER_GALLON = 3.785411784


class Default(NamedTuple):
    value: Any
    source: str = ASSUMED


def _both(value: Any, source: str = ASSUMED) -> tuple[Default, Default]:
    return Default(value, source), Default(value, source)


def _peers(village: float, campus: float) -> tuple[Default, Default]:
    return Default(village, _OFFGRID), Default(campus, _REOPT)


# By the path of the setting: the village's default, and the campus's.
_DEFAULTS: dict[str, tuple[Default, Default]] = {
    "economics.energy_price_per_kwh": (Default(0.38), Default(0.15)),
    "economics.discount_rate": _peers(0.123, 0.0624),
    "economics.lifetime_years": _peers(25, 25),
    "economics.front_price_factor": _both(4.0),
    "economics.land_price_per_m2": _both(0.0),
    "economics.co2_price_per_t": _both(0.0),
    **{f"village.prices.{name}": _both(price) for name, price in VillagePrices()},
    **{f"finance.village.{name}": _both(value) for name, value in VillageCosts()},
    "finance.collection_loss": (Default(0.05), Default(0.0)),
    "equipment.pv.price_per_kw": _peers(441, 1920),
    "equipment.pv.om_per_kw": _peers(8.8, 20),
    "equipment.pv.life_years": _peers(25, 25),
    "equipment.pv.area_m2_per_kw": _both(5.7, _ISLAND_PAPER),
    "equipment.pv.construction_co2_t_per_kw": _both(1.392, _ISLAND_PAPER),
    "equipment.wind.price_per_kw": _both(5776, _REOPT),
    "equipment.wind.om_per_kw": _both(42, _REOPT),
    "equipment.wind.life_years": _both(25, _REOPT),
    "equipment.wind.area_m2_per_kw": _both(14.5, _ISLAND_PAPER),
    "equipment.wind.construction_co2_t_per_kw": _both(0.675, _ISLAND_PAPER),
    "equipment.battery.price_per_kwh": _peers(314, 253),
    "equipment.battery.om_per_kwh": (Default(7.85), Default(6.325, _REOPT)),  # 2.5% of the price
    "equipment.battery.life_years": (Default(7, _OFFGRID), Default(15)),
    "equipment.battery.area_m2_per_kwh": _both(0.056, _ISLAND_PAPER),
    "equipment.battery.construction_co2_t_per_kwh": _both(0.059, _ISLAND_PAPER),
    "equipment.battery.depth_of_discharge": _both(0.8, _REOPT),
    "equipment.battery.round_trip_efficiency": _peers(0.96, 0.975),
    "equipment.battery.kw_per_kwh": _both(0.25),
    "equipment.battery.self_discharge_per_h": _both(0.00005),
    "equipment.inverter.price_per_kw": _peers(415, 968),
    "equipment.inverter.om_per_kw": _peers(9, 24.2),
    "equipment.inverter.life_years": (Default(25, _OFFGRID), Default(15)),
    "equipment.inverter.efficiency": _peers(0.95, 0.96),
    "equipment.genset.price_per_kw": _peers(350, 880),
    "equipment.genset.om_per_kw": _peers(25, 10),
    "equipment.genset.life_years": _peers(8, 10),
    "equipment.genset.minimum_load": _peers(0.2, 0.15),
    "equipment.genset.fuel_l_per_kwh": _both(0.273, _HOMER),
    "equipment.genset.idle_fuel_l_per_kw_h": _both(0.033, _HOMER),
    "equipment.genset.fuel_price_per_l": _peers(1.7, round(2.25 / _LITRES_PER_GALLON, 3)),
    "equipment.genset.co2_kg_per_l": _both(2.68, _EIA),
    "pv.power_per_c": _both(-0.004),
    "pv.losses": _both(0.14, _PVWATTS),
    "pv.inverter_efficiency": _both(0.96, _PVWATTS),
    "pv.dc_ac_ratio": _both(1.1, _PVWATTS),
    "wind.hub_height_m": _both(30.0),
    "wind.shear_exponent": _both(1 / 7),
    "wind.cut_in_ms": _both(3.0),
    "wind.rated_ms": _both(12.0),
    "wind.cut_out_ms": _both(25.0),
    "site.voltage_v": _both(400.0),
    "site.power_factor": _both(0.95),
    "cables.install_cost_per_m": (Default(8.0), Default(45.0)),  # on poles, and in a trench
    "cables.resistivity_ohm_mm2_per_m": _both(0.0172, _IEC),
    "cables.aluminium_resistivity_ohm_mm2_per_m": _both(0.0283, _IEC),
    "cables.conductor_temperature_c": _both(70.0),
    "cables.reactance_ohm_per_km": _both(0.08),
    "cables.catalogue": (Default(standard_cables("aluminium")), Default(standard_cables("copper"))),
    "limits.voltage_deviation": _both(0.05),
    "feeder.mix.gas_price_per_m3": _both(0.35),
}
_STUDY_MODELS: dict[str, type[BaseModel]] = {
    "feeder": Feeder,
    "uncertainty": Uncertainty,
    "island": Island,
}
_NOT_IN_CATALOGUE = ("microturbine", "ev")
_SHARED_PV_MODEL = {"feeder": "feeder.mix.pv_model", "uncertainty": "uncertainty.pv_model"}


def defaults_of(preset: Preset) -> dict[str, Default]:
    """By the dotted path of each setting."""
    return {path: pair[preset == "campus"] for path, pair in _DEFAULTS.items()}


def usual_preset(study: object) -> Preset:
    return "village" if study in ("island", "village") else "campus"


@cache
def own_figure_paths(study: str) -> tuple[str, ...]:
    """Where a study can hold its own figure in place of a shared one."""

    def walk(model: type[BaseModel], at: str) -> Iterator[str]:
        for name, info in model.model_fields.items():
            if is_own_figure(info):
                yield f"{at}.{name}"
            elif isinstance(info.default, BaseModel) and name not in _NOT_IN_CATALOGUE:
                yield from walk(type(info.default), f"{at}.{name}")

    return tuple(walk(_STUDY_MODELS[study], study)) if study in _STUDY_MODELS else ()


def sharing_values(study: str) -> dict[str, Any]:
    """By path, the values that make a study read the catalogue, the economics and the PV model."""
    values: dict[str, Any] = dict.fromkeys(own_figure_paths(study))
    return values | ({_SHARED_PV_MODEL[study]: "pvwatts"} if study in _SHARED_PV_MODEL else {})


def preset_values(preset: Preset) -> dict[str, Any]:
    """By path, all in which a new project differs from one of format 1."""
    values = {path: default.value for path, default in defaults_of(preset).items()}
    for study in _STUDY_MODELS:
        values |= sharing_values(study)
    fitted_sizes = dict.fromkeys(f"island.{kind}.size" for kind in KINDS)
    return (
        values
        | fitted_sizes
        | {"preset": preset, "economics.currency": "$", "limits.ac_flow": True}
        | {"supply.connection.kind": NO_GRID if preset == "village" else GOOD_GRID}
    )


def nested(by_path: Mapping[str, Any]) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for path, value in by_path.items():
        *parents, name = path.split(".")
        branch = tree
        for parent in parents:
            branch = branch.setdefault(parent, {})
        branch[name] = copy.deepcopy(value) if isinstance(value, dict) else value
    return tree


def filled_in(given: Any, defaults: Any) -> Any:
    """What is given, with the defaults wherever a table of it leaves a key out."""
    if not (isinstance(given, dict) and isinstance(defaults, dict)):
        return given
    return defaults | {key: filled_in(value, defaults.get(key)) for key, value in given.items()}
