"""What the supply study reads of a project, as arrays."""

import numpy as np

from engine.arrays import Bools, Floats
from engine.economics.tariffs import Biller, Calendar
from engine.model.project import Project
from engine.model.supply import GOOD_GRID, NO_GRID, WEAK_GRID
from engine.model.tariff import MONTHS
from engine.physics.battery_plan import NO_LIMIT_KW, Prices
from engine.physics.generation import weather_output_per_kw
from engine.physics.outages import random_outages
from engine.studies.inputs import lacking_weather
from engine.studies.site_load import load_kw_of
from engine.studies.supply.years import Life
from engine.studies.units import catalogue_unit

PV, WIND, GENSET, BATTERY, INVERTER = range(5)
_USUAL_GENSET_LOAD, _UNSERVED_OVER_GENSET = 0.7, 10  # for the plan alone


def has_output(source: str, project: Project) -> bool:
    return bool(getattr(project.supply, f"{source}_profile")) or not lacking_weather(
        source, project
    )


def is_used(source: str, project: Project) -> bool:
    own = getattr(project.supply, source)
    return bool(own.existing or (own.allowed and own.maximum != 0))


def may_be_short(project: Project) -> bool:
    """Whether there can be hours in which the grid does not give all that is asked."""
    connection = project.supply.connection
    return connection.kind != GOOD_GRID or connection.import_limit_kw is not None


def biller_of(project: Project, hours: int) -> Biller:
    calendar = Calendar.of(project.calendar_year, hours)
    return Biller(project.supply.tariff, calendar, project.economics.energy_price_per_kwh or 0)


def _output_per_kw(source: str, project: Project, hours: int) -> Floats:
    if not (is_used(source, project) and has_output(source, project)):
        return np.zeros(hours)
    if name := getattr(project.supply, f"{source}_profile"):
        size_kw = getattr(project.supply, f"{source}_profile_kw")
        return project.profiles[name].power_kw.values.clip(min=0) / size_kw
    return np.asarray(weather_output_per_kw(source, project)).clip(min=0)


def outages_of(project: Project, calendar: Calendar) -> Bools:
    """By hour: whether the grid is down."""
    kind, weak, hours = project.supply.connection.kind, project.supply.weak_grid, len(calendar.hour)
    if kind != WEAK_GRID:
        return np.full(hours, kind == NO_GRID)
    if weak.kind == "random failures":
        return random_outages(weak.failures_per_year, weak.mean_repair_h, hours)
    if weak.kind == "uploaded series":
        return np.resize(weak.series.values if weak.series else 0, hours) > 0
    is_down = np.zeros(hours, bool)
    for outage in weak.schedule:
        is_day = (outage.days == "every day") | (calendar.is_weekend == (outage.days == "weekends"))
        starts = np.flatnonzero(is_day & (calendar.hour == outage.from_hour))
        length_h = (outage.to_hour - outage.from_hour - 1) % 24 + 1
        is_down[(starts[:, None] + np.arange(length_h)) % hours] = True
    return is_down


class SupplyInputs:
    """Arrays of five are by kind: PV, wind, genset, battery and inverter."""

    def __init__(self, project: Project) -> None:
        self.project, self.supply, supply = project, project.supply, project.supply
        self.load_kw = load_kw_of(project)
        hours = len(self.load_kw)
        self.per_kw = np.array(
            [_output_per_kw(source, project, hours) for source in ("pv", "wind")]
        )
        name = supply.backup.critical_profile
        self.critical_kw = (
            project.profiles[name].power_kw.values
            if name
            else self.load_kw * supply.backup.critical_share
        )
        self.has_grid, self.may_be_short = supply.connection.kind != NO_GRID, may_be_short(project)
        self.life, self.biller = Life(project, self.may_be_short), biller_of(project, hours)
        # (simulated year, 3, hour): the load, and the output of a kW of PV and of wind.
        today = np.vstack([self.load_kw, self.per_kw])
        self.hours = np.array([today * [[y.demand], [y.pv_output], [1]] for y in self.life.years])
        self.is_down = outages_of(project, self.biller.calendar)
        is_scheduled = supply.weak_grid.kind == "schedule" or not self.has_grid
        self.is_known_down = self.is_down & is_scheduled
        self._read_equipment()
        self._read_demand_periods()

    def _read_equipment(self) -> None:
        supply, catalogue = self.supply, self.project.equipment
        units = [catalogue_unit(catalogue, kind, 1) for kind in ("pv", "wind", "genset", "battery")]
        inverter = catalogue.inverter
        self.price = np.array([*(unit.price for unit in units), inverter.price_per_kw])
        self.om = np.array([*(unit.om_per_year for unit in units), inverter.om_per_kw])
        self.life_years = np.array([*(u.life_years for u in units), inverter.life_years], float)
        self.construction_t = np.array([*(unit.construction_co2_t_per_size for unit in units), 0])
        self.area_m2 = np.array([units[PV].area_m2, units[WIND].area_m2, 0, 0, 0])
        self.existing = np.array([own.existing for own in supply.technologies])
        self.unit_size = np.array([own.unit_size or 0 for own in supply.technologies])
        most = [np.inf if own.maximum is None else own.maximum for own in supply.technologies]
        self.most = np.where([own.allowed for own in supply.technologies], most, 0.0)
        self.most[:GENSET] = np.where(self.per_kw.any(axis=1), self.most[:GENSET], 0)
        if not (self.most + self.existing)[[BATTERY, INVERTER]].all():
            self.most[[BATTERY, INVERTER]] = 0
        if not (self.may_be_short or supply.backup.target_h):
            self.most[GENSET] = 0
        self.has_area_limit = supply.roof_m2 is not None or supply.land_m2 is not None
        self.roof_m2 = supply.roof_m2 or 0.0
        self.land_m2 = (supply.land_m2 or 0.0) if self.has_area_limit else np.inf
        self.efficiency = catalogue.battery.one_way_efficiency * inverter.efficiency
        self.mean_capacity = 1 - supply.ageing.battery_loss / 2
        self.usable_share = catalogue.battery.depth_of_discharge * self.mean_capacity
        # Cycles have a price only where one a day would shorten the battery's life.
        wears = supply.ageing.battery_cycles < 365 * self.life_years[BATTERY]
        self.wear_price = wears * self.price[BATTERY] / supply.ageing.battery_cycles
        self.mean_kw = float(self.hours[:, 0].mean())
        self.peak_kw = float(self.hours[:, 0].max())
        self.usual_size = np.array([2, 1, 1, 4, 1]) * self.mean_kw

    def _read_demand_periods(self) -> None:
        """Each month has a slot for its own peak, and one for each period with a charge."""
        biller, month = self.biller, self.biller.calendar.month
        is_charged = biller.peaks_kw(np.ones(len(month))) * biller.demand.prices.any(axis=1) > 0
        slots = np.where(is_charged, np.cumsum(is_charged, axis=1, dtype=np.int64), 0)
        self.cap_slot = slots[month, biller.demand_period]
        self.slot_count = int(slots.max()) + 1
        self._slots = slots
        self.last_prices = [biller.last_prices(load_kw) for load_kw in self.hours[:, 0]]
        self.has_caps = self.has_grid and bool(is_charged.any() or biller.flat_demand.prices.any())

    def demand_prices(self, year: int) -> Floats:
        """(month, slot)."""
        _, flat, by_period = self.last_prices[year]
        prices = np.zeros((MONTHS, self.slot_count))
        prices[np.arange(MONTHS)[:, None], self._slots] = by_period
        prices[:, 0] = flat
        return prices * self.has_grid

    def peaks_kw(self, import_kw: Floats) -> Floats:
        """(month, slot)."""
        by_period, peaks_kw = self.biller.peaks_kw(import_kw), np.zeros((MONTHS, self.slot_count))
        peaks_kw[np.arange(MONTHS)[:, None], self._slots] = by_period
        peaks_kw[:, 0] = by_period.max(axis=1)
        return peaks_kw

    def limits_kw(self, is_down: Bools) -> tuple[Floats, Floats]:
        """By hour, of import and of export."""
        connection = self.supply.connection
        imports, exports = connection.import_limit_kw, connection.export_limit_kw
        exports = self.load_kw.max() if exports is None else exports
        exports *= self.supply.tariff.export != "none"
        is_up = ~is_down * float(imports != 0)
        return is_up * (NO_LIMIT_KW if imports is None else imports), is_up * exports

    def export_prices(self, year: int) -> Floats:
        is_netted = self.supply.tariff.export == "net metering"
        return (
            self.last_prices[year][0]
            if is_netted
            else self.biller.export_prices[self.biller.period]
        )

    def prices(self, year: int, is_down: Bools, co2_weight: float = 0.0) -> Prices:
        """Of a simulated year, in its bill's money. `co2_weight` is today's worth of a tonne."""
        life, genset, biller = self.life, self.project.equipment.genset, self.biller
        weight = life.weights(life.grid_price)[year]
        per_t = self.project.economics.co2_price_per_t * life.weights()[year]
        per_kg = (per_t + co2_weight * life.shares[year].sum()) / weight / 1000
        per_l = genset.fuel_price_per_l * life.weights(life.fuel_price)[year] / weight
        litres = genset.fuel_l_per_kwh + genset.idle_fuel_l_per_kw_h / _USUAL_GENSET_LOAD
        genset_price = litres * (per_l + per_kg * genset.co2_kg_per_l)
        import_kw, export_kw = self.limits_kw(is_down)
        for_co2 = per_kg * self.supply.connection.co2_kg_per_kwh
        buy = (self.last_prices[year][0] + for_co2).clip(min=0) * (import_kw > 0)
        sell = (self.export_prices(year) + for_co2).clip(0, buy) * (export_kw > 0)
        # No less than what a kW more of the cap would cost, so that the best caps hold.
        excess = self.demand_prices(year)
        excess[:, 0] = excess[:, 0] @ biller.ratchet
        most_price = max(genset_price, buy.max(), self.price.max() / 1e4)
        return Prices(
            export_kw,
            import_kw,
            sell,
            buy,
            float(genset_price),
            float(_UNSERVED_OVER_GENSET * most_price),
            float(self.wear_price),
            biller.calendar.month,
            self.cap_slot,
            excess,
        )

    def land_taken_m2(self, bought: Floats) -> float:
        """PV fills the roof first."""
        pv_m2, wind_m2 = (bought * self.area_m2)[:GENSET]
        return float(max(pv_m2 - self.roof_m2, 0) + wind_m2)
