"""Each upload is previewed, with every guess open to correction, before it is saved."""

from functools import lru_cache, partial
from typing import Any

import dash_mantine_components as dmc
from dash import (
    ALL,
    Input,
    Output,
    State,
    callback,
    clientside_callback,
    dcc,
    html,
    no_update,
    set_props,
)

from components.server import saving, workspace
from components.site import grid_editor, preview, questions, read_options, site_preview
from components.widgets import tables, ui, uploads, words
from engine.errors import InputError, isolated, quoted
from engine.model.base import revised
from engine.model.edits import with_value
from engine.model.project import Project
from engine.model.tariff import Tariff
from engine.readers.files import AnyReading, TariffFileError, read_file
from engine.readers.grids.grid_reading import GridReading
from engine.readers.maps.clipping import TooLargeError
from engine.readers.maps.merge_site import suggest_grid_node, with_site
from engine.readers.maps.site_reading import SiteReading
from engine.readers.options import ReadOptions
from engine.readers.questions import refuse_if_open
from engine.readers.series.merge import suggest_assignments, with_reading
from engine.readers.series.reading import Reading
from engine.readers.urdb import read_tariff, tariff_notes

File = dict[str, Any]  # its token and name, and the options of any answers to its questions
Rows = list[dict[str, Any]] | None
_FILES, _ROLES = "import-queue", "import-roles"


def dialog() -> html.Div:
    buttons = [
        dmc.Button("Skip this file", id="import-skip", variant="default"),
        dmc.Button("Save all like this", id="import-save-all", variant="light"),
        dmc.Button("Save to the project", id="import-save"),
    ]
    extend = dmc.Checkbox(
        id="import-extend",
        checked=False,
        label="Fill the rest of the year by repeating what the file has",
    )
    foot = [
        html.Div(id="import-refusal", className="table-faults", role="alert"),
        dmc.Group([extend, dmc.Group(buttons, gap="xs", ml="auto")]),
    ]
    body = [
        html.Div(id="import-reading"),
        read_options.option_fields(),
        dmc.Stack(foot, gap=4, className="dialog-foot"),
    ]
    modal = dmc.Modal(
        dmc.Stack(body, gap="sm"),
        id="import-dialog",
        size=1200,
        keepMounted=True,
        closeOnClickOutside=False,
        yOffset=24,
    )
    return html.Div([modal, dcc.Store(id=_FILES, data=[]), dcc.Store(id=_ROLES, data={})])


def show(files: list[File]) -> None:
    """Open the dialog on the first of the files, with no corrections, or close it."""
    set_props(_FILES, {"data": files})
    set_props(_ROLES, {"data": {}})
    set_props("import-extend", {"checked": False})
    set_props("import-save-all", {"display": "block" if len(files) > 1 else "none"})
    read_options.clear()
    more = f" (and {len(files) - 1} more)" if len(files) > 1 else ""
    title = f"Check how {isolated(files[0]['name'])} was read{more}" if files else ""
    set_props("import-dialog", {"opened": bool(files), "title": title})


# The next file's warnings are at the top.
clientside_callback(
    "() => document.getElementById('import-reading')?.closest('[role=dialog]')?.scrollTo(0, 0)",
    Input(_FILES, "data"),
    prevent_initial_call=True,
)


@lru_cache(maxsize=2)
def _read(token: str, options_json: str) -> AnyReading | Tariff:
    raw = uploads.fetch(token)
    try:
        return read_file(raw, ReadOptions.model_validate_json(options_json))
    except TariffFileError:
        return read_tariff(raw)


def _reading(
    file: File, project: Project, values: list[Any], roles: dict[str, str]
) -> AnyReading | Tariff:
    options = read_options.options_of(values, roles, project, file.get("answers", ()))
    return _read(file["token"], options.model_dump_json())


@callback(
    Input({"type": "upload", "name": ALL}, "contents"),
    State({"type": "upload", "name": ALL}, "filename"),
    prevent_initial_call=True,
)
def receive(contents: list[list[str] | None], names: list[list[str] | None]) -> None:
    set_props(dict(ui.pressed()), {"contents": None})  # so that the same file can be sent again
    received = [
        {"token": uploads.keep(uploads.decoded(content)), "name": name[:200]}
        for files, file_names in zip(contents, names, strict=True)
        for content, name in zip(files or [], file_names or [], strict=False)
    ]
    show(sorted(received, key=lambda file: file["name"].casefold()))  # they arrive in any order


@callback(
    Output("import-reading", "children"),
    Output("import-save", "disabled"),
    Output("import-extend", "display"),
    Output("import-refusal", "children"),
    Input(_FILES, "data"),
    Input(read_options.option_id(ALL), "value"),
    Input(_ROLES, "data"),
    State(preview.COLUMNS, "rowData", allow_optional=True),
    State(workspace.PROJECT_ID, "data"),
    prevent_initial_call=True,
    running=[(Output("import-save", "loading"), True, False)],
)
def show_reading(
    files: list[File], values: list[Any], roles: dict[str, str], rows: Rows, project_id: str
) -> tuple[Any, ...]:
    if not files:
        return None, True, "none", ""
    file, project, reading = files[0], workspace.home().projects.get(project_id), None
    try:
        reading = _reading(file, project, values, roles)
        if isinstance(reading, Tariff):
            return preview.of_tariff(reading, project), False, "none", ""
        if isinstance(reading, GridReading):
            return grid_editor.preview(reading, project), False, "none", ""
        if isinstance(reading, SiteReading):
            shown, is_partial = site_preview.of_site(reading, project), False
        else:
            shown = preview.of_reading(reading, file, project, rows or [])
            is_partial = reading.is_partial
        asked = questions.first_question(reading.questions, "answers" in file)
        refusal = "Answer the question at the top first." * bool(reading.questions)
        extend = "block" if is_partial else "none"
        return dmc.Stack([asked, shown], gap="xs"), bool(refusal), extend, refusal
    except InputError as error:
        # A map that is too large is still drawn, so that the planner can choose a part of it.
        reading = sample = error.sample if isinstance(error, TooLargeError) else None
        asked = questions.first_question(sample.questions if sample else [], "answers" in file)
        drawn = site_preview.of_sample(sample) if sample else None
        return dmc.Stack([preview.of_refusal(error), asked, drawn], gap="xs"), True, "none", ""
    finally:
        read_options.show_found(reading)


@callback(
    Output(_ROLES, "data"),
    Input(preview.COLUMNS, "cellValueChanged"),
    State(preview.COLUMNS, "rowData"),
    State(_ROLES, "data"),
    prevent_initial_call=True,
)
def change_role(
    changes: Rows, rows: list[dict[str, Any]], earlier: dict[str, str] | None = None
) -> Any:
    """The other columns are still decided by their evidence."""
    if not changes or changes[0]["colId"] != "role":
        return no_update
    changed = changes[0]["data"]
    present = {row["id"] for row in rows}
    kept = {column: role for column, role in (earlier or {}).items() if column in present}
    return kept | {changed["id"]: changed["role"]}


@callback(
    Input(questions.answer_id(ALL), "n_clicks"),
    Input(questions.FORGET, "n_clicks", allow_optional=True),
    State(_FILES, "data"),
    prevent_initial_call=True,
)
def answer(_answers: list[int | None], _forget: int | None, files: list[File]) -> None:
    pressed = ui.pressed()
    earlier = files[0].pop("answers", [])
    if pressed != questions.FORGET:
        files[0]["answers"] = [*earlier, questions.options_of(pressed)]
    set_props(_FILES, {"data": files})


@callback(
    Input(site_preview.layer_id(ALL, ALL), "value"),
    State(site_preview.layer_id(ALL, ALL), "id"),
    State(_FILES, "data"),
    prevent_initial_call=True,
)
def choose_layers(roles: list[str], identities: list[dict[str, str]], files: list[File]) -> None:
    if files and (changed := site_preview.changed_layers(roles, identities)):
        files[0]["answers"] = [*files[0].get("answers", []), {"layers": changed}]
        set_props(_FILES, {"data": files})


@callback(
    Input(site_preview.PLAN, "selectedData", allow_optional=True),
    State(site_preview.ORIGIN, "data", allow_optional=True),
    prevent_initial_call=True,
)
def clip_to_box(selection: dict[str, Any] | None, origin: list[float] | None) -> None:
    if selection and "range" in selection:
        clip = site_preview.clip_text(selection["range"], origin)
        set_props(read_options.option_id("clip"), {"value": clip})


_FORM = (
    State(_FILES, "data"),
    State(read_options.option_id(ALL), "value"),
    State(_ROLES, "data"),
    State(workspace.PROJECT_ID, "data"),
)


@callback(
    Output(preview.CHART, "figure"),
    Input(preview.CHARTED, "value"),
    *_FORM,
    prevent_initial_call=True,
)
def chart_column(
    name: str, files: list[File], values: list[Any], roles: dict[str, str], project_id: str
) -> Any:
    reading = files and _reading(files[0], workspace.home().projects.get(project_id), values, roles)
    return preview.chart(reading, name) if isinstance(reading, Reading) else no_update


def _with_file(
    project: Project,
    reading: AnyReading | Tariff,
    name: str,
    rows: Rows,
    grid: str | None,
    extend: bool,
) -> Project:
    """With no rows and no grid node from the form, the suggestions hold."""
    if isinstance(reading, Tariff):
        return with_value(project, "supply.tariff", reading)
    if isinstance(reading, SiteReading):
        refuse_if_open(reading.questions)
        return with_site(
            project,
            reading,
            site_preview.chosen_node(grid) if grid else suggest_grid_node(reading, project),
        )
    if isinstance(reading, GridReading):
        return revised(project, grid=reading.merged_into(project.grid))
    assignments = suggest_assignments(reading, name, project) | preview.assignments(rows or [])
    return with_reading(project, reading, name, assignments, extend)


@callback(
    Input("import-save", "n_clicks"),
    Input("import-save-all", "n_clicks"),
    Input("import-skip", "n_clicks"),
    *_FORM,
    State(preview.COLUMNS, "rowData", allow_optional=True),
    State(site_preview.GRID_NODE, "value", allow_optional=True),
    State("import-extend", "checked"),
    State("site-tabs", "value"),
    prevent_initial_call=True,
    running=[(Output("import-save-all", "loading"), True, False)],
)
@saving.in_order
def finish(
    _save: int,
    _save_all: int,
    _skip: int,
    files: list[File],
    values: list[Any],
    roles: dict[str, str],
    project_id: str,
    rows: Rows,
    grid: str | None,
    extend: bool,
    tab: str = "",
) -> None:
    pressed = ui.pressed()
    saved: list[str] = []
    seen: set[str] = set()
    done: list[File] = []
    for file in files if pressed == "import-save-all" else files[:1]:
        try:
            if pressed != "import-skip":
                reading = _reading(file, workspace.home().projects.get(project_id), values, roles)
                has_tariff = isinstance(reading, Tariff)
                notes = tariff_notes(reading) if isinstance(reading, Tariff) else reading.notes()
                if saved and (has_tariff or not set(notes) <= seen):
                    break  # nobody has seen this file's guesses yet
                seen |= set(notes)
                edit = partial(
                    _with_file,
                    reading=reading,
                    name=file["name"],
                    rows=rows,
                    grid=grid,
                    extend=extend,
                )
                tables.save_and_refresh(project_id, edit, label=f"Import of {quoted(file['name'])}")
                saved.append(file["name"])
        except InputError as error:
            if not saved:
                set_props("import-refusal", {"children": f"{error} Nothing was saved."})
                return
            break  # the dialog goes on with the file that needs a look
        done.append(file)
        roles, rows, grid = {}, None, None  # the corrections below the chart hold for all
    for file in done:  # only now, because a request that cannot be stored comes again
        uploads.discard(file["token"])
    if saved:
        side = "right" if done == files else "left"  # clear of the dialog's buttons
        ui.notify(f"Saved: {words.names(saved)}.", position=f"bottom-{side}")
    show(files[len(done) :])
    if tab == "tariff" and saved and done == files:  # every field there may have changed
        ui.redraw()
