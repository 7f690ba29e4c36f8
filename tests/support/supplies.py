"""Projects of the supply study. A benchmark uses them too."""

import numpy as np

from engine.model.project import Project
from engine.readers.urdb import read_tariff
from tests.support.sites import changed

HOUR = np.arange(8760) % 24
# File, tariff, year; prices of PV, battery power and energy; efficiency; the bill's weight.
CHECK_CASES = {
    "site3": ("ladwp_a2", 2020, (1038.092, 775.026, 385.846), 0.947924, 9.582162),
    "hospital": ("pge_e20", 2017, (130, 50, 35), 0.95, 1),
}


def synthetic_sun(seed=0):
    """The output of one kW."""
    clouds = np.repeat(np.random.default_rng(seed).uniform(0.3, 1, 365), 24)
    return 0.85 * np.sin((HOUR - 5.5) * np.pi / 12).clip(0) * clouds


def synthetic_load(mean_kw=10.0, seed=0):
    rng = np.random.default_rng(seed)
    shape = (1 + 1.2 * np.exp(-((HOUR - 19) ** 2) / 6) + 0.4 * (abs(HOUR - 12) < 5)) * rng.uniform(
        0.8, 1.2, 8760
    )
    return mean_kw * shape / shape.mean()


def supply_of(load_kw=None, sun=None, preset="campus", **changes):
    profiles = {
        "load": {"power_kw": synthetic_load() if load_kw is None else load_kw * np.ones(8760)},
        "sun": {"power_kw": synthetic_sun() if sun is None else sun, "role": "output"},
    }
    project = Project(
        format=2,
        name="Synthetic supply",
        study="supply",
        preset=preset,
        profiles=profiles,
        supply={"pv_profile": "sun"},
    )
    return changed(project, **changes)


def urdb(shared, name):
    return read_tariff((shared / "supply/tariffs" / f"{name}.json").read_bytes())


def check_case(shared, name):
    """One year, in which all is paid. Its cost is the check value over the bill's weight."""
    tariff, year, prices, efficiency, weight = CHECK_CASES[name]
    load_kw, sun = np.loadtxt(shared / f"supply/{name}.csv", delimiter=",", skiprows=1).T
    changes = {"economics__lifetime_years": 1, "economics__discount_rate": 0}
    for (kind, size), price in zip(
        (("pv", "kw"), ("inverter", "kw"), ("battery", "kwh")), prices, strict=True
    ):
        own = {f"price_per_{size}": price / weight, f"om_per_{size}": 0, "life_years": 1}
        changes |= {f"equipment__{kind}__{key}": value for key, value in own.items()}
    return supply_of(
        load_kw,
        sun,
        calendar_year=year,
        equipment__battery__round_trip_efficiency=1,
        equipment__inverter__efficiency=efficiency,
        supply__ageing__battery_loss=0,
        supply__tariff=urdb(shared, tariff),
        supply__tariff__export="none",
        **changes,
    )
