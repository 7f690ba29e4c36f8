"""The Weather tab: upload a year, and see the power that it gives."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, clientside_callback, dcc, html, no_update

from components.server import workspace
from components.site.online import weather_button
from components.site.other_sources import template_button
from components.site.profile_charts import heat_map, monthly_energy
from components.widgets import charts, editing, ui, uploads, words
from components.widgets.fields import field_id, fields, fields_of
from components.widgets.tables import table
from engine.model.project import Project
from engine.physics.generation import weather_output_per_kw
from engine.studies.registry import STUDIES


def panel(project: Project) -> ui.Element:
    upload = ui.card(
        "Weather file",
        uploads.drop_zone(
            "weather",
            "Drop a weather file here, or click to choose",
            "EPW, TMY3, PVGIS, NSRDB, NASA POWER, Open-Meteo, SAM or any table. Sun and "
            "wind may come from two files.",
        ),
        weather_button(project),
        html.Div(id="weather-station"),
        dcc.Store(id="weather-station-shown"),
        action=template_button("weather"),
    )
    settings = [
        upload,
        ui.card("PV panels", fields_of(project, "pv")),
        ui.card(
            "Wind turbines",
            fields(project, "wind.hub_height_m", "wind.shear_exponent", "wind.curve"),
            html.Div(
                fields(project, "wind.cut_in_ms", "wind.rated_ms", "wind.cut_out_ms"),
                id="wind-ramp",
            ),
            html.Div(table(project, "wind.table", "a point", 6), id="wind-table"),
        ),
    ]
    return ui.columns((5, dmc.Stack(settings)), (7, html.Div(id="weather-output")))


def _output(project: Project) -> ui.Element:
    weather = project.weather
    if weather is None:
        return ui.empty_state(
            "No weather yet",
            "Upload a file to turn sunshine and wind into generator output. "
            "Generators that have an output profile need none.",
        )
    outputs = {
        label: per_kw
        for label, source in (("PV", "pv"), ("Wind", "wind"))
        if (per_kw := weather_output_per_kw(source, project)) is not None
    }
    tiles = [
        ui.figure_tile(f"{k} yield", words.amount(v.sum(), "kWh per kW"))
        for k, v in outputs.items()
    ]
    if weather.sunshine_w_m2:
        tiles.append(
            ui.figure_tile(
                "Sunshine", words.amount(weather.sunshine_w_m2.values.sum() / 1000, "kWh/m²")
            )
        )
    if weather.wind_speed_ms:
        label = f"Mean wind at {weather.station.wind_height_m:g} m"
        tiles.append(
            ui.figure_tile(label, words.amount(weather.wind_speed_ms.values.mean(), "m/s"))
        )
    notes = []
    is_used = any(g.units and g.source != "profile" for g in project.generators)
    if "generators" in STUDIES[project.study].parts and not is_used:
        notes.append(
            "No generator uses this weather yet. Under Generators, give one some units, and take "
            "its output from the weather."
        )
    if weather.plane_w_m2:
        notes.append(
            "This file's sunshine is already on a tilted plane, so tilt and azimuth do not apply."
        )
    maps = [
        item
        for label, per_kw in outputs.items()
        for item in (
            dmc.Text(f"{label} output of each kW", size="sm", fw=500),
            charts.graph(heat_map(per_kw, "kW"), 170),
        )
    ]
    return ui.card(
        "A year of output",
        ui.hint(f"From {weather.source}", size="sm"),
        dmc.Group(tiles, gap="xl"),
        *(dmc.Alert(note, py="xs") for note in notes),
        charts.graph(monthly_energy(outputs, "kWh per kW"), 220),
        *maps,
    )


@callback(
    Output("weather-output", "children"),
    Output("weather-station", "children"),
    Output("weather-station-shown", "data"),
    Input(editing.STATE, "data"),
    Input("site-tabs", "value"),
    State("weather-station-shown", "data"),
    State(workspace.PROJECT_ID, "data"),
)
def show(_state: Any, tab: str, shown: str | None, project_id: str) -> Any:
    if tab != "weather":
        return no_update
    project = workspace.home().projects.get(project_id)
    weather = project.weather
    # The fields are made anew only for a new file, so that typing in one is not cut short.
    file = weather and weather.model_dump_json(exclude={"station"}, context={"series": {}})
    station = no_update if file == shown else fields_of(project, "weather.station")
    return _output(project), station, file


clientside_callback(
    "curve => [curve === 'table', curve !== 'table']",
    Output("wind-ramp", "hidden"),
    Output("wind-table", "hidden"),
    Input(field_id("wind.curve"), "value"),
)
