"""The island study's load and unit outputs, and what must hold before it runs."""

import math
from collections.abc import Iterator

import numpy as np

from engine.errors import Fault, quoted
from engine.model.goals import GOALS, KPI_KEYS
from engine.model.project import Project
from engine.physics.dispatch import Hours
from engine.physics.generation import weather_output_per_kw
from engine.search.lattice import MOST_ENUMERATED
from engine.studies.inputs import hour_faults, lacking_weather, no_such_profile, turbine_faults
from engine.studies.site_load import load_faults, load_kw_of, loads_of

_SOURCES = {"pv": "PV", "wind": "wind"}


def fitted_sizes(project: Project) -> list[float]:
    """Unit sizes with which the bounds suit the load: kW of PV, wind and genset; kWh of battery."""
    load_kw = load_kw_of(project)
    # Generous, so that the front lies inside the bounds, also where renewables serve it all.
    totals = 12 * load_kw.mean(), 10 * load_kw.mean(), 2 * load_kw.max(), 48 * load_kw.mean()
    return [
        float(f"{max(total / max(asset.most_units, 1), 0.001):.2g}")
        for asset, total in zip(project.island.assets, totals, strict=True)
    ]


def unit_sizes(project: Project) -> list[float]:
    """As they are given, or else fitted to the load."""
    given = [asset.size or 0.0 for asset in project.island.assets]
    fitted = given if all(given) else fitted_sizes(project)
    return [own or other for own, other in zip(given, fitted, strict=True)]


def _is_used(source: str, project: Project) -> bool:
    asset = getattr(project.island, source)
    return bool(asset.most_units or asset.baseline_units)


def hours_of(project: Project) -> Hours:
    load_kw, outputs = load_kw_of(project), []
    for source, unit_kw in zip(_SOURCES, unit_sizes(project), strict=False):
        if not _is_used(source, project):
            outputs.append(np.zeros_like(load_kw))
        elif name := getattr(project.island, f"{source}_profile"):
            outputs.append(np.array(project.profiles[name].power_kw.values))
        else:
            outputs.append(np.asarray(weather_output_per_kw(source, project)) * unit_kw)
    return Hours(load_kw, *outputs)


def island_faults(project: Project) -> list[Fault]:
    return [*_series_faults(project), *turbine_faults(project), *_setting_faults(project)]


def _series_faults(project: Project) -> Iterator[Fault]:
    used, uses_weather = [name for name, _ in loads_of(project)], False
    faults = load_faults(project)
    for source, title in _SOURCES.items():
        if not _is_used(source, project):
            continue
        name = getattr(project.island, f"{source}_profile")
        used.append(name)
        uses_weather |= not name
        if name and name not in project.profiles:
            faults.append(no_such_profile(name, project, ("island", f"{source}_profile")))
        elif name and getattr(project.island, source).size is None:
            message = f"Enter the rated power of the {title} unit whose output is {quoted(name)}."
            faults.append(Fault(message, ("island", source, "size")))
        elif not name and (lacking := lacking_weather(source, project)):
            message = (
                f"There is no weather with {lacking}. Upload a weather file, choose a profile "
                f"of the output, or set the maximum and baseline units of {title} to 0."
            )
            faults.append(Fault(message, ("weather",)))
    faults = faults or list(hour_faults(project, used, uses_weather))
    yield from faults or _capacity_faults(project)


def _capacity_faults(project: Project) -> Iterator[Fault]:
    """Only what is certain without a simulation."""
    island, most_kw = project.island, 0.0
    for kind, size in zip((*_SOURCES, "diesel"), unit_sizes(project), strict=False):
        asset, name = getattr(island, kind), getattr(island, f"{kind}_profile", None)
        if asset.most_units:
            unit_kw = project.profiles[name].power_kw.values.max() if name else size
            most_kw += asset.most_units * unit_kw
    mean_kw = load_kw_of(project).mean()
    if most_kw < (1 - island.most_unserved) * mean_kw:
        yield Fault(
            f"All the units that are allowed give at most {round(most_kw, 2):,g} kW, and the "
            f"mean load is {round(mean_kw, 2):,g} kW. Allow more or larger units, or fit them to "
            "the load.",
            ("island",),
        )


def _setting_faults(project: Project) -> Iterator[Fault]:
    island = project.island
    if sorted(relation.kpi for relation in island.relations) != sorted(KPI_KEYS):
        yield Fault(
            "Each of the twelve KPIs needs one row. Start again from a preset.",
            ("island", "relations"),
        )
    for goal in GOALS:
        if island.relations and not any(getattr(relation, goal) for relation in island.relations):
            yield Fault(
                "No KPI bears on this goal. Give one a value above 0.",
                ("island", "relations", 0, goal),
            )
    for row, rule in enumerate(island.cycle_rules):
        if rule.start_below_percent > rule.stop_at_percent:
            yield Fault(
                "Enter a charge no lower than the one at which it starts.",
                ("island", "cycle_rules", row, "stop_at_percent"),
            )
    count = math.prod(asset.most_units + 1 for asset in island.assets)
    if project.search.algorithm == "exhaustive" and count > MOST_ENUMERATED:
        message = (
            f"The bounds allow {count:,} designs, and at most {MOST_ENUMERATED:,} can all be "
            "tried. Lower the maximum units, or use the default algorithm."
        )
        yield Fault(message, ("search", "algorithm"))
