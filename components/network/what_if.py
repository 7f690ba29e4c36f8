"""What if: change a cable or move a generator by hand."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, no_update, set_props

from components import ui, workspace
from components.network.details import view_of
from engine.errors import InputError
from engine.model.project import Project

_NO_CABLE = "No cable"


def _id(name: Any) -> dict[str, Any]:
    return {"type": "what-if", "name": name}


def controls(project: Project) -> ui.Element:
    names = [node.name for node in project.site.nodes]
    kinds = [generator.name for generator in project.generators if generator.units]
    cables = [_NO_CABLE, *(cable.label for cable in project.cables.catalogue)]

    def select(name: str, label: str, data: list[str], **props: Any) -> dmc.Select:
        return dmc.Select(
            id=_id(name),
            label=label,
            data=data,
            size="xs",
            searchable=True,
            allowDeselect=False,
            flex=props.pop("flex", 1),
            miw=80,
            **props,
        )

    def button(label: str, variant: str = "light", **props: Any) -> dmc.Button:
        return dmc.Button(
            label, id={"type": "what-if-action", "name": label}, size="xs", variant=variant, **props
        )

    rows = [
        [
            select("from", "Between", names),
            select("to", "And", names),
            select("cable", "Cable", cables, flex=1.6),
            button("Change the cable", w=132),
        ],
        [
            select("source", "From node", names),
            select("target", "To node", names),
            select("kind", "Generator", kinds, flex=1.6, value=next(iter(kinds), None)),
            button("Move one unit", w=132),
        ],
    ]
    foot = [
        ui.hint("A click on a cable or a node in the drawing fills these in.", flex=1),
        button("Undo", "subtle"),
        button("Undo all", "subtle"),
    ]
    return dmc.Stack(
        [
            dmc.Group(rows[0], gap="xs", align="flex-end"),
            dmc.Group(rows[1], gap="xs", align="flex-end", display="flex" if kinds else "none"),
            dmc.Text(id="what-if-refusal", size="sm", className="table-faults"),
            dmc.Group(foot, gap=4),
        ],
        id="what-if",
        gap=4,
        display="none",
    )


@callback(
    Output("what-if", "display"), Input("what-if-toggle", "checked"), prevent_initial_call=True
)
def toggle(shown: bool) -> str:
    return "flex" if shown else "none"


@callback(
    Input("design-plan", "clickData"),
    State(_id("source"), "value"),
    State(_id("target"), "value"),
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
        set_props(_id(name), {"value": value})


@callback(
    Output("result-choice", "data", allow_duplicate=True),
    Output("what-if-refusal", "children"),
    Input({"type": "what-if-action", "name": ALL}, "n_clicks"),
    State(_id(ALL), "value"),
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
        cable = next((c for c in outcome.inputs.cables.catalogue if c.label == label), None)
        edit = {"from": start, "to": end} | (
            cable.model_dump(include={"mm2", "material"}) if cable else {}
        )
    if None in edit.values() or (action != "Move one unit" and label is None):
        return no_update, "Fill in the three fields of that row first."
    changed = choice | {"edits": [*choice["edits"], edit]}
    try:
        view_of(outcome).analysed(outcome.result.designs[choice["index"]], changed["edits"])
    except InputError as error:
        return no_update, str(error)
    return changed, ""
