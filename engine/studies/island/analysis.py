"""One island design in detail: its hours, and how it fares when the assumptions move."""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats
from engine.model.base import overridden
from engine.model.project import Project
from engine.model.result import Design
from engine.physics import dispatch as d
from engine.studies.island.equipment import equipment_of
from engine.studies.island.follower import HORIZON_H, replay, task_of
from engine.studies.island.inputs import hours_of
from engine.studies.island.problem import IslandProblem, units_of
from engine.studies.plant_kpis import CHANGES


def problem_of(project: Project, design: Design) -> IslandProblem:
    """On the hours that the design was rated on."""
    hours, operation = hours_of(project), design.operation
    if operation and operation.first_hour is not None:
        hours = d.stretch(hours, operation.first_hour, HORIZON_H)
    return IslandProblem(project, hours)


def _row(design: Design) -> Floats:
    assert design.operation is not None
    return np.array(
        [*units_of(design), design.operation.start_below or 0, design.operation.stop_at or 0]
    )


def flows_of(problem: IslandProblem, design: Design) -> d.Flows:
    if design.operation and design.operation.schedule:
        return d.Flows(
            *replay(np.array(design.operation.schedule), task_of(problem, units_of(design)))[1]
        )
    return d.trace(_row(design), problem.hours, problem.plant)


@dataclass
class Sensitivity:
    """The whole year, one assumption changed at a time. A schedule counts as load following."""

    problems: dict[str, list[IslandProblem]]

    @classmethod
    def of(cls, project: Project) -> "Sensitivity":
        hours, equipment = hours_of(project), equipment_of(project)

        def with_fuel_price(factor: float) -> IslandProblem:
            price = factor * equipment.genset.fuel_price_per_l
            genset = overridden(equipment.genset, fuel_price_per_l=price)
            return IslandProblem(project, hours, replace(equipment, genset=genset))

        def with_demand(factor: float) -> IslandProblem:
            return IslandProblem(project, hours._replace(load_kw=hours.load_kw * factor), equipment)

        def with_prices(factor: float) -> IslandProblem:
            units = tuple(
                overridden(
                    unit, price=unit.price * factor, inverter_price=unit.inverter_price * factor
                )
                for unit in equipment.units
            )
            return IslandProblem(project, hours, replace(equipment, units=units))

        changes = {
            "Fuel price": with_fuel_price,
            "Demand": with_demand,
            "Equipment cost": with_prices,
        }
        return cls(
            {name: [changed(1 + share) for share in CHANGES] for name, changed in changes.items()}
        )

    def figures(self, design: Design) -> dict[str, list[dict[str, float]]]:
        return {
            name: [whole_year(problem, design) for problem in problems]
            for name, problems in self.problems.items()
        }


def whole_year(problem: IslandProblem, design: Design) -> dict[str, float]:
    units, totals = units_of(design), d.simulate(_row(design)[None], problem.hours, problem.plant)
    return problem.figures(units, totals[0], problem.evaluated(units[None], totals, 0).kpis[0])
