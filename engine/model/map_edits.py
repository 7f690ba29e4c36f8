"""What a planner does on the map. Positions are metres east and north."""

import math
from itertools import count
from typing import Literal

from pydantic import Field

from engine.errors import InputError
from engine.model.base import Model, Name, revised
from engine.model.edits import with_value, without_routes_to
from engine.model.project import Project
from engine.model.site import Area, Node, Road
from engine.model.village import PinnedPole

_NEW_BUILDING_M = (-4, -3, 4, -3, 4, 3, -4, 3)
_ON_POLE_M = 12.0


class MapEdit(Model):
    action: Literal[
        "load",
        "peak",
        "class",
        "must connect",
        "leave out",
        "put back",
        "delete",
        "move",
        "building",
        "grid",
        "power house",
        "road",
        "area",
    ]
    nodes: frozenset[Name] = frozenset()
    roads: frozenset[int] = frozenset()  # by their place in the site's list
    areas: frozenset[int] = frozenset()
    points_m: tuple[float, ...] = ()  # of what is drawn or placed; of a move, how far
    load: Name | None = None
    load_scale: float = Field(default=1.0, ge=0, le=1e6)
    peak_kw: float | None = Field(default=None, gt=0, le=1e4)
    customer_class: Name | None = None


def with_map_edit(project: Project, edit: MapEdit) -> Project:
    site, points = project.site, tuple(round(value, 2) for value in edit.points_m)
    least = {"move": 1, "building": 1, "grid": 1, "power house": 1, "road": 2, "area": 3}.get(
        edit.action, 0
    )
    if len(points) < 2 * least:
        raise InputError(f"This needs at least {least} points. Draw it again.")
    if edit.action == "road":
        return with_value(project, "site.roads", [*site.roads, {"points_m": points}])
    if edit.action == "area":
        return with_value(project, "site.keep_out", [*site.keep_out, {"outline_m": points}])
    if edit.action == "building":
        return _with_building(project, *points[:2])
    if edit.action == "grid":
        return _with_grid_at(project, *points[:2])
    if edit.action == "power house":
        return _with_power_house(project, *points[:2])
    if edit.action == "delete":
        return _without(project, edit)
    nodes = [
        _changed(node, edit, site.grid_node) if node.name in edit.nodes else node
        for node in site.nodes
    ]
    return with_value(project, "site.nodes", nodes)


def _changed(node: Node, edit: MapEdit, grid_node: str) -> Node:
    if edit.action == "move" and node.x_m is not None and node.y_m is not None:
        east_m, north_m = edit.points_m[:2]
        return revised(node, x_m=round(node.x_m + east_m, 2), y_m=round(node.y_m + north_m, 2))
    if node.name == grid_node or node.junction:  # a lasso takes these along with the buildings
        return node
    if edit.action == "load":
        return revised(node, load=edit.load, load_scale=edit.load_scale, left_out=False)
    if edit.action == "class":
        return revised(node, customer_class=edit.customer_class, left_out=False)
    if edit.action == "peak":
        return revised(node, peak_kw=edit.peak_kw, left_out=False)
    return revised(
        node, left_out=edit.action == "leave out", must_connect=edit.action == "must connect"
    )


def _free_name(project: Project, word: str) -> str:
    taken = {node.name for node in project.site.nodes} | {p.name for p in project.village.pinned}
    return next(name for number in count(1) if (name := f"{word} {number}") not in taken)


def _with_building(project: Project, x_m: float, y_m: float) -> Project:
    """It has an outline if others have."""
    nodes = project.site.nodes
    outline_m = _NEW_BUILDING_M if any(node.outline_m for node in nodes) else ()
    new = {"name": _free_name(project, "Building"), "x_m": x_m, "y_m": y_m, "outline_m": outline_m}
    return with_value(project, "site.nodes", [*nodes, new])


def _with_grid_at(project: Project, x_m: float, y_m: float) -> Project:
    """If the grid connection was a building, that stays where it is."""
    site = project.site
    own = next((node for node in site.nodes if node.name == site.grid_node), None)
    if own and not (own.outline_m or own.load):
        nodes = [revised(node, x_m=x_m, y_m=y_m) if node is own else node for node in site.nodes]
        return with_value(project, "site.nodes", nodes)
    name = _free_name(project, "Grid")
    project = with_value(
        project, "site.nodes", [*site.nodes, {"name": name, "x_m": x_m, "y_m": y_m}]
    )
    return with_value(project, "site.grid_node", name)


def _with_power_house(project: Project, x_m: float, y_m: float) -> Project:
    """A click on a pinned pole makes it one; on a planned one, it takes that away."""
    pinned = list(project.village.pinned)
    near = [pole for pole in pinned if math.hypot(pole.x_m - x_m, pole.y_m - y_m) < _ON_POLE_M]
    if not near:
        name = _free_name(project, "Power house")
        pinned.append(PinnedPole(name=name, x_m=x_m, y_m=y_m, power_house=True))
    elif near[0].existing or not near[0].power_house:
        pinned[pinned.index(near[0])] = revised(near[0], power_house=not near[0].power_house)
    else:
        pinned.remove(near[0])
    return with_value(project, "village.pinned", pinned)


def _without(project: Project, edit: MapEdit) -> Project:
    gone = set(edit.nodes) - {project.site.grid_node}
    site = without_routes_to(project, gone).site
    roads: list[Road] = [road for at, road in enumerate(site.roads) if at not in edit.roads]
    areas: list[Area] = [area for at, area in enumerate(site.keep_out) if at not in edit.areas]
    nodes = [node for node in site.nodes if node.name not in gone]
    return revised(project, site=revised(site, nodes=nodes, roads=roads, keep_out=areas))
