"""The load of the whole site, for the studies that have no network, and its way into one."""

from itertools import count
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.errors import Fault
from engine.model.base import revised
from engine.model.project import Project
from engine.model.series import Series
from engine.model.site import Profile, building_rows
from engine.studies.customers import roof_m2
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


def paying_customers(project: Project) -> dict[str, Any]:
    """For a ledger: each node with a load is a customer."""
    loads = sum(bool(node.load) and not node.left_out for node in project.site.nodes)
    return {"connections": loads, "paying": [0, *[loads] * project.economics.lifetime_years]}


def with_load_spread(project: Project) -> Project:
    """If only the whole site has a load, each building gets a share of it, by its roof."""
    site, names = project.site, [name for name, _ in loads_of(project)]
    rows = [row for row in building_rows(site) if not site.nodes[row].left_out]
    if not rows or any(node.load for node in site.nodes) or load_faults(project):
        return project
    roofs_m2 = np.array([roof_m2(site.nodes[row]) for row in rows])
    roofs_m2[roofs_m2 == 0] = np.median(roofs_m2[roofs_m2 > 0]) if roofs_m2.any() else 1
    profiles, name, nodes = dict(project.profiles), names[0], list(site.nodes)
    if len(names) > 1:
        name = next(own for n in count(1) if (own := f"The whole site {n}") not in profiles)
        profiles[name] = Profile(power_kw=Series(load_kw_of(project)), source="The sum of loads")
    for row, share in zip(rows, (roofs_m2 / roofs_m2.sum()).tolist(), strict=True):
        nodes[row] = revised(nodes[row], load=name, load_scale=float(f"{share:.6g}"))
    return revised(project, site=revised(site, nodes=nodes), profiles=profiles)
