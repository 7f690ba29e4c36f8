"""One design over the project's life: its hours, its bills, its money and its KPIs."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from engine.arrays import Floats
from engine.economics.money import levelised_cost
from engine.economics.tariffs import Bill
from engine.model.result import Design, Operation
from engine.model.supply import KINDS, LONGEST_OUTAGE_H, SIZE_UNITS
from engine.model.tariff import MONTHS
from engine.physics import battery_plan as bp
from engine.physics import dispatch as d
from engine.physics import grid_dispatch as gd
from engine.physics.outages import Standby, hours_survived, survival
from engine.studies.supply.costs import EquipmentCosts
from engine.studies.supply.cutting import CuttingPlanes, store_of
from engine.studies.supply.inputs import BATTERY, GENSET, INVERTER, SupplyInputs

SIZE_KEYS = tuple(f"{kind}_{unit.lower()}" for kind, unit in zip(KINDS, SIZE_UNITS, strict=True))
STAGE_KEYS = SIZE_KEYS, tuple(f"later_{key}" for key in SIZE_KEYS)
LARGEST_GENSET_KW = 1000  # where no unit size is given
_TUNING_TOLERANCE, _ENDLESS_L = 3e-4, 1e18


@dataclass(frozen=True, eq=False)
class Candidate:
    """Levels are shares of the usable charge."""

    bought: Floats  # (stage, kind)
    backup_level: float = 0.0
    stop_at: float = 0.0  # of cycle charging
    caps_kw: Floats | None = None  # (simulated year, month, slot); None if not yet tuned

    @classmethod
    def of(cls, inputs: SupplyInputs, design: Design) -> "Candidate":
        keys, run = STAGE_KEYS[: len(inputs.life.stage_starts)], design.operation
        assert run is not None
        caps_kw = run.import_caps_kw and np.reshape(
            run.import_caps_kw, (-1, MONTHS, inputs.slot_count)
        )
        bought = np.array([[design.value(key) for key in own] for own in keys])
        return cls(bought, run.backup_level or 0.0, run.stop_at or 0.0, caps_kw)  # type: ignore[arg-type]


@dataclass
class Simulator:
    """It keeps its cutting planes from one design to the next, so one thread may use it."""

    inputs: SupplyInputs
    costs: EquipmentCosts = field(init=False)

    def __post_init__(self) -> None:
        inputs = self.inputs
        self.costs, self.limits_kw = EquipmentCosts(inputs), inputs.limits_kw(inputs.is_down)
        self.prices = [
            inputs.prices(year, inputs.is_known_down) for year in range(len(inputs.hours))
        ]
        self.no_caps_kw = np.zeros((len(inputs.hours), MONTHS, inputs.slot_count))

    @cached_property
    def _tuner(self) -> CuttingPlanes:
        return CuttingPlanes(self.inputs, 0.0, is_sizing=False)

    def standing(self, candidate: Candidate) -> Floats:
        """(stage, kind): all that is there. The inverter counts as far as the cells can feed it."""
        sizes = self.inputs.existing + candidate.bought.cumsum(axis=0)
        most_kw = sizes[:, BATTERY] * self.inputs.supply.most_kw_per_kwh
        sizes[:, INVERTER] = np.minimum(sizes[:, INVERTER], most_kw)
        return sizes

    def planned(self, candidate: Candidate) -> Floats:
        """That, less the charge that is kept for outages."""
        sizes = self.standing(candidate)
        sizes[:, BATTERY] *= 1 - candidate.backup_level
        return sizes

    def tuned(self, candidate: Candidate) -> Candidate:
        if not self.inputs.has_caps:
            return candidate
        caps_kw = self._tuner.tune(self.planned(candidate), _TUNING_TOLERANCE, candidate.caps_kw)
        return replace(candidate, caps_kw=caps_kw)

    def gensets(self, genset_kw: float) -> int:
        unit_kw = self.inputs.unit_size[GENSET] or LARGEST_GENSET_KW
        return math.ceil(genset_kw / unit_kw - 1e-9)

    def year(self, candidate: Candidate, at: int) -> tuple[Floats, Floats]:
        """The totals and the flows of a simulated year."""
        inputs, catalogue, supply = self.inputs, self.inputs.project.equipment, self.inputs.supply
        stage, hours, prices = inputs.life.years[at].stage, inputs.hours[at], self.prices[at]
        sizes, store = (
            self.standing(candidate)[stage],
            store_of(inputs, self.planned(candidate)[stage]),
        )
        net_kw, usable_kwh = (
            hours[0] - sizes[:GENSET] @ hours[1:],
            sizes[BATTERY] * inputs.usable_share,
        )
        gensets = self.gensets(sizes[GENSET])
        unit_kw = sizes[GENSET] / gensets if gensets else 1.0
        plant = d.Plant(
            unit_kw,
            unit_kw * catalogue.genset.minimum_load,
            usable_kwh,
            sizes[INVERTER],
            inputs.efficiency,
            inputs.efficiency,
            1.0 if inputs.has_grid else 1 - catalogue.battery.self_discharge_per_h,
        )
        reserves = (
            (0.0, 0.0) if inputs.has_grid else (supply.load_reserve, supply.renewables_reserve)
        )
        levels_kwh = candidate.stop_at * usable_kwh, candidate.backup_level * usable_kwh
        caps_kw = (self.no_caps_kw if candidate.caps_kw is None else candidate.caps_kw)[at]
        found, cap_kw = gd.NO_PLAN, self.limits_kw[0]
        if inputs.has_grid:
            found = bp.plan(net_kw, prices, caps_kw, store)
        if inputs.has_caps and candidate.backup_level:
            charged = np.where(prices.excess_price > 0, caps_kw, bp.NO_LIMIT_KW)
            cap_kw = np.minimum(charged, charged[:, :1])[prices.month, prices.cap_slot]
        link, rule = (
            gd.Link(*self.limits_kw, cap_kw),
            gd.Rule(float(gensets), *levels_kwh, *reserves),
        )
        return gd.operate(hours[0], net_kw, link, found, store, plant, rule)


class Simulation:
    """Arrays are by simulated year, unless they say otherwise."""

    def __init__(self, simulator: Simulator, candidate: Candidate) -> None:
        self.simulator, self.candidate, self.inputs = simulator, candidate, simulator.inputs
        self.life, genset = self.inputs.life, self.inputs.project.equipment.genset
        years = [simulator.year(candidate, at) for at in range(len(self.life.years))]
        self.totals, self.flows = np.array([year[0] for year in years]), [year[1] for year in years]
        self.sizes = simulator.standing(candidate)[[year.stage for year in self.life.years]]
        self.load_kwh = self.inputs.hours[:, 0].sum(axis=1)
        gensets = np.array([max(simulator.gensets(kw), 1) for kw in self.sizes[:, GENSET]])
        self.genset_h = self.totals[:, d.GENSET_UNIT_H] / gensets
        self.fuel_l = self.totals[:, d.GENSET_KWH] * genset.fuel_l_per_kwh
        self.fuel_l += self.genset_h * self.sizes[:, GENSET] * genset.idle_fuel_l_per_kw_h

    @cached_property
    def bills(self) -> list[Bill]:
        """At today's prices."""
        grid_kw = [flows[gd.GRID_KW] for flows in self.flows]
        return list(map(self.inputs.biller.bill, grid_kw)) if self.inputs.has_grid else []

    def mean(self, by_year: Floats) -> float:
        return float(self.life.spread(by_year).sum() / self.life.length)

    @cached_property
    def life_years(self) -> Floats:
        """By kind. Running hours or cycles may end a life before its years do."""
        ageing, lives = self.inputs.supply.ageing, self.inputs.life_years.copy()
        drawn_kwh = self.totals[:, d.DISCHARGED_KWH] / self.inputs.efficiency
        cycles = self.mean(drawn_kwh / self.sizes[:, BATTERY].clip(1e-12))
        lives[BATTERY] = min(lives[BATTERY], ageing.battery_cycles / max(cycles, 1e-9))
        lives[GENSET] = min(
            lives[GENSET], ageing.genset_life_h / max(self.mean(self.genset_h), 1e-9)
        )
        return lives

    @cached_property
    def co2_t(self) -> Floats:
        """By year of the project. Exports offset the same year's imports, but no more."""
        inputs = self.inputs
        emitted_kg = self.fuel_l * inputs.project.equipment.genset.co2_kg_per_l
        if inputs.has_grid:
            net_kwh = np.array([flows[gd.GRID_KW].sum() for flows in self.flows]).clip(min=0)
            emitted_kg += net_kwh * inputs.supply.connection.co2_kg_per_kwh
        emitted_t = self.life.spread(emitted_kg) / 1000
        emitted_t[self.life.stage_starts] += self.candidate.bought @ inputs.construction_t
        return emitted_t

    @cached_property
    def cash_flows(self) -> dict[str, Floats]:
        """By item and year of the project, undiscounted."""
        project, life, costs = self.inputs.project, self.life, self.simulator.costs
        flows = costs.flows(self.candidate.bought, self.life_years)
        bills = np.array([bill.total.sum() for bill in self.bills] or 0 * self.fuel_l)
        fuel_price = life.fuel_price * project.equipment.genset.fuel_price_per_l
        return flows | {
            "Land": costs.land(self.candidate.bought),
            "Grid": life.spread(bills) * life.grid_price,
            "Fuel": life.spread(self.fuel_l) * fuel_price,
            "CO₂": self.co2_t * project.economics.co2_price_per_t,
        }

    @property
    def served_kwh(self) -> Floats:
        """By year of the project."""
        return self.life.spread(self.load_kwh - self.totals[:, d.UNSERVED_KWH])

    @cached_property
    def paid(self) -> Floats:
        return np.sum(list(self.cash_flows.values()), axis=0)

    @property
    def lifetime_cost(self) -> float:
        return float(self.paid @ self.life.discount)

    @property
    def short_share(self) -> float:
        """Of the worst year's load: what is unserved, or lacks its reserve."""
        short_kwh = self.totals[:, d.UNSERVED_KWH] + self.totals[:, gd.LACKING_RESERVE_KWH]
        return round(float((short_kwh / self.load_kwh).max()), 9)

    @property
    def unserved_kwh(self) -> float:
        return round(self.mean(self.totals[:, d.UNSERVED_KWH]), 4)

    def survival(self, longest_h: int = LONGEST_OUTAGE_H) -> Floats:
        """By length of outage, the share of starts that last. It is that of the worst year."""
        inputs, genset, found = self.inputs, self.inputs.project.equipment.genset, []
        tank_l = inputs.supply.backup.fuel_tank_l
        for year, sizes, hours, flows in zip(
            self.life.years, self.sizes, inputs.hours, self.flows, strict=True
        ):
            capacity_kwh = sizes[BATTERY] * inputs.mean_capacity
            unit_kw = sizes[GENSET] / max(self.simulator.gensets(sizes[GENSET]), 1)
            standby = Standby(
                capacity_kwh,
                sizes[INVERTER],
                inputs.efficiency,
                inputs.efficiency,
                sizes[GENSET],
                unit_kw * genset.minimum_load,
                genset.fuel_l_per_kwh,
                sizes[GENSET] * genset.idle_fuel_l_per_kw_h,
                _ENDLESS_L if tank_l is None else tank_l,
            )
            floor_kwh = capacity_kwh - sizes[BATTERY] * inputs.usable_share
            stored_kwh = floor_kwh + np.roll(d.Flows(*flows[: gd.GRID_KW]).charge_kwh, 1)
            short_kw = inputs.critical_kw * year.demand - sizes[:GENSET] @ hours[1:]
            found.append(survival(short_kw, stored_kwh, standby, longest_h))
        return np.min(found, axis=0)

    def kpis(self) -> dict[str, float]:
        """A yearly figure is the mean of all years."""
        inputs, bought = self.inputs, self.candidate.bought
        yearly = self.life.spread(self.totals.T).sum(axis=1) / self.life.length
        load_kwh, renewable_kw = self.mean(self.load_kwh), self.sizes[0, :GENSET].sum()
        rate = inputs.project.economics.discount_rate
        grid_kw = np.array([flows[gd.GRID_KW] for flows in self.flows])
        burnt_kw = np.array([flows[0] + flows[2] for flows in self.flows]) + grid_kw.clip(min=0)
        figures = {
            key: size
            for keys, sizes in zip(STAGE_KEYS, bought, strict=False)
            for key, size in zip(keys, sizes, strict=True)
        } | {
            "renewable_capacity_share": renewable_kw
            / max(renewable_kw + self.sizes[0, GENSET], 1e-9),
            "renewables_short_share": yearly[d.RENEWABLES_SHORT_KWH] / load_kwh,
            "renewable_hours_share": self.mean((burnt_kw < 1e-6 * inputs.mean_kw).mean(axis=1)),
            "saidi_h": yearly[d.SHORT_SHARES],
            "saifi": yearly[d.SHORTAGES],
            "spilled_kwh": yearly[d.SPILLED_KWH],
            "lifetime_cost": self.lifetime_cost,
            "lcoe_per_kwh": levelised_cost(self.paid, self.served_kwh, rate),
            "co2_t": self.co2_t.sum(),
            "load_kwh": load_kwh,
            "served_kwh": load_kwh - self.unserved_kwh,
            "unserved_kwh": self.unserved_kwh,
            "diesel_kwh": yearly[d.GENSET_KWH],
            "diesel_unit_h": yearly[d.GENSET_UNIT_H],
            "fuel_l": self.mean(self.fuel_l),
            "investment": bought[0] @ inputs.price + self.cash_flows["Land"][0],
            "area_m2": bought.sum(axis=0) @ inputs.area_m2,
            "construction_co2_t": bought.sum(axis=0) @ inputs.construction_t,
        }
        if inputs.has_grid:
            figures |= {
                "yearly_bill": self.bills[0].total.sum(),
                "import_kwh": self.mean(grid_kw.clip(min=0).sum(axis=1)),
                "export_kwh": -self.mean(grid_kw.clip(max=0).sum(axis=1)),
                "survived_h": hours_survived(self.survival(), inputs.supply.backup.target_share),
            }
        return {key: float(value) + 0.0 for key, value in figures.items()}

    def operation(self) -> Operation:
        own, caps_kw = self.candidate, self.candidate.caps_kw
        off_grid = "cycle charging" if own.stop_at else "load following"
        return Operation.model_validate(
            {
                "rule": "least bill" if self.inputs.has_grid else off_grid,
                "stop_at": own.stop_at or None,
                "backup_level": own.backup_level or None,
                "import_caps_kw": None
                if caps_kw is None
                else caps_kw.reshape(len(caps_kw), -1).tolist(),
            }
        )


def doing_nothing(simulator: Simulator) -> Simulation:
    """The grid and what exists; with no grid, gensets that carry the last year's peak."""
    inputs = simulator.inputs
    bought = np.zeros((len(inputs.life.stage_starts), len(KINDS)))
    if not inputs.has_grid:
        peak_kw = max(
            inputs.peak_kw * (1 + inputs.supply.load_reserve), inputs.supply.short_peak_kw
        )
        wanted_kw = peak_kw - inputs.existing[GENSET]
        unit_kw = inputs.unit_size[GENSET]
        wanted_kw = math.ceil(wanted_kw / unit_kw) * unit_kw if unit_kw else wanted_kw
        bought[0, GENSET] = max(wanted_kw, inputs.supply.smallest_genset_kw) * (wanted_kw > 0)
    return Simulation(simulator, simulator.tuned(Candidate(bought)))
