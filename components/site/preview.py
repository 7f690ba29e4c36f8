"""How a file was read, shown before it is saved."""

from typing import Any

import dash_mantine_components as dmc
from dash import html, set_props

from components import charts, tables, ui, words
from components.fields import choices_of, titled
from components.site.profile_charts import heat_map
from engine.errors import InputError, quoted
from engine.model.base import is_numeric, validated
from engine.model.project import Project
from engine.readers.merge import Assignment, suggest_assignments
from engine.readers.numbers import typed_numbers
from engine.readers.options import ReadOptions, Role
from engine.readers.reading import Reading
from engine.readers.roles import POWER

COLUMNS, CHART, CHARTED = "import-columns", "import-chart", "import-charted"
OPTIONS = ("unit", "step_min", "stamps", "time_zone", "site_utc_offset_h", "date_order", "decimal")
_ROLES: dict[Role, tuple[str, str]] = {
    "load": ("Load", "kW"),
    "output": ("Generator output", "kW"),
    "ghi": ("Global irradiance", "W/m²"),
    "dni": ("Direct irradiance", "W/m²"),
    "dhi": ("Diffuse irradiance", "W/m²"),
    "plane": ("Irradiance on panels", "W/m²"),
    "temperature": ("Air temperature", "°C"),
    "wind": ("Wind speed", "m/s"),
    "unused": ("Not used", ""),
}
_FIGURES = {
    "energy_kwh": ("Energy", "kWh"),
    "peak_kw": ("Peak", "kW"),
    "ghi_kwh_m2": ("Sunshine", "kWh/m²"),
    "plane_kwh_m2": ("Sunshine on panels", "kWh/m²"),
    "mean_wind_ms": ("Mean wind", "m/s"),
    "wind_height_m": ("Wind measured at", "m"),
}


def option_id(name: Any) -> dict[str, Any]:
    return {"type": "import-option", "name": name}


def empty_value(name: str) -> str | None:
    return None if choices_of(ReadOptions.model_fields[name]) else ""


def option_fields() -> ui.Element:
    inputs = []
    for name in OPTIONS:
        info = ReadOptions.model_fields[name]
        props = {
            "id": option_id(name),
            "label": titled(info),
            "size": "xs",
            "placeholder": "As found",
        }
        if choices := choices_of(info):
            widget = dmc.Select(data=list(choices), clearable=True, **props)
        elif is_numeric(info):
            widget = dmc.NumberInput(debounce=True, hideControls=True, **props)
        else:
            widget = dmc.TextInput(debounce=True, **props)
        inputs.append(html.Div(widget, title=info.description))
    grid = dmc.SimpleGrid(inputs, cols={"base": 2, "sm": 4, "md": 7}, spacing="xs")
    return dmc.Stack([dmc.Text("Correct the reading", size="sm", fw=600), grid], gap=4)


def show_guesses(reading: Reading) -> None:
    """What was found stands, in grey, in each field that the planner has left empty."""
    offset_h = reading.station.utc_offset_h
    found = {
        "unit": f"{reading.unit}, a guess" if reading.unit_is_guess else reading.unit,
        "step_min": str(reading.step_min),
        "stamps": reading.stamps,
        "time_zone": reading.time_zone,
        "site_utc_offset_h": "" if offset_h is None else f"{offset_h:g}",
    }
    for name, value in found.items():
        set_props(option_id(name), {"placeholder": value or "As found"})


def of_refusal(error: InputError) -> ui.Element:
    return dmc.Alert(
        str(error), title="This file cannot be read as it is. Nothing has changed.", color="red"
    )


def of_reading(reading: Reading, file_name: str, project: Project) -> ui.Element:
    figures = reading.figures()
    tiles = [
        ui.figure_tile("Format", reading.format),
        ui.figure_tile("Time step", f"{reading.step_min} min"),
    ]
    tiles += [
        ui.figure_tile(label, words.amount(figures[key], unit))
        for key, (label, unit) in _FIGURES.items()
        if key in figures
    ]
    notes = [dmc.Text(note, size="sm") for note in reading.notes()[:8]]
    names = [channel.name for channel in reading.channels]
    first = (reading.of_role(*POWER, "ghi", "plane") or reading.channels)[0].name
    chooser = dmc.Select(
        id=CHARTED,
        data=names,
        value=first,
        size="xs",
        w=280,
        allowDeselect=False,
        **ui.aria("Column in the chart"),
    )
    return dmc.Stack(
        [
            dmc.Group(tiles, gap="xl"),
            dmc.Alert(notes, color="orange", py="xs") if notes else None,
            ui.hint(
                f"{words.counted(len(reading.roles), 'column')} of numbers. Click a cell to "
                "change it."
            ),
            _columns(reading, file_name, project),
            chooser if len(names) > 1 else None,
            charts.graph(chart(reading, first), height=190, id=CHART),
        ],
        gap="xs",
    )


def chart(reading: Reading, name: str) -> charts.Figure:
    channel = next((c for c in reading.channels if c.name == name), reading.channels[0])
    return heat_map(channel.year.values, _ROLES[channel.role][1])


def _columns(reading: Reading, file_name: str, project: Project) -> ui.Element:
    suggested = suggest_assignments(reading, file_name, project)
    channels = {channel.column: channel for channel in reading.of_role(*POWER)}
    rows = []
    for column, role in sorted(reading.roles.items(), key=lambda item: item[1] == "unused"):
        row: dict[str, Any] = {"id": column, "role": role}
        if channel := channels.get(column):
            row |= suggested[channel.name].model_dump()
            row |= {"channel": channel.name, "energy": words.number(channel.recording.total())}
        rows.append(row)
    columns = [
        {"field": "id", "headerName": "Column", "flex": 2},
        {
            "field": "role",
            "headerName": "Holds",
            "flex": 1.5,
            "editable": True,
            **tables.choice_column(_ROLES, {role: label for role, (label, _) in _ROLES.items()}),
        },
    ]
    if channels:
        columns.append({"field": "energy", "headerName": "Energy, kWh", "type": "rightAligned"})
        columns += [
            tables.column_of(Assignment, name)
            | {"editable": {"function": "params.data.channel"}, "flex": 1.3}
            for name in Assignment.model_fields
        ]
    return tables.grid(
        columns, rows, min(max(len(rows), 2), 5), id=COLUMNS, options={"singleClickEdit": True}
    )


def assignments(rows: list[dict[str, Any]]) -> dict[str, Assignment]:
    parse = typed_numbers(row.get("yearly_kwh") for row in rows)
    found = {}
    for row in rows:
        if row.get("channel"):
            values = {name: row[name] for name in Assignment.model_fields if row.get(name)}
            try:
                found[row["channel"]] = validated(
                    Assignment, values | {"yearly_kwh": parse(values.get("yearly_kwh"))}
                )
            except InputError as error:
                raise InputError(f"Column {quoted(row['id'])}: {error.faults[0].message}") from None
    return found
