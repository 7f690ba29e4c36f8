"""What can be done with a run on any page: name it, and set the project back to its inputs."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, State, callback, dcc, html, set_props

from components.runs import run_status
from components.server import saving, workspace
from components.widgets import editing, ui
from engine.model.base import LONGEST_NAME, revised
from engine.model.project import Project
from engine.storage.runs import Run

NAME_EXAMPLE = "such as: diesel at 2 $"


def _button(label: str, kind: str, run: Run, help_text: str) -> dmc.Button:
    return dmc.Button(
        label,
        id={"type": kind, "run": run.id},
        variant="subtle",
        size="compact-xs",
        fw=500,
        buttonProps={"title": help_text},
    )


def buttons(run: Run) -> list[ui.Element]:
    """Their page must hold `dialog` too."""
    return [
        _button("Rename", "run-rename", run, "Give this run a name of your own."),
        _button(
            "Use its inputs",
            "run-inputs",
            run,
            "Set the project back to the inputs that this run had. Undo takes that back.",
        ),
    ]


def dialog() -> html.Div:
    name = dmc.TextInput(
        id="run-new-name",
        label="Name",
        placeholder=NAME_EXAMPLE,
        debounce=True,  # so that Enter brings the value with it, however fast it follows
        inputProps={"maxLength": LONGEST_NAME},
        **{"data-autofocus": True},
    )
    confirm = dmc.Group(dmc.Button("Save the name", id="run-rename-save"), justify="flex-end")
    modal = dmc.Modal(dmc.Stack([name, confirm], gap="xs"), id="run-rename-dialog")
    return html.Div([modal, dcc.Store(id="run-to-rename")], hidden=True)


@callback(Input({"type": "run-rename", "run": ALL}, "n_clicks"), prevent_initial_call=True)
def ask_for_name(_clicks: list[int | None]) -> None:
    run = workspace.home().runs.get(ui.pressed()["run"])
    set_props("run-to-rename", {"data": run.id})
    set_props("run-new-name", {"value": run.name, "error": None})
    set_props("run-rename-dialog", {"opened": True, "title": run_status.name(run)})


@callback(
    Input("run-rename-save", "n_clicks"),
    Input("run-new-name", "n_submit"),
    State("run-new-name", "value"),
    State("run-to-rename", "data"),
    prevent_initial_call=True,
)
@saving.in_order
def rename(_clicks: Any, _submits: Any, name: str, run_id: str) -> None:
    ui.pressed()
    workspace.home().runs.rename(run_id, name or "")
    set_props("run-rename-dialog", {"opened": False})
    ui.redraw()


@callback(Input({"type": "run-inputs", "run": ALL}, "n_clicks"), prevent_initial_call=True)
@saving.in_order
def use_inputs(_clicks: list[int | None]) -> None:
    run = workspace.home().runs.get(ui.pressed()["run"])
    inputs = workspace.inputs_of(run.id)
    # A request for the feeder's second layer belongs to that run alone.
    search = revised(inputs.search, mix_for_losses_kw=None)

    def as_then(project: Project) -> Project:
        return revised(inputs.with_terms_of(project), name=project.name, search=search)

    before, after = editing.save(
        run.project_id, as_then, f"Set back to the inputs of run {run.number}"
    )
    if before == after:
        ui.notify(f"The project already has the inputs of run {run.number}.")
    else:
        ui.notify(f"The project has the inputs of run {run.number} again. {editing.UNDO_HINT}")
        ui.redraw()
