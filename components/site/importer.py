"""Uploads: each file is previewed, with every guess open to correction, before it is saved."""

import base64
import secrets
import time
from functools import lru_cache
from pathlib import Path
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, dcc, html, no_update, set_props

from components import tables, ui, workspace
from components.site import preview
from engine.errors import InputError
from engine.model.base import validated
from engine.readers.files import read_file
from engine.readers.merge import with_reading
from engine.readers.options import ReadOptions
from engine.readers.reading import Reading
from engine.readers.templates import TEMPLATES
from engine.readers.text import LARGEST_FILE_BYTES

Queue = list[dict[str, str]]
_KEEP_UPLOADS_S = 86_400


def drop_zone(name: str, invitation: str, kinds: str) -> html.Div:
    words = [
        ui.icon("upload"),
        dmc.Text(invitation, size="sm", fw=500),
        ui.hint(kinds, ta="center"),
    ]
    upload = dcc.Upload(
        dmc.Stack(words, gap=2, align="center"),
        id={"type": "upload", "name": name},
        multiple=True,
        max_size=LARGEST_FILE_BYTES,
        className="drop-zone",
        className_active="drop-zone active",
    )
    # dcc.Upload drops a file that is too large without a word, so assets/uploads.js says it.
    marks: dict[str, Any] = {"data-upload": name, "data-largest-bytes": LARGEST_FILE_BYTES}
    return html.Div(upload, **marks)


def dialog() -> html.Div:
    buttons = [
        dmc.Button("Skip this file", id="import-skip", variant="default"),
        dmc.Button("Save to the project", id="import-save"),
    ]
    body = [
        html.Div(id="import-reading"),
        preview.option_fields(),
        dmc.Text(id="import-refusal", c="red", size="sm", **{"aria-live": "polite"}),
        dmc.Group(
            [
                dmc.Checkbox(id="import-extend", checked=False),
                dmc.Group(buttons, gap="xs", ml="auto"),
            ],
            className="dialog-foot",
        ),
    ]
    return html.Div(
        [
            dmc.Modal(
                dmc.Stack(body, gap="sm"),
                id="import-dialog",
                size=1040,
                keepMounted=True,
                closeOnClickOutside=False,
                yOffset=24,
            ),
            dcc.Store(id="import-queue", data=[]),
            dcc.Download(id="template-download"),
            dcc.Store(id="import-roles", data={}),
        ]
    )


def _path(token: str) -> Path:
    return workspace.home().private_folder("uploads") / f"{int(token, 16):x}"


@lru_cache(maxsize=2)
def _read(token: str, options_json: str) -> Reading:
    try:
        raw = _path(token).read_bytes()
    except FileNotFoundError:
        raise InputError("This upload has expired. Upload the file again.") from None
    return read_file(raw, ReadOptions.model_validate_json(options_json))


def _reading(queue: Queue, values: list[Any], roles: dict[str, str]) -> Reading:
    given = {
        name: v for name, v in zip(preview.OPTIONS, values, strict=True) if v not in (None, "")
    }
    try:
        options = validated(ReadOptions, given | {"roles": roles})
    except InputError as error:
        fault = error.faults[0]
        title = ReadOptions.model_fields[str(fault.place[0])].title
        raise InputError(f"{title}: {fault.message}") from None
    return _read(queue[0]["token"], options.model_dump_json())


def _show(queue: Queue, project_id: str) -> None:
    """Open the dialog on the first file of the queue, with no corrections, or close it."""
    set_props("import-queue", {"data": queue})
    set_props("import-roles", {"data": {}})
    set_props("import-extend", {"checked": False})
    weather = workspace.home().projects.get(project_id).weather
    for name in preview.OPTIONS:
        known = weather.station.utc_offset_h if weather and name == "site_utc_offset_h" else None
        set_props(
            preview.option_id(name),
            {"value": preview.empty_value(name) if known is None else known},
        )
    more = f" (and {len(queue) - 1} more)" if len(queue) > 1 else ""
    title = f"Check how {queue[0]['name']} was read{more}" if queue else ""
    set_props("import-dialog", {"opened": bool(queue), "title": title})


@callback(
    Input({"type": "upload", "name": ALL}, "contents"),
    State({"type": "upload", "name": ALL}, "filename"),
    State(workspace.PROJECT_ID, "data"),
    prevent_initial_call=True,
)
def receive(
    contents: list[list[str] | None], names: list[list[str] | None], project_id: str
) -> None:
    zone = ui.pressed()
    for old in workspace.home().private_folder("uploads").iterdir():
        if time.time() - old.stat().st_mtime > _KEEP_UPLOADS_S:
            old.unlink(missing_ok=True)
    queue = []
    for files, file_names in zip(contents, names, strict=True):
        for content, name in zip(files or [], file_names or [], strict=False):
            token = secrets.token_hex(12)
            _path(token).write_bytes(base64.b64decode(content.partition(",")[2]))
            queue.append({"token": token, "name": name[:200]})
    set_props(dict(zone), {"contents": None})  # so that the same file can be sent again
    _show(queue, project_id)


@callback(
    Output("import-reading", "children"),
    Output("import-save", "disabled"),
    Output("import-extend", "label"),
    Output("import-extend", "display"),
    Output("import-refusal", "children"),
    Input("import-queue", "data"),
    Input(preview.option_id(ALL), "value"),
    Input("import-roles", "data"),
    State(workspace.PROJECT_ID, "data"),
    prevent_initial_call=True,
    running=[(Output("import-save", "loading"), True, False)],
)
def show_reading(
    queue: Queue, values: list[Any], roles: dict[str, str], project_id: str
) -> tuple[Any, ...]:
    if not queue:
        return None, True, "", "none", ""
    try:
        reading = _reading(queue, values, roles)
        shown = preview.of_reading(
            reading, queue[0]["name"], workspace.home().projects.get(project_id)
        )
    except InputError as error:
        return preview.of_refusal(error), True, "", "none", ""
    preview.show_guesses(reading)
    agreement = "Fill the rest of the year by repeating what the file has"
    return shown, False, agreement, "block" if reading.is_partial else "none", ""


@callback(
    Output("import-roles", "data"),
    Input(preview.COLUMNS, "cellValueChanged"),
    State(preview.COLUMNS, "rowData"),
    prevent_initial_call=True,
)
def change_role(changes: list[dict[str, Any]] | None, rows: list[dict[str, Any]]) -> Any:
    if not changes or changes[0]["colId"] != "role":
        return no_update
    changed = changes[0]["data"]
    return {row["id"]: row["role"] for row in rows} | {changed["id"]: changed["role"]}


@callback(
    Output(preview.CHART, "figure"),
    Input(preview.CHARTED, "value"),
    State("import-queue", "data"),
    State(preview.option_id(ALL), "value"),
    State("import-roles", "data"),
    prevent_initial_call=True,
)
def chart_column(name: str, queue: Queue, values: list[Any], roles: dict[str, str]) -> Any:
    return preview.chart(_reading(queue, values, roles), name) if queue else no_update


@callback(
    Input("import-save", "n_clicks"),
    Input("import-skip", "n_clicks"),
    State("import-queue", "data"),
    State(preview.option_id(ALL), "value"),
    State("import-roles", "data"),
    State(preview.COLUMNS, "rowData", allow_optional=True),
    State("import-extend", "checked"),
    State(workspace.PROJECT_ID, "data"),
    prevent_initial_call=True,
)
def finish(
    _save: int,
    _skip: int,
    queue: Queue,
    values: list[Any],
    roles: dict[str, str],
    rows: list[dict[str, Any]] | None,
    extend: bool,
    project_id: str,
) -> None:
    if ui.pressed() == "import-save" and queue:
        name = queue[0]["name"]
        try:
            reading, assignments = _reading(queue, values, roles), preview.assignments(rows or [])
            tables.save_and_refresh(
                project_id, lambda p: with_reading(p, reading, name, assignments, extend)
            )
        except InputError as error:
            set_props("import-refusal", {"children": f"{error} Nothing was saved."})
            return
        ui.notify(f"{name} is saved.")
    for file in queue[:1]:
        _path(file["token"]).unlink(missing_ok=True)
    _show(queue[1:], project_id)


def template_button(name: str) -> ui.Element:
    return dmc.Button(
        "Download a template",
        id={"type": "template", "name": name},
        variant="subtle",
        size="xs",
        leftSection=ui.icon("download"),
    )


@callback(
    Output("template-download", "data"),
    Input({"type": "template", "name": ALL}, "n_clicks"),
    prevent_initial_call=True,
)
def send_template(_clicks: list[int | None]) -> dict[str, Any]:
    name = ui.pressed()["name"]
    return dcc.send_string(TEMPLATES[name](), f"{name}_template.csv")
