"""What the grid charges. Periods and seasons are numbered from 1."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from engine.model.base import PERCENT, Model, setting
from engine.model.equipment import LARGEST_PRICE, money
from engine.model.series import Series

MONTHS, MOST_PERIODS, _MOST_RATES = 12, 48, 400
TierUnit = Literal["kWh", "kWh a day", "kWh for each kW"]
Period = Annotated[int, Field(ge=1, le=MOST_PERIODS)]


def _for_every_month(given: Any) -> Any:
    is_one_day = isinstance(given, list | tuple) and given and isinstance(given[0], int)
    return [given] * MONTHS if is_one_day else given


Day = Annotated[tuple[Period, ...], Field(min_length=24, max_length=24)]
# The period of each hour in each month. One day alone stands for every month.
Schedule = Annotated[
    tuple[Day, ...], Field(min_length=MONTHS, max_length=MONTHS), BeforeValidator(_for_every_month)
]
_ONE_PERIOD = ((1,) * 24,) * MONTHS


def _period(title: str, help_text: str) -> Any:
    return setting(1, title, help_text, ge=1, le=MOST_PERIODS)


def _up_to(what: str, unit: str = "") -> Any:
    help_text = f"The price holds up to this {what}. Leave it empty for the last tier."
    return setting(None, "Up to", help_text, unit, gt=0, le=1e12)


class EnergyRate(Model):
    period: int = _period("Period", "The price holds in the hours that have this number.")
    price_per_kwh: float = setting(
        ..., "Price", "One kWh costs this.", "per kWh", ge=-LARGEST_PRICE, le=LARGEST_PRICE
    )
    up_to: float | None = _up_to("total of the month")
    unit: TierUnit = setting("kWh", "Unit", "This is the unit of the tier's limit.")
    export_price_per_kwh: float | None = money(
        None, "Export price", "If this is empty, the tariff's export price holds.", "per kWh"
    )


class DemandRate(Model):
    period: int = _period("Period", "The price is for the month's peak in these hours.")
    price_per_kw: float = money(..., "Price", "Each kW of the peak costs this a month.", "per kW")
    up_to_kw: float | None = _up_to("peak", "kW")


class FlatDemandRate(DemandRate):
    period: int = _period("Season", "The price holds in the months that have this number.")


class Schedules(Model):
    weekdays: Schedule = _ONE_PERIOD
    weekends: Schedule = _ONE_PERIOD


class Tariff(Model):
    """With no energy rates and no hourly prices, energy costs the project's energy price."""

    name: str = setting("", "Name", "Reports call the tariff by this name.", max_length=200)
    fixed_per_month: float = money(0.0, "Fixed charge", "Each bill has this.", "per month")
    fixed_per_day: float = money(0.0, "Daily charge", "Each day adds this to the bill.", "per day")
    minimum_per_month: float = money(
        0.0, "Minimum bill", "A month's whole bill is topped up to this.", "per month"
    )
    minimum_per_day: float = money(
        0.0, "Daily minimum", "A month's bill is also at least this for each day.", "per day"
    )
    minimum_per_year: float = money(
        0.0, "Yearly minimum", "The last bill tops up the year's total to this.", "per year"
    )
    export: Literal["none", "export price", "net metering"] = setting(
        "none",
        "Export",
        "With net metering, a kWh that is exported cancels one that is bought, in the same period "
        "of this or a later month. What is left at the end of the year gets the export price.",
    )
    export_price_per_kwh: float = money(
        0.0, "Export price", "The grid pays this for each kWh.", "per kWh"
    )
    ratchet_share: float = setting(
        0.0,
        "Ratchet",
        "The monthly peak is billed as at least this share of the highest earlier one.",
        PERCENT,
        ge=0,
        le=1,
    )
    ratchet_range: int = setting(
        11, "Ratchet looks back", "It counts this many earlier months.", "months", ge=0, le=120
    )
    ratchet_months: tuple[Annotated[int, Field(ge=1, le=MONTHS)], ...] = ()  # these count too
    energy: tuple[EnergyRate, ...] = Field(default=(), max_length=_MOST_RATES)
    energy_periods: Schedules = Schedules()
    hourly_prices: Series | None = None  # for each kWh; they replace the energy rates
    flat_demand: tuple[FlatDemandRate, ...] = Field(default=(), max_length=_MOST_RATES)
    seasons: tuple[Period, ...] = Field(default=(1,) * MONTHS, min_length=MONTHS, max_length=MONTHS)
    demand: tuple[DemandRate, ...] = Field(default=(), max_length=_MOST_RATES)
    demand_periods: Schedules = Schedules()
    not_modelled: tuple[str, ...] = Field(default=(), max_length=100)  # of an imported file
