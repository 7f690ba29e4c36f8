"""The fields in which a planner corrects how a file was read."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import dash_mantine_components as dmc
from dash import html, set_props

from components.widgets import ui
from components.widgets.fields import choices_of, titled
from engine.errors import InputError
from engine.model.base import is_numeric
from engine.model.project import Project
from engine.model.tariff import Tariff
from engine.readers.files import AnyReading
from engine.readers.grids.grid_reading import GridReading
from engine.readers.maps.site_reading import SiteReading
from engine.readers.options import ReadOptions

_OF_SERIES = ("unit", "step_min", "stamps", "time_zone", "site_utc_offset_h", "date_order")
_OF_MAPS = ("crs", "clip", "smallest_building_m2")
_FIELDS = "import-options"
_OF_TABLES = ("decimal", "sheet")
_OPTIONS = (*_OF_SERIES, "coordinates", *_OF_TABLES, *_OF_MAPS)


def option_id(name: Any) -> dict[str, Any]:
    return {"type": "import-option", "name": name}


def option_fields() -> ui.Element:
    inputs = []
    for name in _OPTIONS:
        info = ReadOptions.model_fields[name]
        props = {"id": option_id(name), "label": titled(info), "size": "xs"}
        if choices := choices_of(info):
            widget = dmc.Select(data=list(choices), clearable=True, **props)
        elif is_numeric(info):
            widget = dmc.NumberInput(debounce=True, hideControls=True, **props)
        else:
            widget = dmc.TextInput(debounce=True, **props)
        inputs.append(
            html.Div(widget, title=info.description, id={"type": "import-option-box", "name": name})
        )
    grid = dmc.SimpleGrid(inputs, cols={"base": 2, "sm": 4}, spacing="xs", verticalSpacing=4)
    return dmc.Stack([dmc.Text("Correct the reading", size="sm", fw=600), grid], gap=2, id=_FIELDS)


def clear() -> None:
    for name in _OPTIONS:
        set_props(
            option_id(name), {"value": None if choices_of(ReadOptions.model_fields[name]) else ""}
        )


def options_of(
    values: list[Any],
    roles: dict[str, str],
    project: Project,
    answers: Sequence[dict[str, Any]] = (),
) -> ReadOptions:
    """What is typed in the fields overrules the answers."""
    given = {name: v for name, v in zip(_OPTIONS, values, strict=False) if v not in (None, "")}
    known_h = project.weather.station.utc_offset_h if project.weather else None
    try:
        answered = reduce(ReadOptions.updated, answers, ReadOptions())
        return answered.updated(given | {"roles": roles, "known_utc_offset_h": known_h})
    except InputError as error:
        fault = error.faults[0]
        raise InputError(
            f"{ReadOptions.model_fields[str(fault.place[0])].title}: {fault.message}"
        ) from None


def show_found(reading: AnyReading | Tariff | None) -> None:
    """What was found stands, in grey, in each field that applies and is empty."""
    found: dict[str, object] = {}
    hidden: tuple[str, ...] = ()
    if isinstance(reading, SiteReading):
        found = {"coordinates": reading.unit, "crs": reading.crs}
        found |= {"clip": "West, south, east, north", "smallest_building_m2": "Keep all"}
        hidden = (*_OF_SERIES, *_OF_TABLES * bool(reading.layers and reading.row_word != "Line"))
    elif isinstance(reading, GridReading):
        hidden = (*_OF_SERIES, "coordinates", *_OF_MAPS)
    elif reading and not isinstance(reading, Tariff):
        offset_h = reading.station.utc_offset_h
        hidden = ("coordinates", *_OF_MAPS, *([] if reading.unit else ["unit"]))
        found = {
            "unit": f"{reading.unit}, a guess" if reading.unit_is_guess else reading.unit,
            "step_min": f"{reading.step_min:g}",
            "stamps": reading.stamps,
            "time_zone": reading.time_zone,
            "site_utc_offset_h": None if offset_h is None else f"{offset_h:g}",
        }
    set_props(_FIELDS, {"display": "none" if isinstance(reading, Tariff) else None})
    for name in _OPTIONS:
        set_props(option_id(name), {"placeholder": str(found.get(name) or "As found")})
        set_props({"type": "import-option-box", "name": name}, {"hidden": name in hidden})
