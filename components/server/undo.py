"""Undo and redo of a project's changes, from any of its pages. assets/page.js has the keys."""

from dash import Input, callback, dcc

from components.server import saving, workspace
from components.widgets import editing, ui

_REQUEST = "history-request"


def request_store() -> dcc.Store:
    return dcc.Store(id=_REQUEST)


@callback(Input(_REQUEST, "data"), prevent_initial_call=True)
@saving.in_order
def step(request: dict[str, str]) -> None:
    projects, project_id = workspace.home().projects, str(request["project"])
    is_undo = request["direction"] == "undo"
    label = (projects.undo if is_undo else projects.redo)(project_id, editing.writer())
    if label is None:
        ui.notify(f"There is nothing to {'undo' if is_undo else 'redo'}.")
        return
    ui.notify(f"{'Undone' if is_undo else 'Redone'}: {label}.")
    ui.redraw()
