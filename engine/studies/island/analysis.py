"""One island design in detail: its hours, and how it fares when the assumptions move."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.model.island import KINDS
from engine.model.project import Project
from engine.model.result import Design
from engine.physics import dispatch as d
from engine.studies.island.follower import HORIZON_H, replay, task_of
from engine.studies.island.inputs import hours_of
from engine.studies.island.problem import IslandProblem, units_of

CHANGES = (-0.3, -0.15, 0.0, 0.15, 0.3)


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
        hours, island = hours_of(project), project.island

        def changed(**parts: object) -> IslandProblem:
            return IslandProblem(
                project.model_copy(update={"island": island.model_copy(update=parts)}), hours
            )

        def dearer(factor: float) -> dict[str, object]:
            return {
                kind: asset.model_copy(
                    update={
                        "price": asset.price * factor,
                        "converter_price": asset.converter_price * factor,
                    }
                )
                for kind, asset in zip(KINDS, island.assets, strict=True)
            }

        factors = [1 + change for change in CHANGES]
        return cls(
            {
                "Fuel price": [
                    changed(
                        fuel=island.fuel.model_copy(
                            update={"price_per_l": island.fuel.price_per_l * f}
                        )
                    )
                    for f in factors
                ],
                "Demand": [
                    IslandProblem(project, hours._replace(load_kw=hours.load_kw * f))
                    for f in factors
                ],
                "Equipment cost": [changed(**dearer(f)) for f in factors],
            }
        )

    def figures(self, design: Design) -> dict[str, list[dict[str, float]]]:
        return {
            name: [whole_year(problem, design) for problem in problems]
            for name, problems in self.problems.items()
        }


def whole_year(problem: IslandProblem, design: Design) -> dict[str, float]:
    units, totals = units_of(design), d.simulate(_row(design)[None], problem.hours, problem.plant)
    return problem.figures(units, totals[0], problem.rated(units[None], totals, 0).kpis[0])
