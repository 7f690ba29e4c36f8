"""The load of the whole site, for the studies that have no network."""

import numpy as np

from engine.arrays import Floats
from engine.errors import Fault
from engine.model.project import Project
from engine.studies.inputs import hour_faults, no_such_profile


def loads_of(project: Project) -> list[tuple[str, float]]:
    """Profile and scale of each node's load; with none, every profile that is not an output."""
    outputs = {
        project.island.pv_profile,
        project.island.wind_profile,
        project.supply.pv_profile,
        project.supply.wind_profile,
        project.supply.backup.critical_profile,
        *(g.profile for g in project.generators),
        *(name for name, profile in project.profiles.items() if profile.role == "output"),
    }
    placed = [(n.load, n.load_scale * (not n.left_out)) for n in project.site.nodes if n.load]
    return placed or [(name, 1.0) for name in project.profiles if name not in outputs]


def load_kw_of(project: Project) -> Floats:
    return np.sum(
        [scale * project.profiles[name].power_kw.values for name, scale in loads_of(project)],
        axis=0,
    )


def load_faults(project: Project) -> list[Fault]:
    used = [name for name, _ in loads_of(project)]
    if not used:
        return [Fault("There is no load yet. Upload one, or use a typical load.", ("profiles",))]
    faults = [
        no_such_profile(node.load, project, ("site", "nodes", row, "load"))
        for row, node in enumerate(project.site.nodes)
        if node.load and node.load not in project.profiles
    ]
    faults += hour_faults(project, used, False)
    if not faults and load_kw_of(project).sum() <= 0:
        faults.append(Fault("The loads add up to no energy. Check their scale.", ("profiles",)))
    return faults
