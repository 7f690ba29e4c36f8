"""The tabs of Site that several studies have."""

import dash_mantine_components as dmc
from dash import set_props

from components.site import catalogue, grid_editor, loads, online, other_sources, weather
from components.site.site_plan import site_plan
from components.studies.interface import Tab
from components.widgets import charts, ui, uploads
from components.widgets.fields import field
from components.widgets.tables import table
from engine.model.project import Project
from engine.physics.geometry import drawing_positions_m


def _nodes(project: Project) -> ui.Element:
    names = list(dict.fromkeys(node.name for node in project.site.nodes))
    supply = [
        field(
            project, "site.grid_node", dmc.Select, data=names, allowDeselect=False, searchable=True
        ),
        field(project, "site.voltage_v"),
        field(project, "site.power_factor"),
    ]
    editor = ui.card(
        "Nodes",
        ui.hint(
            "Each building or connection point. Give positions here, or distances under Routes."
        ),
        table(project, "site.nodes", "a node", 10),
        dmc.SimpleGrid(supply, cols={"base": 1, "xs": 3}),
    )
    upload = uploads.drop_zone(
        "nodes",
        "Drop a list of buildings here",
        "A table with metres or latitude and longitude, GeoJSON, or distances.",
    )
    plan = ui.card(
        "Plan",
        upload,
        online.map_button(project),
        charts.graph(id="site-plan", height=450),
        action=other_sources.template_button("nodes"),
        h="100%",
    )
    return ui.columns((8, editor), (4, plan))


def _draw_plan(project: Project) -> None:
    set_props("site-plan", {"figure": site_plan(project, *drawing_positions_m(project.site))})


def _solve_grid(project: Project) -> None:
    flow = grid_editor.base_flow(project.grid, list(project.grid.left_out))
    set_props("grid-flow", {"children": flow})


NODES = Tab("nodes", "Nodes", _nodes, ("site",), _draw_plan)
LOADS = Tab("loads", "Loads", lambda _: [loads.panel(), other_sources.dialogs()], ("profiles",))
WEATHER = Tab("weather", "Weather", weather.panel, ("weather", "pv", "wind"))
GRID = Tab("grid", "Grid", grid_editor.panel, ("grid",), _solve_grid)
CATALOGUE = Tab("prices", "Catalogue and economics", catalogue.panel, ("equipment", "economics"))
