"""The Site page's tabs for the cable network."""

from collections import defaultdict

import dash_mantine_components as dmc
from dash import Input, State, callback, html, set_props

from components.server import saving, workspace
from components.site.profile_charts import average_days
from components.widgets import charts, ui, words
from components.widgets.fields import fields, fields_of
from components.widgets.tables import save_and_refresh, table
from engine.errors import isolated
from engine.model.edits import with_value
from engine.model.equipment import standard_cables
from engine.model.project import Project
from engine.model.series import yearly_kwh
from engine.physics.generation import unit_output_kw
from engine.studies.network.money import supply_of

LABELS = {"source": {"profile": "A profile", "pv": "Weather: PV", "wind": "Weather: wind"}}


def generators(project: Project) -> ui.Element:
    editor = ui.card(
        "Generators",
        ui.hint(
            "The search decides where the units go. None goes to the grid connection or to a "
            "junction. Every design has the same generators, so they are not priced."
        ),
        table(project, "generators", "a generator", 5, LABELS),
    )
    balance = ui.card("Output against demand", html.Div(id="site-balance"))
    return ui.columns((7, editor), (5, balance))


def cables(project: Project) -> ui.Element:
    listed = ui.card(
        "Cable catalogue",
        ui.hint(
            "The ampacities that come with Reefgrid are indicative, for buried XLPE cable, and "
            "its prices are assumptions. Enter your supplier's."
        ),
        table(project, "cables.catalogue", "a cable", 16),
        action=dmc.Button("Add aluminium cables", id="add-aluminium", variant="subtle", size="xs"),
    )
    costs = fields(
        project,
        "cables.install_cost_per_m",
        "cables.off_road_cost_per_m",
        "cables.conductor_temperature_c",
        "cables.resistivity_ohm_mm2_per_m",
        "cables.aluminium_resistivity_ohm_mm2_per_m",
        "cables.reactance_ohm_per_km",
    )
    settings = [
        ui.card("Laying and materials", costs),
        ui.card("Limits", fields_of(project, "limits", cols=1)),
        ui.hint("The price of the losses is under Catalogue and economics.", size="sm"),
    ]
    return ui.columns((6, listed), (6, dmc.Stack(settings)))


def routes(project: Project) -> ui.Element:
    distances = ui.card(
        "Distances",
        ui.hint(
            "A pair that is not listed takes the straight line between its positions. With no "
            "positions, it cannot be joined. On a map with roads, cables follow those, and a pair "
            "that is listed here is one more route."
        ),
        table(project, "site.distances", "a distance", 14),
    )
    existing = ui.card(
        "Existing cables",
        ui.hint(
            "Already paid for. A design may keep one, replace it at full cost, or switch it off."
        ),
        table(project, "site.existing", "an existing cable", 4),
    )
    forbidden = ui.card(
        "Forbidden routes", table(project, "site.forbidden", "a forbidden route", 4)
    )
    return ui.columns((6, distances), (6, dmc.Stack([existing, forbidden])))


@callback(
    Input("add-aluminium", "n_clicks"),
    State(workspace.PROJECT_ID, "data"),
    prevent_initial_call=True,
)
@saving.in_order
def add_aluminium(_clicks: int, project_id: str) -> None:
    def edit(project: Project) -> Project:
        listed = {cable.label for cable in project.cables.catalogue}
        new = [cable for cable in standard_cables("aluminium") if cable.label not in listed]
        return with_value(project, "cables.catalogue", [*project.cables.catalogue, *new])

    ui.pressed()
    save_and_refresh(project_id, edit)
    ui.notify("The standard aluminium sections are at the end of the catalogue, at assumed prices.")


def _balance(project: Project) -> ui.Element:
    scales: dict[str, float] = defaultdict(float)
    for node in project.site.nodes:
        if node.load in project.profiles and not node.left_out:
            scales[node.load] += node.load_scale
    demands = [scale * project.profiles[name].power_kw.values for name, scale in scales.items()]
    series = (
        {"All loads": sum(demands[1:], demands[0])} if len({len(d) for d in demands}) == 1 else {}
    )
    for generator in project.generators:
        if generator.units and (unit_kw := unit_output_kw(generator, project)) is not None:
            series[f"{generator.units} × {isolated(generator.name)}"] = generator.units * unit_kw
    if not series:
        return ui.hint(
            "Loads and generators show here once they have profiles or weather.", size="sm"
        )
    rows = [
        [name, words.number(yearly_kwh(kw)), words.number(kw.max())] for name, kw in series.items()
    ]
    return [
        ui.table(["", "Yearly energy, kWh", "Peak, kW"], rows, numeric=[1, 2]),
        charts.graph(average_days(series, "Mean power, kW"), 280),
    ]


def show_balance(project: Project) -> None:
    set_props("site-balance", {"children": _balance(project)})


def generators_summary(project: Project) -> str:
    units = [
        f"{own.units:,} × {words.in_sentence(words.kind_title(own.name))}"
        for own in project.generators
        if own.units
    ]
    chosen = supply_of(project)
    source = (
        f" They are of the chosen supply: {words.in_sentence(chosen.description)}" if chosen else ""
    )
    return (f"{words.joined(units)} to place." if units else "None to place.") + source
