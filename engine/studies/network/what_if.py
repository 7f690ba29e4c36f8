"""Changes that a planner makes to a design by hand."""

from collections import Counter

import numpy as np

from engine.errors import InputError, isolated, quoted
from engine.model.base import Model, Name
from engine.model.equipment import Material
from engine.model.project import Project
from engine.model.result import Design, Line
from engine.model.site import Route
from engine.physics.geometry import RouteLengths, node_index


class CableChange(Route):
    mm2: float | None = None  # none removes the cable
    material: Material = "copper"


class UnitMove(Route):
    kind: Name


class Changes(Model):
    edits: tuple[CableChange | UnitMove, ...]


def changed_design(project: Project, design: Design, changes: Changes) -> Design:
    """The design after each change in turn. Its objectives are left for a report to find."""
    lines = {line.pair: line for line in design.lines or ()}
    units = {kind: Counter(placed) for kind, placed in design.units.items()}
    for edit in changes.edits:
        if len(edit.pair & node_index(project.site).keys()) < 2:
            raise InputError("Choose two different nodes.")
        if isinstance(edit, UnitMove):
            _move_unit(project, units, edit)
        elif edit.mm2 is not None:
            _refuse_unless_it_can_be_laid(project, edit)
            lines[edit.pair] = Line.model_validate(dict(edit))
        elif not lines.pop(edit.pair, None):
            raise InputError("There is no cable between these two nodes. Choose one to lay.")
    placed = {kind: dict(+counts) for kind, counts in units.items()}
    return Design(objectives={}, lines=tuple(lines.values()), units=placed)


def _refuse_unless_it_can_be_laid(project: Project, change: CableChange) -> None:
    site, index = project.site, node_index(project.site)
    if any(route.pair == change.pair for route in site.forbidden):
        raise InputError("This route is forbidden. Choose another.")
    if np.isnan(RouteLengths(site).from_node(index[change.start])[index[change.end]]):
        raise InputError("The site gives no distance for this route. Choose another.")
    if not any(
        (c.material, c.mm2) == (change.material, change.mm2) for c in project.cables.catalogue
    ):
        raise InputError("The catalogue has no such cable. Choose another.")


def _move_unit(project: Project, units: dict[str, Counter[str]], move: UnitMove) -> None:
    target = project.site.nodes[node_index(project.site)[move.end]]
    if not units.get(move.kind, Counter())[move.start]:
        raise InputError(
            f"{quoted(move.start)} has no {isolated(move.kind)} unit. Choose a node that has one."
        )
    if target.junction or target.name == project.site.grid_node:
        raise InputError(
            "Junctions and the grid connection take no generators. Choose another node."
        )
    hosted = sum(placed[move.end] for placed in units.values())
    if target.max_units is not None and hosted >= target.max_units:
        raise InputError(
            f"{quoted(move.end)} is at its cap of {target.max_units}. Choose another node."
        )
    units[move.kind][move.start] -= 1
    units[move.kind][move.end] += 1
