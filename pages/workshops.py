"""Workshop: those of a project, and the form that opens another."""

from typing import Any

import dash
import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, dcc, html, set_props

from components.results import result_header
from components.runs import run_status
from components.server import saving, workspace
from components.server.workspace import Outcome
from components.studies.registry import INTERFACES
from components.widgets import deleting, ui, words
from engine.errors import InputError
from engine.model.base import validated
from engine.model.workshop import Agenda, Workshop
from engine.workshop.questions import agenda_faults, questions_of

_GROUPS = ["Residents", "Operator", "Funders"]
_NEEDS = ["Power for everyone, at all hours", "Bills that people can pay", "Clean air and climate"]
_HEADINGS = {"type": "agenda-heading", "key": ALL}
_FIELDS = ("title", "criteria", "groups", "needs")
_SECONDS_A_STEP = 15


def _listing(project_id: str) -> ui.Element:
    home, rows = workspace.home(), []
    for stored in home.workshops.of_project(project_id):
        decision = stored.workshop.decision
        rows.append(
            [
                dmc.Anchor(
                    stored.workshop.agenda.title,
                    href=workspace.project_url(project_id, f"workshops/{stored.id}"),
                    size="sm",
                    fw=500,
                ),
                f"Run {home.runs.get(stored.run_id).number}",
                f"Chose design {decision.design + 1}" if decision else "Open",
                ui.confirmed_button(
                    "Delete",
                    {"type": "workshop-delete", "id": stored.id},
                    deleting.question("it", stored.id),
                ),
            ]
        )
    return (
        ui.table(["Workshop", "On", "State", ""], rows, numeric=[3])
        if rows
        else ui.hint("None yet. Those that you open will be here.", size="sm")
    )


@ui.page
def layout(project_id: str = "", run: str = "latest", **_: str) -> ui.Element:
    outcome = result_header.find(project_id, run)
    if outcome is None:
        return result_header.nothing_yet("Workshop", project_id)
    kept = ui.kept_in_tab(outcome.id)
    form = ui.card(
        f"New workshop on run {outcome.run.number}",
        ui.hint(
            f"{run_status.name(outcome.run)}. {words.counted(outcome.result.size, 'design')} to "
            "choose from.",
            size="sm",
        ),
        dmc.TextInput(id="agenda-title", label="Title", value=outcome.inputs.name, **kept),
        dmc.MultiSelect(
            id="agenda-criteria",
            label="Criteria",
            description="One that hardly varies among the designs cannot decide the choice.",
            data=[
                {
                    "value": key,
                    "label": m.title + " (hardly varies)" * m.hardly_varies(outcome.result.designs),
                }
                for key, m in outcome.info.measures.items()
            ],
            value=[m.key for m in outcome.info.objectives],
            **kept,
        ),
        html.Div(id="agenda-headings"),
        dmc.TagsInput(
            id="agenda-groups",
            label="Groups of stakeholders",
            description="Type a name, and press Enter.",
            value=_GROUPS,
            **kept,
        ),
        dmc.Switch(
            id="agenda-qfd",
            label="Also fill in the QFD house",
            description="The room then sets the goals for another run.",
            checked=False,
            **kept,
            display="block" if INTERFACES[outcome.inputs.study].has_qfd_house else "none",
        ),
        dmc.TagsInput(
            id="agenda-needs",
            label="Needs",
            description="The rows of the first matrix.",
            value=_NEEDS,
            **kept,
            display="none",
        ),
        dmc.Group(
            [
                dmc.Button("Open the workshop", id="agenda-open"),
                ui.hint("", id="agenda-size", size="sm"),
            ]
        ),
    )
    return [
        ui.page_header(
            "Workshop",
            "Let the room weigh the criteria on their phones.",
            result_header.chooser(outcome, "workshops?run="),
        ),
        ui.columns(
            (7, form), (5, ui.card("Workshops", html.Div(_listing(project_id), id="workshop-list")))
        ),
        html.Div(
            [
                dcc.Store(id="agenda-outcome", data=outcome.id),
                dcc.Store(id=workspace.PROJECT_ID, data=project_id),
            ],
            hidden=True,
        ),
    ]


@callback(
    Output("agenda-headings", "children"),
    Input("agenda-criteria", "value"),
    State(_HEADINGS, "value"),
    State(_HEADINGS, "id"),
    State("agenda-outcome", "data"),
)
def show_headings(
    keys: list[str], headings: list[str], ids: list[dict[str, str]], outcome_id: str
) -> ui.Element:
    if len(keys) < 3:
        return None
    measures = workspace.outcome(outcome_id).info.measures
    inputs = [
        dmc.TextInput(
            id={**_HEADINGS, "key": key},
            label=f"{measures[key].title}, under",
            value="",  # the browser keeps what was typed
            placeholder="No heading",
            size="xs",
            **ui.kept_in_tab(outcome_id),
        )
        for key in keys
    ]
    return dmc.Stack(
        [
            ui.hint(
                "Optional: give criteria the same heading to make them sub-criteria. That takes "
                "fewer questions."
            ),
            dmc.SimpleGrid(inputs, cols=2, verticalSpacing=4),
        ],
        gap=4,
    )


def _criterion(outcome: Outcome, key: str, heading: str) -> dict[str, str]:
    measure, values = outcome.info.measures[key], outcome.values(key)
    worst, best = (
        (values.min(), values.max()) if measure.higher_is_better else (values.max(), values.min())
    )
    detail = (
        f"From {words.number(measure.shown(worst))} at worst to "
        f"{words.amount(measure.shown(best), measure.unit_in(outcome.inputs))} at best"
    ) + ". That is hardly a difference" * measure.hardly_varies(outcome.result.designs)
    return {"key": key, "title": measure.title, "heading": heading.strip(), "detail": detail}


@callback(
    Output("agenda-size", "children"),
    Input("agenda-open", "n_clicks"),
    {name: Input(f"agenda-{name}", "value") for name in _FIELDS},
    Input("agenda-qfd", "checked"),
    Input(_HEADINGS, "value"),
    State(_HEADINGS, "id"),
    State("agenda-outcome", "data"),
)
@saving.in_order
def plan(
    _clicks: int,
    form: dict[str, Any],
    has_qfd: bool,
    headings: list[str],
    ids: list[dict[str, str]],
    outcome_id: str,
) -> str:
    outcome, under = (
        workspace.outcome(outcome_id),
        {at["key"]: text for at, text in zip(ids, headings, strict=True)},
    )
    given = form | {
        "criteria": [_criterion(outcome, key, under.get(key) or "") for key in form["criteria"]],
        "needs": form["needs"] if has_qfd else (),
        "second_front": outcome.id != outcome.run.id,
    }
    try:
        agenda = validated(Agenda, given)
        faults = list(agenda_faults(agenda))
    except InputError as error:
        faults = list(error.faults)
    for name in _FIELDS:
        error_text = next((fault.message for fault in faults if fault.place[0] == name), None)
        set_props(
            f"agenda-{name}",
            {"error": error_text, "display": "block" if has_qfd or name != "needs" else "none"},
        )
    if faults:
        return ""
    if "agenda-open.n_clicks" in dash.ctx.triggered_prop_ids:
        workshop_id = workspace.home().workshops.add(outcome.run.id, Workshop(agenda=agenda))
        ui.go_to(workspace.project_url(outcome.run.project_id, f"workshops/{workshop_id}"))
    questions = questions_of(agenda)
    steps = len(questions.pair_keys) + len(questions.ratings)
    return (
        f"{words.counted(steps, 'step')} for each person; allow "
        f"{words.duration(30 + steps * _SECONDS_A_STEP)}."
    )


@callback(
    Input({"type": "workshop-delete", "id": ALL}, "n_clicks"),
    State(workspace.PROJECT_ID, "data"),
    prevent_initial_call=True,
)
@saving.independent
def delete(_clicks: list[int | None], project_id: str) -> None:
    deleting.delete(ui.pressed()["id"])
    set_props("workshop-list", {"children": _listing(project_id)})


dash.register_page(
    __name__,
    path_template="/projects/<project_id>/workshops",
    title="Workshop · Reefgrid",
    layout=layout,
)
