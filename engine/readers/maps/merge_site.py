"""Puts nodes, distances, roads, areas and typical loads into a project."""

import re
from collections.abc import Collection, Iterable
from itertools import count

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError, quoted
from engine.model.base import revised
from engine.model.edits import with_nodes_renamed
from engine.model.project import Project
from engine.model.site import MOST_SHAPES, Area, Node, Site
from engine.readers.maps.clipping import TooLargeError
from engine.readers.maps.site_reading import MOST_NODES_READ, SiteReading, revised_keeping_unset
from engine.readers.series.merge import name_key
from engine.readers.series.typical_loads import typical_loads, typical_profiles

_GRID_NAME = re.compile(
    r"(?<![a-z])(grid|pcc|substation|transformer|trafo)(?![a-z])", re.IGNORECASE
)
_BESIDE_M = 5.0
_SAME_PLACE_M = 1.0
_LONGEST_CREDIT = 2000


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
    incoming, roads, keep_out, origin = reading.placed_map(project.site.origin)
    names = _names_in_project(incoming, reading.unnamed, project.site)
    incoming = [
        revised_keeping_unset(n, name=names[n.name]) if n.name in names else n for n in incoming
    ]
    grid_node = grid_node and names.get(grid_node, grid_node)
    # The same shape is kept once, whatever each file calls it.
    roads = list({road.points_m: road for road in (*project.site.roads, *roads)}.values())
    keep_out = list({area.outline_m: area for area in (*project.site.keep_out, *keep_out)}.values())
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
        elif centre := free_centre(incoming, keep_out):
            nodes[site.grid_node] = Node(name=site.grid_node, x_m=centre[0], y_m=centre[1])
    for node in incoming:
        earlier = nodes.get(node.name)
        nodes[node.name] = (
            revised(earlier, **node.model_dump(exclude_unset=True)) if earlier else node
        )
    for total, things, most in (
        (len(nodes) - 1, "nodes besides the grid connection", MOST_NODES_READ),
        (len(roads), "roads", MOST_SHAPES),
        (len(keep_out), "keep-out areas", MOST_SHAPES),
    ):
        if total > most:
            raise TooLargeError(f"That would make {total:,} {things}", most, reading)
    distances = {distance.pair: distance for distance in (*site.distances, *reading.distances)}
    wanted = {node.load for node in incoming} - project.profiles.keys()
    typical = typical_profiles(wanted, project.calendar_year)
    site = revised(
        site,
        nodes=list(nodes.values()),
        distances=list(distances.values()),
        roads=roads,
        keep_out=keep_out,
        origin=origin,
        grid_node=grid_node or site.grid_node,
    )
    credit = with_credit(project.credit, reading.credit)
    return revised(project, site=site, profiles=project.profiles | typical, credit=credit)


def with_credit(credit: str, more: str) -> str:
    return (
        credit
        if more in credit or all("OpenStreetMap" in one for one in (credit, more))
        else f"{credit[: _LONGEST_CREDIT - len(more) - 1]} {more}".strip()
    )


def _names_in_project(incoming: list[Node], unnamed: set[str], site: Site) -> dict[str, str]:
    """A building with no name is the node that stands in its place, or else a new one.

    Its number only counts through its file, so it says nothing of the project's nodes.
    """
    placed = [n for n in site.nodes if None not in (n.x_m, n.y_m) and n.name != site.grid_node]
    if not (unnamed and placed):
        return {}
    import shapely

    named = {node.name for node in incoming} - unnamed
    own = [node for node in incoming if node.name in unnamed]
    there, here = (shapely.points(_positions_m(nodes)) for nodes in (placed, own))
    pairs = shapely.STRtree(there).query_nearest(here, _SAME_PLACE_M)
    names: dict[str, str] = {}
    claimed = set(named)
    for new, old in pairs.T:
        if own[new].name not in names and placed[old].name not in claimed:
            names[own[new].name] = placed[old].name
            claimed.add(placed[old].name)
    taken = set(map(name_key, named | {node.name for node in site.nodes}))
    free = (name for number in count(1) if name_key(name := f"Node {number}") not in taken)
    return {node.name: names.get(node.name) or next(free) for node in own}


def _positions_m(nodes: Iterable[Node]) -> Floats:
    return np.array([(node.x_m, node.y_m) for node in nodes], float).reshape(-1, 2)


def free_centre(nodes: list[Node], keep_out: list[Area]) -> list[float] | None:
    """The centre of the nodes, or a place beside it that is clear of them and of the areas."""
    nodes = [node for node in nodes if None not in (node.x_m, node.y_m)]
    if not nodes:
        return None
    import shapely

    points = _positions_m(nodes)
    rings = [np.reshape(n.outline_m, (-1, 2)) + at for n, at in zip(nodes, points, strict=True)]
    rings += [np.reshape(area.outline_m, (-1, 2)) for area in keep_out]
    outlines = [shapely.Polygon(ring) for ring in rings if len(ring) > 2]
    taken = shapely.STRtree([*shapely.points(points), *outlines])
    centre, step_m = points.mean(axis=0).round(), _BESIDE_M
    while len(taken.query(shapely.Point(centre), "dwithin", _SAME_PLACE_M)):
        centre += round(step_m)
        step_m *= 1.02  # so that it soon leaves even a very large area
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
