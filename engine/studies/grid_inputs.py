"""The hourly loads of a grid, and the checks that both studies of one make."""

from collections.abc import Iterator

import numpy as np

from engine.arrays import Complexes, Floats
from engine.errors import Fault, InputError
from engine.model.grid import Grid
from engine.model.project import Project
from engine.model.series import HOURS_PER_YEAR
from engine.physics.ac_flow import Circuit
from engine.physics.topology import grid_faults
from engine.studies.inputs import hour_faults, lacking_weather, no_such_profile, turbine_faults


def load_shapes(project: Project) -> Floats:
    """Each bus's load as a share of its given one, by hour and bus."""
    grid, weather = project.grid, project.weather
    own = {
        bus.profile: project.profiles[bus.profile].power_kw.values
        for bus in grid.buses
        if bus.profile
    }
    series = [*own.values(), *([weather.sunshine_w_m2, weather.wind_speed_ms] if weather else [])]
    hours = next((len(values) for values in series if values is not None), HOURS_PER_YEAR)
    daily = np.resize([row.percent / 100 for row in grid.day], hours)
    shapes = {name: values / (np.abs(values).max() or 1) for name, values in own.items()}
    return np.column_stack([shapes[bus.profile] if bus.profile else daily for bus in grid.buses])


def loaded_grid_faults(project: Project, sources: list[str], remedy: str) -> Iterator[Fault]:
    """`sources` are those of "pv" and "wind" whose output comes from the weather."""
    grid = project.grid
    yield from grid_faults(grid)
    if grid.buses and not any(bus.may_host and bus.kind != "slack" for bus in grid.buses):
        yield Fault(
            "No bus may host generation. Allow one that is not the slack.",
            ("grid", "buses", 0, "may_host"),
        )
    for row, bus in enumerate(grid.buses):
        if bus.profile and bus.profile not in project.profiles:
            yield no_such_profile(bus.profile, project, ("grid", "buses", row, "profile"))
    if [row.hour for row in grid.day] != list(range(24)):
        yield Fault("The daily shape needs the hours 0 to 23, in order. Add them.", ("grid", "day"))
    for source in sources:
        if lacking := lacking_weather(source, project):
            yield Fault(
                f"There is no weather with {lacking}. Upload a weather file, or {remedy}.",
                ("weather",),
            )
    yield from turbine_faults(project) if "wind" in sources else ()
    yield from hour_faults(project, [bus.profile for bus in grid.buses], bool(sources))


def grid_figures(grid: Grid) -> dict[str, float]:
    """Of the flow with the given loads. Raises what stands in the way of one."""
    if faults := grid_faults(grid):
        raise InputError(*(fault.message for fault in faults))
    flows = Circuit(grid).as_given()
    if not flows.converged[0]:
        raise InputError(
            "The power flow does not converge. Check that the loads are in kW, the lines in "
            "ohms, and the voltage in kV."
        )
    return {
        "losses_kw": flows.losses_kw[0],
        "min_voltage_pu": flows.voltage_pu.min(),
        "max_voltage_pu": flows.voltage_pu.max(),
    }


def snapshot(grid: Grid, load_kva: Complexes, added_kva: Complexes) -> Grid:
    """The grid with these loads, and with more generation."""
    buses = [
        bus.model_copy(
            update={
                "load_kw": load.real,
                "load_kvar": load.imag,
                "generation_kw": bus.generation_kw + added.real,
                "generation_kvar": bus.generation_kvar + added.imag,
            }
        )
        for bus, load, added in zip(grid.buses, load_kva.tolist(), added_kva.tolist(), strict=True)
    ]
    return grid.model_copy(update={"buses": tuple(buses)})
