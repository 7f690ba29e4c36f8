"""How a file was read, shown before it is saved."""

from typing import Any

import dash_mantine_components as dmc

from components.site.profile_charts import heat_map
from components.widgets import charts, tables, ui, words
from engine.errors import InputError, isolated, quoted
from engine.model.base import validated
from engine.model.project import Project
from engine.model.tariff import Tariff
from engine.readers.options import Role
from engine.readers.series.merge import Assignment, suggest_assignments
from engine.readers.series.reading import NOT_USED, ColumnsError, Reading
from engine.readers.series.units import POWER
from engine.readers.tables.numbers import typed_numbers
from engine.readers.urdb import tariff_notes

COLUMNS, CHART, CHARTED = "import-columns", "import-chart", "import-charted"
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


def of_refusal(error: InputError) -> ui.Element:
    title = "This file cannot be read as it is. Nothing has changed."
    alert = dmc.Alert(str(error), title=title, color="red")
    if not isinstance(error, ColumnsError):
        return alert
    rows = [
        {"id": column, "role": role, "why": error.reasons.get(column, "")}
        for column, role in error.roles.items()
    ]
    return dmc.Stack([alert, *_grid(rows)], gap="xs")


def of_reading(
    reading: Reading, file: dict[str, str], project: Project, earlier: list[dict[str, Any]]
) -> ui.Element:
    """`earlier` is the grid before a correction, whose names and nodes are kept."""
    figures = {} if reading.questions else reading.figures()
    tiles = [
        ui.figure_tile("Format", reading.format),
        ui.figure_tile("Time step", words.amount(reading.step_min, "min")),
    ]
    tiles += [
        ui.figure_tile(label, words.amount(figures[key], unit))
        for key, (label, unit) in _FIGURES.items()
        if key in figures
    ]
    if reading.calendar_year:
        tiles.append(ui.figure_tile("Year", str(reading.calendar_year)))
    notes = [note for note in reading.notes() if not note.startswith(NOT_USED)]  # the table says it
    if reading.calendar_year and project.calendar_year not in (None, reading.calendar_year):
        notes.append(
            f"The project has the weekdays of {project.calendar_year}, so these days are moved by "
            "up to three to fit."
        )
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
            ui.warnings(notes),
            *_grid(_rows(reading, file, project, earlier)),
            chooser if len(names) > 1 else None,
            charts.graph(chart(reading, first), height=170, id=CHART),
        ],
        gap="xs",
    )


def chart(reading: Reading, name: str) -> charts.Figure:
    channel = next((c for c in reading.channels if c.name == name), reading.channels[0])
    return heat_map(channel.year.values, _ROLES[channel.role][1])


def _rows(
    reading: Reading, file: dict[str, str], project: Project, earlier: list[dict[str, Any]]
) -> list[dict[str, Any]]:
    suggested = suggest_assignments(reading, file["name"], project)
    channels = {channel.column: channel for channel in reading.of_role(*POWER)}
    typed = {row["id"]: row for row in earlier if row.get("file") == file["token"]}
    rows = []
    for column, role in sorted(reading.roles.items(), key=lambda item: item[1] == "unused"):
        row: dict[str, Any] = {"id": column, "role": role, "why": reading.reasons.get(column, "")}
        if channel := channels.get(column):
            row |= {
                name: typed.get(column, {}).get(name, value)
                for name, value in suggested[channel.name]
            }
            row |= {
                "channel": channel.name,
                "file": file["token"],
                "energy": words.number(channel.recording.total()),
            }
        rows.append(row)
    others = reading.other_columns.items()
    return rows + [
        {"id": name, "role": "unused", "why": why, "is_fixed": True} for name, why in others
    ]


def _grid(rows: list[dict[str, Any]]) -> list[ui.Element]:
    columns = [
        {"field": "id", "headerName": "Column", "flex": 2, "tooltipField": "id"},
        {
            "field": "role",
            "headerName": "Contains",
            "flex": 2,
            "editable": {"function": "!params.data.is_fixed"},
            **tables.choice_column(_ROLES, {role: label for role, (label, _) in _ROLES.items()}),
        },
        {
            "field": "why",
            "headerName": "Why",
            "flex": 3.5,
            "tooltipField": "why",
            "wrapText": True,
            "autoHeight": True,
            "cellClass": "cell-prose",
        },
    ]
    if any("channel" in row for row in rows):
        columns.append({"field": "energy", "headerName": "Energy, kWh", "type": "rightAligned"})
        columns += [
            tables.column_of(Assignment, name)
            | {"editable": {"function": "params.data.channel"}, "flex": 1.3}
            for name in Assignment.model_fields
        ]
    return [
        ui.hint(f"{words.counted(len(rows), 'column')}. Click a cell to change it."),
        tables.grid(
            columns, rows, min(max(len(rows), 2), 6), id=COLUMNS, options={"singleClickEdit": True}
        ),
    ]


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


def of_tariff(tariff: Tariff, project: Project) -> ui.Element:
    currency, prices = project.economics.currency, [rate.price_per_kwh for rate in tariff.energy]
    span = (
        " to ".join(dict.fromkeys(map(words.number, (min(prices), max(prices)))))
        if prices
        else "No"
    )
    figures = {
        "Tariff": isolated(tariff.name or "No name"),
        "Energy": f"{span} {isolated(currency)} per kWh",
        "Energy rates": str(len(tariff.energy)),
        "Demand rates": str(len(tariff.demand) + len(tariff.flat_demand)),
    }
    note = "It replaces the project's tariff. The supply study shows it under Grid and tariff."
    tiles = dmc.Group([ui.figure_tile(*item) for item in figures.items()], gap="xl")
    return dmc.Stack([ui.warnings(tariff_notes(tariff)), tiles, ui.hint(note)], gap="xs")
