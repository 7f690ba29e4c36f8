"""A designed network as a grid, and its year in an AC power flow."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.model.base import revised
from engine.model.grid import Branch, Bus, Grid
from engine.model.project import Project
from engine.model.result import Design
from engine.parallel import in_parallel, slices
from engine.physics.ac_flow import Circuit
from engine.physics.generation import unit_output_kw
from engine.studies.network.analysis import Report
from engine.studies.network.geometry import drawing_positions_m

_CELLS_AT_ONCE = 100_000


def _kvar_per_kw(project: Project) -> float:
    return float(np.tan(np.arccos(project.site.power_factor)))


def grid_of(project: Project, report: Report) -> Grid:
    """Its cables and its loads. The generators' output changes by the hour, so it is not part."""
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
            x_ohm=one.length_m * project.cables.reactance_ohm_per_km / 1000,
            ampacity_a=one.cable.ampacity_a,
        )
        for one in report.lines
        if one.line.pair <= report.voltage_change.keys()
    ]
    has_units = any(generator.units for generator in project.generators)
    left_out = [
        "The generators of the cable design are left out: this study places its own."
    ] * has_units
    return revised(
        project.grid, kv=site.voltage_v / 1000, buses=buses, branches=branches, left_out=left_out
    )


@dataclass(frozen=True)
class AcYear:
    """The figures are those of the hours that converged."""

    circuit: Circuit
    hours: int
    unsolved_hours: int
    losses_kwh: Floats  # by branch
    loading: Floats
    voltage_change: Floats  # each bus's worst


def ac_year(project: Project, design: Design, report: Report) -> AcYear:
    circuit = Circuit(grid_of(project, report))
    nodes = {node.name: node for node in project.site.nodes}
    parts = [
        (bus, -nodes[name].load_scale * project.profiles[load].power_kw.values)
        for bus, name in enumerate(circuit.names)
        if (load := nodes[name].load)
    ]
    for generator in project.generators:
        parts += [
            (circuit.names.index(name), count * np.asarray(unit_output_kw(generator, project)))
            for name, count in design.units.get(generator.name, {}).items()
        ]
    net_kw = np.zeros((len(parts[0][1]), len(circuit.names)))
    for bus, power_kw in parts:
        net_kw[:, bus] += power_kw

    def extremes(rows: slice) -> tuple[Floats, ...]:
        flows = circuit.solve(
            net_kw[rows].astype(np.complex128) * complex(1, _kvar_per_kw(project))
        )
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
            *in_parallel(
                extremes, slices(len(net_kw), max(1, _CELLS_AT_ONCE // len(circuit.names)))
            ),
            strict=True,
        ),
    )
    drop, rise = drops.min(axis=0), rises.max(axis=0)
    return AcYear(
        circuit,
        len(net_kw),
        int(unsolved.sum()),
        losses.sum(axis=0),
        loading.max(axis=0),
        np.where(-drop > rise, drop, rise),
    )
