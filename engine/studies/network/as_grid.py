"""A designed network as a grid, and its year in an AC power flow."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.arrays import Complexes, Floats
from engine.model.base import revised
from engine.model.grid import Branch, Bus, Grid
from engine.model.project import Project
from engine.model.result import Design
from engine.parallel import in_parallel, slices
from engine.physics.ac_flow import Circuit
from engine.physics.generation import unit_output_kw
from engine.physics.geometry import drawing_positions_m
from engine.studies.grid_inputs import snapshot
from engine.studies.network.analysis import Report

_CELLS_AT_ONCE = 100_000


def _kvar_per_kw(project: Project) -> float:
    return float(np.tan(np.arccos(project.site.power_factor)))


def grid_of(project: Project, report: Report) -> Grid:
    """Its cables and its loads. The generators' output changes by the hour, so it is not part."""
    return revised(project.grid, **_grid_fields(project, report))


def _grid_of_any_size(project: Project, report: Report) -> Grid:
    """For a check or an export. It is never stored, so it may have more buses than a project's."""
    return project.grid.model_copy(update=_grid_fields(project, report))


def _grid_fields(project: Project, report: Report) -> dict[str, Any]:
    site, buses, band = project.site, [], project.limits.voltage_deviation
    for node, (x, y) in zip(
        site.nodes, np.nan_to_num(drawing_positions_m(site)[0]).tolist(), strict=True
    ):
        if node.name in report.voltage_change:
            peak_kw = (
                node.load_scale * np.abs(project.profiles[node.load].power_kw.values).max()
                if node.load
                else 0
            )
            buses.append(
                Bus(
                    name=node.name,
                    kind="slack" if node.name == site.grid_node else "pq",
                    load_kw=peak_kw,
                    load_kvar=peak_kw * _kvar_per_kw(project),
                    profile=node.load,
                    may_host=not node.junction and node.max_units != 0,
                    min_pu=1 - band,
                    max_pu=1 + band,
                    x=x,
                    y=y,
                )
            )
    branches = [
        Branch(
            start=one.line.start,
            end=one.line.end,
            r_ohm=one.length_m / project.cables.siemens_m(one.cable),
            x_ohm=one.length_m * project.cables.reactance_ohm_per_km / one.cable.in_parallel / 1000,
            ampacity_a=one.cable.ampacity_a,
        )
        for one in report.lines
        if one.line.pair <= report.voltage_change.keys()
    ]
    has_units = any(generator.units for generator in project.generators)
    left_out = [
        "The generators of the cable design are left out: this study places its own."
    ] * has_units
    return {
        "kv": site.voltage_v / 1000,
        "buses": tuple(buses),
        "branches": tuple(branches),
        "left_out": tuple(left_out),
    }


@dataclass(frozen=True)
class AcYear:
    """The figures are those of the hours that converged."""

    circuit: Circuit
    hours: int
    unsolved_hours: int
    losses_kwh: Floats  # by branch
    loading: Floats
    voltage_change: Floats  # each bus's worst


class _Powers:
    """The load and the generation of each bus, as shares of a few hourly series."""

    def __init__(self, project: Project, design: Design, grid: Grid) -> None:
        by_name = {node.name: node for node in project.site.nodes}
        nodes = [by_name[bus.name] for bus in grid.buses]
        loads = list(dict.fromkeys(node.load for node in nodes if node.load))
        kinds = [generator for generator in project.generators if generator.units]
        self.series_kw = np.column_stack(
            [project.profiles[name].power_kw.values for name in loads]
            + [np.asarray(unit_output_kw(generator, project)) for generator in kinds]
        )
        self.drawn, self.generated = np.zeros((2, len(loads) + len(kinds), len(nodes)))
        for row, name in enumerate(loads):
            self.drawn[row] = [node.load_scale * (node.load == name) for node in nodes]
        for row, kind in enumerate(kinds, len(loads)):
            self.generated[row] = [design.units[kind.name].get(node.name, 0) for node in nodes]
        self._kva_per_kw = complex(1, _kvar_per_kw(project))

    def kva(self, hours: slice | int, shares: Floats) -> Complexes:
        return np.asarray(self.series_kw[hours] @ shares * self._kva_per_kw, complex)


def grid_at_peak(project: Project, design: Design, report: Report) -> Grid:
    """In the hour of the greatest load, with that hour's generation."""
    grid = _grid_of_any_size(project, report)
    powers = _Powers(project, design, grid)
    hour = int((powers.series_kw @ powers.drawn.sum(axis=1)).argmax())
    return snapshot(grid, powers.kva(hour, powers.drawn), powers.kva(hour, powers.generated))


def ac_year(project: Project, design: Design, report: Report) -> AcYear:
    circuit = Circuit(_grid_of_any_size(project, report))
    powers = _Powers(project, design, circuit.grid)
    hours, injected = len(powers.series_kw), powers.generated - powers.drawn

    def extremes(rows: slice) -> tuple[Floats, ...]:
        flows = circuit.solve(powers.kva(rows, injected))
        solved, change = flows.converged, flows.voltage_pu[flows.converged] - 1
        return (
            (~solved).sum(),
            flows.branch_losses_kw[solved].sum(axis=0),
            flows.loading[solved].max(axis=0, initial=0),
            change.min(axis=0, initial=0),
            change.max(axis=0, initial=0),
        )

    unsolved, losses, loading, drops, rises = map(
        np.array,
        zip(
            *in_parallel(extremes, slices(hours, max(1, _CELLS_AT_ONCE // len(circuit.names)))),
            strict=True,
        ),
    )
    drop, rise = drops.min(axis=0), rises.max(axis=0)
    return AcYear(
        circuit,
        hours,
        int(unsolved.sum()),
        losses.sum(axis=0),
        loading.max(axis=0),
        np.where(-drop > rise, drop, rise),
    )
