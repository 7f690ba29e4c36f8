"""One supply design: its tables, money and sensitivity, and its way into the cable network."""

import math
from dataclasses import replace

from engine.model.base import revised
from engine.model.edits import value_at, with_values
from engine.model.equipment import Generator
from engine.model.finance import Ledger
from engine.model.project import Project
from engine.model.result import Design
from engine.model.series import Series
from engine.physics import dispatch as d
from engine.physics.grid_dispatch import GRID_KW
from engine.studies.plant_kpis import CHANGES, DEMAND_STRESSES, plant_ledger
from engine.studies.site_load import loads_of, paying_customers
from engine.studies.study import Columns, Exports
from engine.studies.supply.costs import TITLES
from engine.studies.supply.inputs import PV, WIND, SupplyInputs
from engine.studies.supply.simulation import Candidate, Simulation, Simulator, doing_nothing

_PLACED_UNITS = 8  # where no unit size is given
_MOST_PLACED_UNITS = 100


def simulation_of(simulator: Simulator, design: Design) -> Simulation:
    return Simulation(simulator, Candidate.of(simulator.inputs, design))


def ledger_of(life: Simulation, nothing: Simulation) -> Ledger:
    """With a grid, the plant earns what it saves against `nothing`. With none, it sells."""
    flows, inputs = dict(life.cash_flows), life.inputs
    unserved_share = life.unserved_kwh / life.mean(life.load_kwh) if inputs.may_be_short else None
    if inputs.has_grid:
        saved = nothing.paid - flows.pop("Grid")
        return plant_ledger(flows, saved=saved.tolist(), unserved_share=unserved_share)
    return plant_ledger(
        flows,
        sold_kwh=life.served_kwh.tolist(),
        unserved_share=unserved_share,
        **paying_customers(inputs.project),
    )


def _tables(project: Project, design: Design) -> dict[str, Columns]:
    life = simulation_of(Simulator(SupplyInputs(project)), design)
    (load_kw, pv, wind), flows = life.inputs.hours[0], life.flows[0]
    hours = {
        "load_kw": load_kw,
        "pv_kw": life.sizes[0, PV] * pv,
        "wind_kw": life.sizes[0, WIND] * wind,
        **d.Flows(*flows[:GRID_KW])._asdict(),
        "grid_kw": flows[GRID_KW],
    }
    tables: dict[str, Columns] = {"hours": hours, "costs": life.cash_flows}
    if life.bills:
        tables["bill"] = vars(life.bills[0]) | {"total": life.bills[0].total}
        tables["survival"] = {"share": life.survival()}
    return tables


EXPORTS = Exports(tables=_tables, has_coordinates=lambda project: False)


class Sensitivity:
    """The design as it is built, with one assumption changed at a time."""

    def __init__(self, project: Project) -> None:
        def with_demand(factor: float) -> Simulator:
            names = {name for name, _ in loads_of(project)}
            scaled = {
                name: revised(own, power_kw=Series(own.power_kw.values * factor))
                for name, own in project.profiles.items()
                if name in names
            }
            limit_kw = {"supply.connection.export_limit_kw": export_kw} if export_kw else {}
            changed = revised(project, profiles=project.profiles | scaled)
            return Simulator(SupplyInputs(with_values(changed, limit_kw)))

        inputs = SupplyInputs(project)
        export_kw = float(inputs.limits_kw(inputs.is_down)[1].max())
        self._by_demand = [with_demand(1 + change) for change in CHANGES]

    def _at(self, change: int, life: Simulation) -> Simulation:
        # A new simulator, since pages are served by several threads.
        simulator = Simulator(self._by_demand[change].inputs)
        return Simulation(simulator, simulator.tuned(replace(life.candidate, caps_kw=None)))

    def ledgers(self, life: Simulation) -> dict[str, Ledger]:
        """With low and high demand."""
        lives = {name: self._at(at, life) for name, at in DEMAND_STRESSES.items()}
        return {name: ledger_of(own, doing_nothing(own.simulator)) for name, own in lives.items()}

    def figures(self, life: Simulation) -> dict[str, list[dict[str, float]]]:
        def key_figures(own: Simulation, more: float = 0) -> dict[str, float]:
            served_kwh = own.life.spread(own.load_kwh - own.totals[:, d.UNSERVED_KWH])
            cost = own.lifetime_cost + more
            return {
                "lifetime_cost": cost,
                "lcoe_per_kwh": cost / max(float(served_kwh @ own.life.discount), 1),
                "unserved_kwh": own.unserved_kwh,
            }

        items = {
            "Grid prices": ("Grid",),
            "Fuel price": ("Fuel",),
            "Equipment cost": (*TITLES, "Salvage"),
        }
        worth = {
            name: sum(float(life.cash_flows[item] @ life.life.discount) for item in own)
            for name, own in items.items()
        }
        by_demand = [self._at(at, life) if change else life for at, change in enumerate(CHANGES)]
        return {
            name: [key_figures(life, change * own) for change in CHANGES]
            for name, own in worth.items()
            if own
        } | {"Demand": list(map(key_figures, by_demand))}


def with_generators_of(project: Project, inputs: Project, design: Design) -> Project:
    """The project's network study, with the first stage's PV and wind as its generators."""
    generators, profiles = [], dict(project.profiles)
    for source in ("pv", "wind"):
        own = getattr(inputs.supply, source)
        if not (total_kw := design.value(f"{source}_kw") + own.existing):
            continue
        units = math.ceil(total_kw / own.unit_size - 1e-9) if own.unit_size else _PLACED_UNITS
        units = min(units, _MOST_PLACED_UNITS)
        generator = Generator(name=source, units=units, source=source, unit_kw=total_kw / units)
        if name := value_at(inputs, f"supply.{source}_profile"):
            scale = total_kw / units / value_at(inputs, f"supply.{source}_profile_kw")
            given, placed = inputs.profiles[name], f"{source} of the chosen supply"
            power_kw = Series(given.power_kw.values * scale)
            profiles[placed] = revised(given, power_kw=power_kw, role="output")
            generator = revised(generator, source="profile", profile=placed)
        generators.append(generator)
    return revised(project.for_study("network"), generators=generators, profiles=profiles)
