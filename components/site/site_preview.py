"""How a map, or a file of nodes or distances, was read, shown before it is saved."""

from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import dcc

from components.site.site_plan import is_of_customers, site_plan
from components.widgets import charts, ui, words
from engine.arrays import Floats
from engine.errors import isolated
from engine.model.project import Project
from engine.model.site import Site
from engine.physics.geometry import drawing_positions_m
from engine.readers.maps.merge_site import suggest_grid_node, with_site
from engine.readers.maps.positions import in_degrees
from engine.readers.maps.site_reading import LayerUse, SiteReading, features_in

GRID_NODE, PLAN, ORIGIN = "import-grid-node", "import-plan", "import-origin"
_ROLES = {"buildings": "Buildings", "roads": "Roads", "keep-out": "Keep-out", "unused": "Not used"}
_MOST_CHOICES_SHOWN = 200
_NOT_IN_FILE, _IN_FILE = "none", "node:"


def chosen_node(value: str) -> str | None:
    return None if value == _NOT_IN_FILE else value.removeprefix(_IN_FILE)


def layer_id(name: Any, role: Any) -> dict[str, Any]:
    return {"type": "import-layer", "name": name, "role": role}


def changed_layers(roles: list[str], identities: list[dict[str, str]]) -> dict[str, str]:
    return {
        bytes.fromhex(identity["name"]).decode(errors="replace"): role
        for role, identity in zip(roles, identities, strict=True)
        if role != identity["role"]
    }


def clip_text(box_m: dict[str, list[float]], origin: list[float] | None) -> str:
    """A box on the plan, as west, south, east and north."""
    corners = np.array([(x, y) for x in box_m["x"] for y in box_m["y"]])
    corners = in_degrees(corners, np.array(origin)) if origin else corners
    sides = (*corners.min(axis=0), *corners.max(axis=0))
    return ", ".join(f"{side:.{5 if origin else 1}f}" for side in sides)


def of_sample(reading: SiteReading) -> ui.Element:
    """Of a map that is too large for the project."""
    shown = Project(name="Sample", site=Site(**reading.placed_map()._asdict()))
    return dmc.Stack([_plan(reading, shown), _layer_choosers(reading)], gap="xs")


def _plan(reading: SiteReading, project: Project) -> ui.Element:
    positions, fitted = drawing_positions_m(project.site)
    figure = site_plan(project, positions, fitted)
    if fitted or reading.distances:
        return charts.graph(figure, 360)
    origin = project.site.origin if reading.degrees is not None else None
    unused = [use.sample for use in reading.layers if use.role == "unused"]
    unused_m = np.vstack([np.empty((0, 2)), *reading.in_metres(unused, origin)])
    figure["data"] = [_unused_trace(unused_m), *figure["data"]]
    figure["layout"] |= {"dragmode": "select", "selectdirection": "d"}
    graph: Any = charts.graph(figure, 400, id=PLAN)
    graph.config["modeBarButtons"][0].insert(0, "select2d")
    return dmc.Stack(
        [
            graph,
            ui.hint("Drag a box on the plan to keep only that area. Empty “Clip to” to undo it."),
            dcc.Store(id=ORIGIN, data=[origin.longitude, origin.latitude] if origin else None),
        ],
        gap=0,
    )


def _unused_trace(points_m: Floats) -> dict[str, Any]:
    return {
        "name": _ROLES["unused"],
        "x": points_m[:, 0].tolist(),
        "y": points_m[:, 1].tolist(),
        "mode": "markers",
        "marker": {"size": 4, "color": charts.MUTED, "symbol": "x-thin-open"},
        "hoverinfo": "name",
    }


def _layer_choosers(reading: SiteReading) -> ui.Element:
    choosers = list(map(_layer_chooser, reading.layers))
    return dmc.SimpleGrid(choosers, cols={"base": 2, "sm": 4}, spacing="xs") if choosers else None


def _layer_chooser(use: LayerUse) -> dmc.Select:
    return dmc.Select(
        # In hex, because Dash cannot parse an id that has a point or a quote in it.
        id=layer_id(use.name.encode(errors="replace").hex(), use.role),
        label=f"Layer “{isolated(use.name)}” ({use.features:,})",
        data=[{"value": role, "label": _ROLES[role]} for role in use.choices],
        value=use.role,
        allowDeselect=False,
        size="xs",
    )


def of_site(reading: SiteReading, project: Project) -> ui.Element:
    grid_node = suggest_grid_node(reading, project)
    merged = with_site(project, reading, grid_node)
    tiles = [
        ui.figure_tile("Format", reading.format),
        ui.figure_tile("Nodes", f"{len(reading.nodes):,}"),
    ]
    if reading.roads:
        tiles.append(ui.figure_tile("Roads", words.amount(reading.roads_km(), "km")))
    if reading.keep_out:
        tiles.append(ui.figure_tile("Keep-out areas", f"{features_in(reading.keep_out):,}"))
    if reading.distances:
        tiles.append(ui.figure_tile("Distances", f"{len(reading.distances):,}"))
    if (extent := reading.extent_m()) is not None:
        tiles.append(
            ui.figure_tile("Extent", f"{words.number(extent[0])} × {words.amount(extent[1], 'm')}")
        )
    tiles.append(ui.figure_tile("Nodes after saving", f"{len(merged.site.nodes):,}"))
    choices = [
        {"value": _NOT_IN_FILE, "label": f"Not in this file: keep “{project.site.grid_node}”"}
    ]
    choices += [{"value": _IN_FILE + node.name, "label": node.name} for node in reading.nodes]
    chooser = dmc.Select(
        id=GRID_NODE,
        label="The site meets the main grid at",
        description=(
            "A grid connection that has no place yet is put at the centre. Move it under Nodes."
        ),
        data=choices,
        value=_IN_FILE + grid_node if grid_node else _NOT_IN_FILE,
        searchable=True,
        limit=_MOST_CHOICES_SHOWN,
        allowDeselect=False,
        maw=520,
        display="none" if is_of_customers(project) else None,
    )
    parts = [
        dmc.Group(tiles, gap="xl"),
        ui.warnings(reading.notes()),
        _layer_choosers(reading),
        _plan(reading, merged),
        ui.hint(reading.credit) if reading.credit else None,
        chooser if reading.nodes else None,
    ]
    return dmc.Stack(parts, gap="xs")
