"""The bill of an hourly year, by the rules of OpenEI's rate database as SAM applies them."""

from calendar import isleap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.errors import Fault
from engine.model.series import HOURS_PER_YEAR
from engine.model.tariff import MONTHS, DemandRate, EnergyRate, Schedules, Tariff

USUAL_YEAR = 2018  # it starts on a Monday, as a load with no dates is taken to
_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_LEAP_DAY = 59


@dataclass(frozen=True)
class Calendar:
    """Each array is by hour. With 8,760 hours, a leap year has no 29 February."""

    month: Ints
    hour: Ints
    is_weekend: Bools

    @classmethod
    def of(cls, year: int | None, hours: int = HOURS_PER_YEAR) -> "Calendar":
        """With the weekdays of that year."""
        year, day = year or USUAL_YEAR, np.arange(hours) // 24
        has_leap_day = hours > HOURS_PER_YEAR
        skipped = (isleap(year) and not has_leap_day) * (day >= _LEAP_DAY)
        weekday = (date(year, 1, 1).weekday() + day + skipped) % 7
        ends = np.cumsum(_DAYS + has_leap_day * (np.arange(MONTHS) == 1))
        return cls(np.searchsorted(ends, day, side="right"), np.arange(hours) % 24, weekday >= 5)

    @property
    def days(self) -> Floats:
        """By month."""
        return np.bincount(self.month, minlength=MONTHS) / 24

    def periods(self, schedules: Schedules) -> Ints:
        """By hour, from 0."""
        both = np.array([schedules.weekdays, schedules.weekends]) - 1
        return both[self.is_weekend.astype(int), self.month, self.hour]


@dataclass(frozen=True)
class Bill:
    """Each part by month. Energy is net of what exports earn."""

    energy: Floats
    flat_demand: Floats
    tou_demand: Floats
    fixed: Floats
    minimum: Floats

    @property
    def total(self) -> Floats:
        """By month."""
        return self.energy + self.flat_demand + self.tou_demand + self.fixed + self.minimum

    def yearly(self) -> dict[str, float]:
        """Each part and the total, to the cent."""
        parts = vars(self) | {"total": self.total}
        return {name: round(float(part.sum()), 2) + 0.0 for name, part in parts.items()}


class Tiers:
    """Prices by period and tier. The last tier of a period has no end."""

    def __init__(self, rows: Sequence[tuple[int, float | None, float]], periods: int) -> None:
        """Each row is its period from 1, its end, and its price."""
        by_period = [
            sorted((end or np.inf, price) for own, end, price in rows if own == period + 1)
            for period in range(periods)
        ]
        self.count = max([1, *map(len, by_period)])
        self.ends, self.prices = (
            np.full((periods, self.count), np.inf),
            np.zeros((periods, self.count)),
        )
        for period, own in enumerate(by_period):
            if own:
                self.ends[period, : len(own) - 1] = [end for end, _ in own[:-1]]
                self.prices[period, : len(own)] = [price for _, price in own]

    @classmethod
    def of_demand(cls, rates: Sequence[DemandRate], periods: int) -> "Tiers":
        """The tiers of demand rates, in kW."""
        return cls([(rate.period, rate.up_to_kw, rate.price_per_kw) for rate in rates], periods)

    def cost(self, amounts: Floats, scale: Floats | float = 1.0) -> Floats:
        """Amounts are (month, period), and so is the scale of the tiers' ends."""
        if self.count == 1:
            return amounts * self.prices[:, 0]
        reached = np.minimum(amounts[..., None], self.ends * np.asarray(scale)[..., None])
        return (np.diff(reached, prepend=0) * self.prices).sum(axis=-1)

    def last_price(self, amounts: Floats, share: float, scale: Floats | float = 1.0) -> Floats:
        """The mean price of the last `share` of the amounts."""
        amounts = np.maximum(amounts, 1e-9)
        saved = self.cost(amounts, scale) - self.cost(amounts * (1 - share), scale)
        return saved / (share * amounts) if self.count > 1 else 0 * saved + self.prices[:, 0]


class Biller:
    """One tariff on one calendar."""

    def __init__(self, tariff: Tariff, calendar: Calendar, usual_price_per_kwh: float = 0) -> None:
        self.tariff, self.calendar, self._days = tariff, calendar, calendar.days
        rates = tariff.energy or [EnergyRate(price_per_kwh=usual_price_per_kwh)]
        self.hourly_prices = tariff.hourly_prices.values if tariff.hourly_prices else None
        self.period = calendar.periods(tariff.energy_periods) * bool(tariff.energy)
        count = int(self.period.max()) + 1
        self.energy = Tiers(
            [(rate.period, rate.up_to, rate.price_per_kwh) for rate in rates], count
        )
        self._cell = calendar.month * count + self.period
        units = {rate.period - 1: rate.unit for rate in rates if rate.up_to}
        self._units = np.array([units.get(period, "kWh") for period in range(count)])
        self.export_prices = np.full(count, tariff.export_price_per_kwh)
        for rate in reversed(rates):
            if rate.export_price_per_kwh is not None and rate.period <= count:
                self.export_prices[rate.period - 1] = rate.export_price_per_kwh
        self.export_prices *= tariff.export != "none"
        self.demand_period = calendar.periods(tariff.demand_periods)
        self.demand = Tiers.of_demand(tariff.demand, int(self.demand_period.max()) + 1)
        self.flat_demand = Tiers.of_demand(tariff.flat_demand, max(tariff.seasons))
        self.season = np.array(tariff.seasons) - 1
        cells = calendar.month * len(self.demand.prices) + self.demand_period
        self._by_cell = np.argsort(cells, kind="stable")
        self._cells, self._cell_starts = np.unique(cells[self._by_cell], return_index=True)
        months = np.arange(MONTHS)
        back = (months[:, None] - months - 1) % MONTHS  # the year wraps
        counts = (back < tariff.ratchet_range) | np.isin(months + 1, tariff.ratchet_months)
        # (billed month, month): the share of that month's peak that is billed at least.
        self.ratchet = np.maximum(tariff.ratchet_share * counts, np.eye(MONTHS))

    def peaks_kw(self, import_kw: Floats) -> Floats:
        """(month, demand period)."""
        peaks_kw = np.zeros(MONTHS * len(self.demand.prices))
        peaks_kw[self._cells] = np.maximum.reduceat(import_kw[self._by_cell], self._cell_starts)
        return peaks_kw.reshape(MONTHS, -1).clip(min=0)

    def _kwh(self, power_kw: Floats) -> Floats:
        """(month, energy period)."""
        kwh = np.bincount(self._cell, power_kw, MONTHS * len(self._units))
        return np.asarray(kwh, float).reshape(MONTHS, -1)

    def _tier_scale(self, billed_kw: Floats) -> Floats:
        by_day, by_kw = self._units == "kWh a day", self._units == "kWh for each kW"
        return np.where(
            by_kw, billed_kw[:, None].clip(1e-9), np.where(by_day, self._days[:, None], 1)
        )

    def _totals(self, kwh: Floats) -> Floats:
        return np.broadcast_to(kwh.sum(axis=1, keepdims=True).clip(1e-9), kwh.shape)

    def _netted(self, net_kwh: Floats) -> tuple[Floats, Floats]:
        """What is left to pay for, and the surplus that is paid out at the end of the year.

        As in SAM, that is only the surplus of all periods together.
        """
        carried, billed = np.zeros(net_kwh.shape[1]), np.zeros_like(net_kwh)
        occurs = self._kwh(np.ones(len(self._cell))) > 0
        weekdays = np.array(self.tariff.energy_periods.weekdays) - 1
        for month in range(MONTHS):
            # A period that ends with its season hands its surplus to the one that gets its hours.
            for period in np.flatnonzero((carried > 0) & ~occurs[month]):
                heirs = weekdays[month][weekdays[month - 1] == period]
                heir = np.bincount(heirs if len(heirs) else weekdays[month]).argmax()
                carried[heir], carried[period] = carried[heir] + carried[period], 0
            left = net_kwh[month] - carried
            billed[month], carried = left.clip(min=0), -left.clip(max=0)
        surplus_kwh = max(-np.cumsum(net_kwh.sum(axis=1)[::-1]).min(), 0)
        return billed, carried * surplus_kwh / max(carried.sum(), 1e-9)

    def _energy(self, grid_kw: Floats, billed_kw: Floats) -> Floats:
        is_netted = self.tariff.export == "net metering"
        bought_kw = grid_kw if is_netted else grid_kw.clip(min=0)
        earned = self._kwh(bought_kw - grid_kw) @ self.export_prices
        if self.hourly_prices is not None:
            return self._kwh(bought_kw * self.hourly_prices).sum(axis=1) - earned
        kwh = self._kwh(bought_kw)
        if is_netted:
            kwh, surplus_kwh = self._netted(kwh)
            earned[-1] = surplus_kwh @ self.export_prices
        totals = self._totals(kwh)
        cost = self.energy.cost(totals, self._tier_scale(billed_kw)) * kwh / totals
        return cost.sum(axis=1) - earned

    def _billed_kw(self, peaks_kw: Floats) -> Floats:
        return (self.ratchet * peaks_kw.max(axis=1)).max(axis=1)

    def _by_season(self, billed_kw: Floats) -> Floats:
        return billed_kw[:, None] * np.ones(len(self.flat_demand.prices))

    def bill(self, grid_kw: Floats) -> Bill:
        """Of the power from the grid in each hour. What is exported is negative."""
        tariff, peaks_kw = self.tariff, self.peaks_kw(grid_kw)
        billed_kw = self._billed_kw(peaks_kw)
        parts = (
            self._energy(grid_kw, billed_kw),
            self.flat_demand.cost(self._by_season(billed_kw))[range(MONTHS), self.season],
            self.demand.cost(peaks_kw).sum(axis=1),
            tariff.fixed_per_month + tariff.fixed_per_day * self._days,
        )
        least = np.maximum(tariff.minimum_per_month, tariff.minimum_per_day * self._days)
        top_up = (least - sum(parts)).clip(min=0) * (least > 0)
        if tariff.minimum_per_year:
            top_up[-1] += max(tariff.minimum_per_year - np.sum(parts) - top_up.sum(), 0)
        return Bill(*parts, top_up)

    def last_prices(self, load_kw: Floats) -> tuple[Floats, Floats, Floats]:
        """What a design saves on this load, where prices come in tiers.

        A kWh's price by hour; a kW's by month; and a kW's by month and demand period.
        """
        peaks_kw, prices = self.peaks_kw(load_kw), self.hourly_prices
        billed_kw = self._billed_kw(peaks_kw)
        if prices is None:
            totals = self._totals(self._kwh(load_kw))
            by_cell = self.energy.last_price(totals, 0.5, self._tier_scale(billed_kw))
            prices = by_cell[self.calendar.month, self.period]
        flat = self.flat_demand.last_price(self._by_season(billed_kw), 0.25)
        return prices, flat[range(MONTHS), self.season], self.demand.last_price(peaks_kw, 0.25)


def tariff_faults(tariff: Tariff, at: tuple[str, ...] = ()) -> Iterator[Fault]:
    """A period with no demand rate has no demand charge, but every kWh needs a price."""
    if tariff.energy and not tariff.hourly_prices:
        painted = np.unique([schedule for _, schedule in tariff.energy_periods]).tolist()
        for period in sorted(set(painted) - {rate.period for rate in tariff.energy}):
            message = f"Period {period} has hours but no price. Add its price, or paint over it."
            yield Fault(message, (*at, "energy"))
    tiers = {
        "energy": [(rate.period, rate.up_to) for rate in tariff.energy],
        "demand": [(rate.period, rate.up_to_kw) for rate in tariff.demand],
        "flat_demand": [(rate.period, rate.up_to_kw) for rate in tariff.flat_demand],
    }
    for table, keys in tiers.items():
        for row, key in enumerate(keys):
            if key in keys[:row]:
                message = "An earlier row has the same period and limit. Change or delete one."
                yield Fault(message, (*at, table, row, "period"))
    units = {rate.period: rate.unit for rate in tariff.energy if rate.up_to}
    for row, rate in enumerate(tariff.energy):
        if rate.up_to and rate.unit != units[rate.period]:
            message = "The tiers of one period have different units. Give them all the same."
            yield Fault(message, (*at, "energy", row, "unit"))
