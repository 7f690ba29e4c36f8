"""The tabs of Site that several studies have."""

import dash_mantine_components as dmc
from dash import set_props

from components.site import (
    catalogue,
    demand,
    grid_editor,
    loads,
    map_editor,
    online,
    other_sources,
    summaries,
    weather,
)
from components.site.site_plan import is_of_customers
from components.studies.interface import Tab
from components.widgets import ui, uploads
from components.widgets.fields import field
from components.widgets.tables import table
from engine.model.project import Project

# The columns of the nodes that only some studies read.
_OF_LOADS = ("load", "load_scale", "max_units", "junction")
_OF_CUSTOMERS = ("must_connect", "peak_kw", "coincidence")


def _nodes(project: Project) -> ui.Element:
    names = list(dict.fromkeys(node.name for node in project.site.nodes))
    supply = [
        field(
            project, "site.grid_node", dmc.Select, data=names, allowDeselect=False, searchable=True
        ),
        field(project, "site.voltage_v"),
        field(project, "site.power_factor"),
    ]
    upload = uploads.drop_zone(
        "nodes",
        "Drop a map or a list of buildings here",
        "OpenStreetMap, GeoJSON, KML, GeoPackage, a zipped shapefile, a table, or distances.",
    )
    has_customers = is_of_customers(project)
    hidden = _OF_LOADS if has_customers else _OF_CUSTOMERS
    listed = ui.card(
        "Nodes",
        upload,
        table(project, "site.nodes", "a node", 9, hidden=hidden),
        dmc.SimpleGrid(
            supply, cols={"base": 1, "xs": 3}, display="none" if has_customers else None
        ),
        action=other_sources.template_button("nodes"),
    )
    drawn = ui.card("Map", map_editor.editor(project), action=online.map_button(project), h="100%")
    return ui.columns((6, drawn), (6, listed))


def _solve_grid(project: Project) -> None:
    flow = grid_editor.base_flow(project.grid, list(project.grid.left_out))
    set_props("grid-flow", {"children": flow})


NODES = Tab("nodes", "Map and nodes", _nodes, ("site",), map_editor.draw, summaries.nodes)
LOADS = Tab(
    "loads",
    "Loads",
    lambda _: [loads.panel(), other_sources.dialogs()],
    ("profiles", "calendar_year"),
    summary=summaries.loads,
)
WEATHER = Tab(
    "weather", "Weather", weather.panel, ("weather", "pv", "wind"), summary=summaries.weather
)
DEMAND = Tab("demand", "Demand", demand.panel, ("demand",), demand.refresh, demand.summary)
GRID = Tab("grid", "Grid", grid_editor.panel, ("grid",), _solve_grid, summaries.grid)
CATALOGUE = Tab(
    "prices",
    "Catalogue and economics",
    catalogue.panel,
    ("equipment", "economics"),
    summary=summaries.prices,
)
