"""The table [map] of a case."""

from collections.abc import Collection
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from engine.errors import Fault, InputError
from engine.model.base import Model, Name, revised
from engine.model.site import FARTHEST_M, Node, Site
from engine.readers.maps.merge_site import free_centre
from engine.readers.maps.positions import in_metres
from engine.readers.maps.site_reading import PlacedMap, SiteReading
from engine.readers.options import LayerRole

_Coordinate = Annotated[float, Field(ge=-FARTHEST_M, le=FARTHEST_M)]


class CaseMap(Model):
    buildings: str | None = None
    roads: str | None = None
    keep_out: str | None = None
    grid: tuple[_Coordinate, _Coordinate] | None = None  # in metres, if the map has no degrees
    load: Name | None = None  # of the buildings that have none

    def roles_by_file(self) -> dict[str, tuple[LayerRole, ...]]:
        """The buildings' file is first, since it sets the origin."""
        named: dict[LayerRole, str | None] = {
            "buildings": self.buildings,
            "roads": self.roads,
            "keep-out": self.keep_out,
        }
        return {
            name: tuple(role for role in named if named[role] == name)
            for name in filter(None, named.values())
        }


def map_keys(wanted: CaseMap, site: Site, readings: Collection[SiteReading]) -> dict[str, Any]:
    """The keys of the site that the map gives."""
    if len({reading.degrees is None for reading in readings}) > 1 and not site.origin:
        message = (
            "Some of its files have a place on Earth, and others are in plain metres. Give the crs "
            "of those under [reading]."
        )
        raise InputError(Fault(message, ("map",)))
    whole = PlacedMap([], list(site.roads), list(site.keep_out), site.origin)
    for reading in readings:
        own = reading.placed_map(whole.origin)
        whole = PlacedMap(
            whole.nodes + own.nodes,
            whole.roads + own.roads,
            whole.keep_out + own.keep_out,
            own.origin,
        )
    keys: dict[str, Any] = {
        "roads": whole.roads,
        "keep_out": whole.keep_out,
        "origin": whole.origin,
    }
    if wanted.buildings:
        keys["nodes"] = _nodes(wanted, site.grid_node, whole)
    return keys


def _nodes(wanted: CaseMap, grid_node: str, whole: PlacedMap) -> list[Node]:
    """The buildings in the file's order, and then the grid connection, unless it is one of them."""
    nodes = {
        node.name: revised(node, load=wanted.load)
        if wanted.load and not (node.load or node.junction or node.name == grid_node)
        else node
        for node in whole.nodes
    }
    if wanted.grid or grid_node not in nodes:
        x_m, y_m = _grid_position_m(wanted, whole) or (None, None)
        nodes[grid_node] = revised(nodes.get(grid_node, Node(name=grid_node)), x_m=x_m, y_m=y_m)
    return list(nodes.values())


def _grid_position_m(wanted: CaseMap, whole: PlacedMap) -> list[float] | None:
    if not wanted.grid:
        return free_centre(whole.nodes, whole.keep_out)
    if not whole.origin:
        return list(wanted.grid)
    origin = np.array([whole.origin.longitude, whole.origin.latitude])
    if abs(wanted.grid[1]) > 90 or (np.abs((wanted.grid - origin + 180) % 360 - 180) > 1).any():
        message = (
            f"This is far from the buildings, which are near [{origin[0]:.4f}, {origin[1]:.4f}]. "
            "Give the longitude, and then the latitude."
        )
        raise InputError(Fault(message, ("map", "grid")))
    return in_metres(np.array(wanted.grid), origin).round(2).tolist()
