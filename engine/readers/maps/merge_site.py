"""Puts nodes, distances and typical loads into a project."""

import re
from collections.abc import Collection

import numpy as np

from engine.errors import InputError, quoted
from engine.model.base import revised
from engine.model.edits import with_nodes_renamed
from engine.model.project import Project
from engine.model.site import MOST_NODES, Node, Site
from engine.readers.maps.site_reading import SiteReading
from engine.readers.series.merge import name_key
from engine.readers.series.typical_loads import typical_loads, typical_profiles

_GRID_NAME = re.compile(
    r"(?<![a-z])(grid|pcc|substation|transformer|trafo)(?![a-z])", re.IGNORECASE
)
_BESIDE_M = 5.0


def _has_own_grid_node(site: Site) -> bool:
    """False for the one that a new project starts with."""
    return (
        site.grid_node != Site().grid_node
        or Site().nodes[0] not in site.nodes
        or any(site.grid_node in distance.pair for distance in site.distances)
    )


def suggest_grid_node(reading: SiteReading, project: Project) -> str | None:
    """A node of the file, or None to keep the project's, or to put one at the centre."""
    names = [node.name for node in reading.nodes]
    named = [name for name in names if name_key(name) == name_key(project.site.grid_node)]
    if not _has_own_grid_node(project.site):
        named += filter(_GRID_NAME.search, names)
        named += names[:1] if reading.extent_m() is None else []
    return next(iter(named), None)


def with_site(project: Project, reading: SiteReading, grid_node: str | None) -> Project:
    """Nodes that the project has are updated, by name, and the others are added."""
    own_grid = _has_own_grid_node(project.site)
    incoming, origin = reading.placed(project.site.origin)
    # Names that differ only in case or punctuation take the file's spelling.
    present, given = ({node.name for node in nodes} for nodes in (project.site.nodes, incoming))
    spelling = {name_key(node.name): node.name for node in incoming if node.name not in present}
    renamed = {
        node.name: spelling.pop(name_key(node.name))
        for node in project.site.nodes
        if node.name not in given and name_key(node.name) in spelling
    }
    site = with_nodes_renamed(project, renamed).site
    nodes = {
        renamed.get(n.name, n.name): revised(n, name=renamed.get(n.name, n.name))
        for n in site.nodes
    }
    if not own_grid and site.grid_node not in given:
        if grid_node:
            del nodes[site.grid_node]
        elif centre := _free_centre(incoming):
            nodes[site.grid_node] = Node(name=site.grid_node, x_m=centre[0], y_m=centre[1])
    for node in incoming:
        nodes[node.name] = revised(
            nodes.get(node.name, node), **node.model_dump(exclude_unset=True)
        )
    if len(nodes) > MOST_NODES:
        raise InputError(
            f"That would make {len(nodes):,} nodes, and a project holds {MOST_NODES}. Split "
            "the site."
        )
    distances = {distance.pair: distance for distance in (*site.distances, *reading.distances)}
    wanted = {node.load for node in incoming} - project.profiles.keys()
    typical = typical_profiles(wanted, project.calendar_year)
    site = revised(
        site,
        nodes=list(nodes.values()),
        distances=list(distances.values()),
        origin=origin,
        grid_node=grid_node or site.grid_node,
    )
    return revised(project, site=site, profiles=project.profiles | typical)


def _free_centre(nodes: list[Node]) -> list[float] | None:
    points = np.array([(n.x_m, n.y_m) for n in nodes if n.x_m is not None and n.y_m is not None])
    if not len(points):
        return None
    centre = points.mean(axis=0).round()
    while np.linalg.norm(points - centre, axis=1).min() < 1:
        centre += _BESIDE_M
    return centre.tolist()


def with_typical_load(
    project: Project, kind: str, yearly_kwh: float, names: Collection[str]
) -> Project:
    """Give each named node a typical load of that energy. They share one profile, scaled."""
    if not names:
        raise InputError("No node is chosen. Choose some, or add nodes first.")
    if unknown := set(names) - {node.name for node in project.site.nodes}:
        raise InputError(f"There is no node {quoted(min(unknown))}. Reload the page.")
    load = typical_loads()[kind]
    profile = load.profile(project.calendar_year)
    name = kind if project.profiles.get(kind, profile) == profile else f"{kind} (typical)"
    scale = yearly_kwh / load.yearly_kwh
    nodes = [
        revised(n, load=name, load_scale=scale) if n.name in names else n
        for n in project.site.nodes
    ]
    return revised(
        project,
        site=revised(project.site, nodes=nodes),
        profiles=project.profiles | {name: profile},
    )
