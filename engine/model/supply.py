"""Settings of the supply study. Prices and efficiencies are those of the catalogue."""

from typing import Any, Final, Literal

from pydantic import Field

from engine.model.base import PERCENT, Model, Name, WithPresets, setting
from engine.model.equipment import money
from engine.model.series import Series
from engine.model.tariff import Tariff

KINDS = ("pv", "wind", "genset", "battery", "inverter")
SIZE_UNITS = ("kW", "kW", "kW", "kWh", "kW")
GOOD_GRID: Final = "good grid"
WEAK_GRID: Final = "weak grid"
NO_GRID: Final = "no grid"
LONGEST_OUTAGE_H = 336
_LARGEST = 1e9


def _share(default: float, title: str, help_text: str, most: float = 1) -> Any:
    return setting(default, title, help_text, PERCENT, ge=0, le=most)


def _limit(title: str, help_text: str, unit: str) -> Any:
    return setting(None, title, help_text, unit, ge=0, le=_LARGEST)


def _change(title: str, what: str) -> Any:
    help_text = f"{what} changes by this share each year."
    return setting(0.0, title, help_text, PERCENT, ge=-0.5, le=0.5)


class Technology(Model):
    """Sizes are in kW, and those of the battery in kWh."""

    allowed: bool = setting(True, "May be bought", "The search may buy more of this.")
    existing: float = setting(
        0.0,
        "Existing",
        "This much is there and paid for. It has O&M, and is replaced after a whole life.",
        ge=0,
        le=_LARGEST,
    )
    maximum: float | None = _limit(
        "Maximum", "At most this much is bought. If this is empty, there is no limit.", ""
    )
    unit_size: float | None = setting(
        None,
        "Unit size",
        "It is bought in whole units of this size. If this is empty, any size is allowed.",
        ge=0.001,
        le=_LARGEST,
    )


class Connection(Model):
    kind: Literal["good grid", "weak grid", "no grid"] = setting(
        GOOD_GRID, "Grid", "A good grid never fails. A weak one has outages that must be covered."
    )
    import_limit_kw: float | None = _limit(
        "Import limit", "The site draws at most this. If it is empty, there is no limit.", "kW"
    )
    export_limit_kw: float | None = _limit(
        "Export limit",
        "The site feeds in at most this. If it is empty, the limit is today's peak load.",
        "kW",
    )
    co2_kg_per_kwh: float = setting(
        0.4,
        "CO₂ of the grid",
        "Each kWh that is bought emits this much. The default is assumed.",
        "kg/kWh",
        ge=0,
        le=10,
    )


class ScheduledOutage(Model):
    from_hour: int = setting(18, "From", "The grid goes off at this hour.", "h", ge=0, le=23)
    to_hour: int = setting(22, "To", "The grid comes back at this hour.", "h", ge=0, le=24)
    days: Literal["every day", "weekdays", "weekends"] = setting(
        "every day", "Days", "The outage starts on these days."
    )


class WeakGrid(Model):
    kind: Literal["random failures", "schedule", "uploaded series"] = setting(
        "random failures", "Outages", "Only a schedule is known to the battery in advance."
    )
    failures_per_year: float = setting(
        100.0,
        "Failures",
        "The grid fails this often. The default is assumed.",
        "a year",
        ge=0,
        le=4000,
    )
    mean_repair_h: float = setting(
        4.0, "Mean repair time", "A failure lasts this long, on average.", "h", ge=1, le=8760
    )
    schedule: tuple[ScheduledOutage, ...] = Field(default=(ScheduledOutage(),), max_length=24)
    series: Series | None = None  # 1 in each hour with no grid


class Backup(Model):
    critical_share: float = _share(
        0.5, "Critical load", "This share of the load must run in a long outage. It is assumed."
    )
    critical_profile: Name | None = setting(
        None, "Critical load from", "If you choose a profile, it replaces that share."
    )
    target_h: int | None = setting(
        None,
        "Target",
        "Every design must carry the critical load for this long. If it is empty, none must.",
        "h",
        ge=1,
        le=LONGEST_OUTAGE_H,
    )
    target_share: float = setting(
        0.95,
        "Share of starts",
        "An outage may start in any hour. The hours survived are those that this share reaches.",
        PERCENT,
        gt=0,
        le=1,
    )
    fuel_tank_l: float | None = _limit(
        "Fuel tank", "An outage starts with this much. If it is empty, fuel never runs out.", "l"
    )


class Growth(Model):
    """Prices change net of inflation."""

    demand: float = _change("Demand", "The load")
    first_uptake: float = setting(
        1.0, "Uptake at first", "The first year has this share of the load.", PERCENT, ge=0.01, le=1
    )
    uptake_years: int = setting(
        3, "Full uptake after", "The load is whole after this time.", "years", ge=1, le=50
    )
    grid_price: float = _change("Grid prices", "Net of inflation, the bill")
    fuel_price: float = _change("Fuel price", "Net of inflation, the price of fuel")
    equipment_price: float = _change("Equipment prices", "Net of inflation, their price")
    second_stage_year: int | None = setting(
        None,
        "Second stage after",
        "More may be bought after this many years. If it is empty, all is bought at the start.",
        "years",
        ge=1,
        le=99,
    )


class Ageing(Model):
    pv_loss_per_year: float = _share(
        0.005, "PV degradation", "PV loses this share of its output each year. It is assumed.", 0.1
    )
    battery_cycles: float = setting(
        7300.0,
        "Battery cycles",
        "The battery is replaced after this many full cycles, if its life in years has not ended "
        "first. The default is SAM's for lithium cells.",
        ge=10,
        le=_LARGEST,
    )
    battery_loss: float = _share(
        0.2,
        "Battery fade",
        "The battery has lost this share of its capacity when it is replaced.",
        0.9,
    )
    genset_life_h: float = setting(
        15_000.0,
        "Genset running hours",
        "A genset is replaced after this many hours, if its life in years has not ended first. "
        "The default is assumed.",
        "h",
        ge=100,
        le=_LARGEST,
    )


class Supply(WithPresets):
    most_unserved: float = _share(
        0.01,
        "Maximum unserved energy",
        "In no year may more than this share of the load be unserved, or lack its reserve.",
    )
    budget: float | None = money(
        None, "Budget", "At most this is spent at the start. It may be empty.", "in all"
    )
    roof_m2: float | None = _limit(
        "Roof", "PV may cover this much roof. If both areas are empty, there is no limit.", "m²"
    )
    land_m2: float | None = _limit(
        "Land", "PV and wind may take this much. If only a roof is given, there is no land.", "m²"
    )
    load_reserve: float = _share(
        0.1, "Reserve for the load", "With no grid, this share of the load is kept ready on top."
    )
    renewables_reserve: float = _share(
        0.25, "Reserve for sun and wind", "With no grid, this share of their output is kept ready."
    )
    most_kw_per_kwh: float = setting(
        1.0,
        "Battery's maximum power",
        "The cells give at most this for each kWh, whatever the inverter. It is assumed.",
        "kW/kWh",
        gt=0,
        le=100,
    )
    smallest_genset_kw: float = setting(
        1.0, "Smallest genset", "No smaller genset is bought.", "kW", ge=0, le=_LARGEST
    )
    short_peak_kw: float = setting(
        0.0,
        "Short peak",
        "With no grid, the inverter and the gensets together give at least this. Hourly loads "
        "hide such a peak, as of a motor.",
        "kW",
        ge=0,
        le=_LARGEST,
    )
    pv_profile: Name | None = setting(
        None, "PV output from", "This profile is the output of PV. If empty, the weather is used."
    )
    pv_profile_kw: float = setting(
        1.0, "Size of that PV", "The profile is of this much PV.", "kW", gt=0, le=_LARGEST
    )
    wind_profile: Name | None = setting(
        None,
        "Wind output from",
        "This profile is a turbine's output. If empty, the weather is used.",
    )
    wind_profile_kw: float = setting(
        1.0, "Size of that turbine", "The profile is of this much wind.", "kW", gt=0, le=_LARGEST
    )
    pv: Technology = Technology()
    wind: Technology = Technology()
    genset: Technology = Technology()
    battery: Technology = Technology()
    inverter: Technology = Technology()
    connection: Connection = Connection()
    tariff: Tariff = Tariff()
    weak_grid: WeakGrid = WeakGrid()
    backup: Backup = Backup()
    growth: Growth = Growth()
    ageing: Ageing = Ageing()

    @property
    def technologies(self) -> tuple[Technology, ...]:
        return self.pv, self.wind, self.genset, self.battery, self.inverter
