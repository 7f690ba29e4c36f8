"""The two buttons that use the internet. What they fetch is previewed like any upload."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, ctx, html, set_props

from components.server import workspace
from components.site import import_dialog
from components.site.other_sources import small_button
from components.widgets import ui, uploads
from engine.errors import InputError
from engine.model.base import unit_of, validated
from engine.model.project import Project
from engine.online import weather
from engine.online.overpass import OVERPASS, fetch_map
from engine.online.places import Point, Square
from engine.online.service import Service

Form = dict[str, Any]


@dataclass(frozen=True)
class _Errand:
    key: str
    title: str
    place: type[Point]
    fetch: Callable[[Any, Form], tuple[str, bytes]]  # the file's name, and the file

    def id(self, part: str) -> str:
        return f"online-{self.key}-{part}"

    def field_id(self, name: Any) -> dict[str, Any]:
        return {"type": self.id("field"), "name": name}


def _map_file(square: Square, _form: Form) -> tuple[str, bytes]:
    return f"OpenStreetMap at {_position(square)}.osm", fetch_map(square)


def _weather_file(point: Point, form: Form) -> tuple[str, bytes]:
    if form["service"] == weather.PVGIS.name:
        return f"PVGIS typical year at {_position(point)}.csv", weather.fetch_pvgis(point)
    year = weather.latest_nasa_power_year(date.today())
    return f"NASA POWER {year} at {_position(point)}.csv", weather.fetch_nasa_power(point, year)


def _position(point: Point) -> str:
    return f"{point.latitude:g}, {point.longitude:g}"


_MAP = _Errand("map", "Fetch a map", Square, _map_file)
_WEATHER = _Errand("weather", "Fetch weather", Point, _weather_file)


def map_button(project: Project) -> html.Div:
    about = [
        dmc.Text("Buildings, roads and water from OpenStreetMap.", size="sm"),
        ui.hint(
            f"{_connects(OVERPASS)}, and sends the area's edges and Reefgrid's name and version. "
            "The map is © OpenStreetMap contributors, under the ODbL.",
            size="sm",
        ),
    ]
    return _button(_MAP, project, about)


def weather_button(project: Project) -> html.Div:
    year = weather.latest_nasa_power_year(date.today())
    offers = [
        (weather.PVGIS, "a typical year, on land", "the position"),
        (weather.NASA_POWER, f"the year {year}, anywhere", "the position and the year"),
    ]
    choices = [
        dmc.Radio(
            label=f"{service.name}: {gives}",
            description=f"{_connects(service)}, and sends {sent}.",
            value=service.name,
        )
        for service, gives, sent in offers
    ]
    choice = dmc.RadioGroup(
        dmc.Stack(choices, gap="xs", mt=4),
        id=_WEATHER.field_id("service"),
        label="Service",
        value=weather.PVGIS.name,
    )
    return _button(_WEATHER, project, [choice])


def _connects(service: Service) -> str:
    return f"Reefgrid connects to {service.host or f'the address in {service.variable}'}"


def _button(errand: _Errand, project: Project, about: list[ui.Element]) -> html.Div:
    known = _known_position(project)
    numbers = [
        dmc.NumberInput(
            id=errand.field_id(name),
            label=f"{field.title}, {unit_of(field)}",
            description=field.description,
            value=known.get(name, "") if field.is_required() else field.default,
            inputWrapperOrder=["label", "input", "description", "error"],
            hideControls=True,
        )
        for name, field in errand.place.model_fields.items()
    ]
    body = [
        *about,
        dmc.SimpleGrid(numbers, cols=2),
        html.Div(id=errand.id("failure"), className="table-faults", role="alert"),
        dmc.Group(
            [
                ui.hint("You see what came before it is saved."),
                dmc.Button("Connect and fetch", id=errand.id("fetch")),
            ],
            justify="space-between",
        ),
    ]
    dialog = dmc.Modal(
        dmc.Stack(body, gap="sm"),
        id=errand.id("dialog"),
        title=errand.title,
        size=520,
        keepMounted=True,
    )
    return html.Div([small_button(f"{errand.title} online", errand.id("open")), dialog])


def _known_position(project: Project) -> dict[str, float]:
    place = project.site.origin or (project.weather and project.weather.station)
    if not place or place.latitude is None or place.longitude is None:
        return {}
    longitude = (place.longitude + 180) % 360 - 180  # an origin may count from 0 to 360
    return {"latitude": round(place.latitude, 5), "longitude": round(longitude, 5)}


def _form() -> Form:
    return {field["id"]["name"]: field.get("value") for field in ctx.states_list[0]}


def _show_faults(errand: _Errand, error: InputError | None) -> None:
    """Each at its field, and a service's failure below them."""
    faults = error.faults if error else ()
    for name in errand.place.model_fields:
        message = next((fault.message for fault in faults if fault.place == (name,)), None)
        set_props(errand.field_id(name), {"error": message})
    failure = "\n".join(fault.message for fault in faults if not fault.place)
    set_props(errand.id("failure"), {"children": failure})


def _open(errand: _Errand, project: Project) -> None:
    # A file may have given the site its position since the tab was made.
    known, form = _known_position(project), _form()
    if all(form[name] in (None, "") for name in known):
        for name, degrees in known.items():
            set_props(errand.field_id(name), {"value": degrees})
    _show_faults(errand, None)
    set_props(errand.id("dialog"), {"opened": True})


def _fetch(errand: _Errand) -> None:
    form = _form()
    try:
        place = validated(errand.place, {name: form[name] for name in errand.place.model_fields})
        name, raw = errand.fetch(place, form)
    except InputError as error:
        _show_faults(errand, error)
        set_props(errand.id("dialog"), {"opened": True})  # it may have been closed in the wait
        return
    set_props(errand.id("dialog"), {"opened": False})
    import_dialog.show([{"token": uploads.keep(raw), "name": name}])


def _register(errand: _Errand) -> None:
    form = State(errand.field_id(ALL), "value")

    @callback(
        Input(errand.id("open"), "n_clicks"),
        form,
        State(workspace.PROJECT_ID, "data"),
        prevent_initial_call=True,
    )
    def open_dialog(_clicks: int, _values: list[Any], project_id: str) -> None:
        ui.pressed()
        _open(errand, workspace.home().projects.get(project_id))

    @callback(
        Input(errand.id("fetch"), "n_clicks"),
        form,
        prevent_initial_call=True,
        running=[(Output(errand.id("fetch"), "loading"), True, False)],
    )
    def fetch(_clicks: int, _values: list[Any]) -> None:
        ui.pressed()
        _fetch(errand)


_register(_MAP)
_register(_WEATHER)
