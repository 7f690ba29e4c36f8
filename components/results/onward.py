"""From a result to the next run, by a button that its view offers."""

from typing import Any

from dash import ALL, Input, State, callback

from components.results.view import Choice, action_id
from components.results.views import view_of
from components.server import saving, workspace
from components.widgets import ui


@callback(
    Input(action_id(ALL), "n_clicks"),
    State("result-choice", "data"),
    State("result-id", "data"),
    prevent_initial_call=True,
)
@saving.in_order
def go_on(_clicks: list[int | None], chosen: dict[str, Any], outcome_id: str) -> None:
    action, view = ui.pressed()["name"], view_of(workspace.outcome(outcome_id))
    project_id = view.go_on(action, Choice(chosen["index"], chosen["edits"]))
    ui.reopen(workspace.project_url(project_id, view.onward_pages.get(action, "optimize")))
