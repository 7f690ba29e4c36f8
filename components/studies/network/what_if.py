"""What if: change a cable or move a generator by hand."""

from typing import Any

from dash import ALL, Input, Output, State, callback, no_update, set_props

from components.results.view import Choice
from components.results.views import view_of
from components.server import workspace
from components.studies.network.what_if_form import control_id
from components.widgets import ui
from engine.errors import InputError


@callback(
    Output("what-if", "display"), Input("what-if-toggle", "checked"), prevent_initial_call=True
)
def toggle(shown: bool) -> str:
    return "flex" if shown else "none"


@callback(
    Input("design-plan", "clickData"),
    State(control_id("source"), "value", allow_optional=True),
    State(control_id("target"), "value", allow_optional=True),
    prevent_initial_call=True,
)
def fill_in(click: dict[str, Any] | None, source: str | None, target: str | None) -> None:
    ui.pressed()
    names = (click or {})["points"][0].get("customdata") or []
    if len(names) == 2:
        values = {"from": names[0], "to": names[1]}
    elif names:  # the first click says from where, and the second to where
        values = (
            {"target": names[0]} if source and not target else {"source": names[0], "target": None}
        )
    else:
        return
    for name, value in values.items():
        set_props(control_id(name), {"value": value})


@callback(
    Output("result-choice", "data", allow_duplicate=True),
    Output("what-if-refusal", "children"),
    Input({"type": "what-if-action", "name": ALL}, "n_clicks"),
    State(control_id(ALL), "value"),
    State("result-choice", "data"),
    State("result-id", "data"),
    prevent_initial_call=True,
)
def change(
    _clicks: list[int | None], values: list[str | None], choice: dict[str, Any], run_id: str
) -> tuple[Any, str]:
    action, outcome = ui.pressed()["name"], workspace.outcome(run_id)
    start, end, label, source, target, kind = values
    if action.startswith("Undo"):
        return choice | {"edits": choice["edits"][:-1] if action == "Undo" else []}, ""
    if action == "Move one unit":
        edit: dict[str, Any] = {"from": source, "to": target, "kind": kind}
    else:
        cable = next(
            (c for c in view_of(outcome).project.cables.catalogue if c.label == label), None
        )
        edit = {"from": start, "to": end} | (
            cable.model_dump(include={"mm2", "material"}) if cable else {}
        )
    if None in edit.values() or (action != "Move one unit" and label is None):
        return no_update, "Fill in the three fields of that row first."
    changed = choice | {"edits": [*choice["edits"], edit]}
    try:
        view_of(outcome).headline(Choice(choice["index"], changed["edits"]))
    except InputError as error:
        return no_update, str(error)
    return changed, ""
