"""The map on the Site page, with its tools. assets/map_editing.js is the browser's half."""

import os
from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import Input, State, callback, dcc, html, set_props

from components.server import saving, workspace
from components.site.site_plan import is_of_customers, site_plan
from components.widgets import charts, editing, tables, ui
from engine.errors import InputError
from engine.model.base import revised, validated
from engine.model.changes import described
from engine.model.map_edits import MapEdit, with_map_edit
from engine.model.project import Project
from engine.model.site import building_rows
from engine.physics.geometry import drawing_positions_m
from engine.readers.series.typical_loads import typical_loads, typical_profiles
from engine.studies.customers import Customers, uses_classes
from engine.studies.registry import STUDIES

MAP, _EDIT, _LOAD, _CLASS = "site-plan", "map-edit", "map-load", "map-class"
_TOOLS = {
    "pan": ("Pan", "Drag the map, and scroll to zoom. A click selects; with Shift it adds."),
    "box": ("Box", "Drag a box around buildings. With Shift it adds to the selection."),
    "lasso": ("Lasso", "Draw a loop around buildings. With Shift it adds to the selection."),
    "move": ("Move", "Drag a building, or all that are selected."),
    "building": ("Building", "Click to add a building."),
    "grid": ("Grid", "Click where the site meets the main grid."),
    "power house": ("Power house", "Click where one must stand. Click it again to remove it."),
    "road": ("Road", "Click along the road. Enter or a double click ends it, and Esc drops it."),
    "area": ("Keep out", "Click each corner. Enter or a double click ends it, and Esc drops it."),
}
# By the name of their settings: the address, and the credit that it asks for.
_TILES = {
    "Street": ("https://tile.openstreetmap.org/{z}/{x}/{y}.png", "© OpenStreetMap contributors"),
    "Satellite": (
        "https://server.arcgisonline.com/ArcGIS/rest/services/World_Imagery/MapServer/tile/{z}/{y}/{x}",
        "Esri, Maxar, Earthstar Geographics, and the GIS user community",
    ),
}
_MOST_MARKED = 200


def tool_button(label: str, data: dict[str, str], **props: Any) -> dmc.Button:
    attributes = {f"data-{key}": value for key, value in data.items()} | props.pop("more", {})
    look = {"size": "compact-xs", "h": 28, "variant": "default", "fw": 500} | props
    return dmc.Button(label, buttonProps=attributes, **look)


def _tile_buttons() -> list[dmc.Button]:
    buttons = []
    for name, (usual_url, usual_credit) in _TILES.items():
        url = os.environ.get(f"REEFGRID_{name.upper()}_TILES", usual_url)
        credit = os.environ.get(
            f"REEFGRID_{name.upper()}_CREDIT", usual_credit * (url == usual_url)
        )
        host = url.partition("//")[2].partition("/")[0]
        title = f"Your browser then loads pictures of this area from {host}."
        buttons.append(
            tool_button(name, {"map-tiles": url, "credit": credit}, more={"title": title})
        )
    return buttons


def _load_choices(project: Project) -> list[dict[str, str]]:
    own = [name for name, profile in project.profiles.items() if profile.role == "load"]
    typical = [kind for kind in typical_loads() if kind not in project.profiles]
    choices = [{"value": name, "label": name} for name in own]
    return choices + [{"value": kind, "label": f"{kind} (typical)"} for kind in typical]


def _class_choices(project: Project) -> list[str]:
    return list(dict.fromkeys(own.name for own in project.demand.classes))


def editor(project: Project) -> ui.Element:
    has_customers = is_of_customers(project)
    tools = [
        tool_button(label, {"map-tool": key, "hint": hint})
        for key, (label, hint) in _TOOLS.items()
        if key != ("grid" if has_customers else "power house")
    ]
    load = dmc.Select(
        id=_LOAD,
        data=_load_choices(project),
        placeholder="No load",
        size="xs",
        w=140,
        clearable=True,
        **ui.aria("Load of the selection"),
    )
    scale = dmc.NumberInput(
        id="map-scale",
        value=1,
        min=0,
        size="xs",
        w=64,
        leftSection="×",
        hideControls=True,
        **ui.aria("Scale of the selection"),
    )
    peak = dmc.NumberInput(
        id="map-peak",
        placeholder="Default",
        min=0,
        size="xs",
        w=96,
        rightSection="kW",
        allowedDecimalSeparators=[".", ","],
        **ui.aria("Peak of the selection"),
    )
    kind = dmc.Select(
        id=_CLASS,
        data=_class_choices(project),
        placeholder="Automatic",
        size="xs",
        w=140,
        clearable=True,
        **ui.aria("Class of the selection"),
    )
    with_class = [kind, tool_button("Set the class", {"map-action": "class"}, variant="light")]
    actions = (
        {"peak": "Set the peak", "must connect": "Must connect", "leave out": "Never"}
        | {"put back": "Optional"}
        if has_customers
        else {"load": "Set the load", "leave out": "Leave out", "put back": "Put back"}
    ) | {"delete": "Delete"}
    selection = [
        html.Span(id="map-count", className="map-count"),
        *([*with_class, peak] if has_customers else [load, scale]),
        *(
            tool_button(label, {"map-action": key}, variant="light")
            for key, label in actions.items()
        ),
    ]
    return html.Div(
        [
            dmc.Group(
                [dmc.ButtonGroup(tools), dmc.ButtonGroup(_tile_buttons(), className="map-tiles")],
                justify="space-between",
                gap="xs",
            ),
            html.Div(id="map-hint", className="map-hint"),
            charts.graph(id=MAP, height="max(420px, 100vh - 390px)", is_zoomed_by_wheel=True),
            dmc.Group(selection, gap=6, className="map-selection"),
            dcc.Store(id=_EDIT),
        ],
        className="map-editor",
    )


def _demands(project: Project) -> list[str]:
    """Of each node, in a few words."""
    nodes, peak_kw = project.site.nodes, project.village.customer.peak_kw
    if not is_of_customers(project):
        return [node.load or "" for node in nodes]
    names = [node.customer_class for node in nodes]
    if uses_classes(project) and project.demand.classes:
        customers = Customers(project)
        for row, at in zip(building_rows(project.site), customers.class_of.tolist(), strict=True):
            names[row] = customers.classes[at].name
    return [
        ", ".join(filter(None, (name, f"{node.peak_kw:g} kW" if node.peak_kw else "")))
        or f"{peak_kw:g} kW"
        for node, name in zip(nodes, names, strict=True)
    ]


def draw(project: Project) -> None:
    site = project.site
    places = (fault.place for fault in STUDIES[project.study].check(project))
    faulty = {int(at[2]) for at in places if at[:2] == ("site", "nodes") and len(at) > 2}
    positions, fitted = drawing_positions_m(site)
    figure = site_plan(project, positions, fitted, sorted(faulty)[:_MOST_MARKED])
    layout, has_customers = figure["layout"], is_of_customers(project)
    layout["meta"] |= {
        "nodes": [
            [node.name, *at, node.outline_m, demand]
            for node, at, demand in zip(
                site.nodes, positions.tolist(), _demands(project), strict=True
            )
            if not np.isnan(at).any()
        ],
        "roads": [road.points_m for road in site.roads],
        "areas": [area.outline_m for area in site.keep_out],
    }
    # The view stays through an edit, and starts anew for another site.
    layout["uirevision"] = f"{site.origin} {len(site.nodes).bit_length() // 3} {fitted}"
    set_props(MAP, {"figure": figure})
    if has_customers:
        set_props(_CLASS, {"data": _class_choices(project)})
    else:
        set_props(_LOAD, {"data": _load_choices(project)})


@callback(
    Input(_EDIT, "data"),
    State(_LOAD, "value", allow_optional=True),
    State("map-scale", "value", allow_optional=True),
    State(workspace.PROJECT_ID, "data"),
    State("map-peak", "value", allow_optional=True),
    State(_CLASS, "value", allow_optional=True),
    prevent_initial_call=True,
)
@saving.in_order
def apply(
    sent: dict[str, Any],
    load: str | None,
    scale: Any,
    project_id: str,
    peak_kw: Any = None,
    customer_class: str | None = None,
) -> None:
    before: list[Project] = []

    def edited(project: Project) -> Project:
        before.append(project)
        if edit.load and edit.load not in project.profiles:
            typical = typical_profiles([edit.load], project.calendar_year)
            project = revised(project, profiles=project.profiles | typical)
        return with_map_edit(project, edit)

    try:
        typed = {
            "load": {"load": load, "load_scale": scale},
            "class": {"customer_class": customer_class},
            "peak": {"peak_kw": None if peak_kw == "" else peak_kw},
        }
        edit = validated(MapEdit, sent["edit"] | typed.get(sent["edit"]["action"], {}))
        after = tables.save_and_refresh(project_id, edited)
    except InputError as error:
        ui.notify(f"{error.faults[0].message} Nothing was changed.", "red")
        return
    if edit.action == "delete" and after != before[0]:
        ui.notify(f"{described(before[0], after)}. {editing.UNDO_HINT}")
