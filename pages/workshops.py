"""Workshop: those of a project, and the form that opens another."""

from collections import defaultdict
from typing import Any

import dash
import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, dcc, html, set_props

from components.results import result_header
from components.runs import run_status
from components.server import saving, workspace
from components.studies.registry import INTERFACES
from components.widgets import deleting, ui, words
from components.workshop import everyday, people, short_list_form
from engine.errors import InputError, isolated
from engine.model.base import validated
from engine.model.workshop import Agenda, Workshop
from engine.workshop.questions import agenda_faults, questions_of

_HEADINGS = {"type": "agenda-heading", "key": ALL}
_TITLES, _SENTENCES = ({"type": f"agenda-{part}", "key": ALL} for part in ("name", "sentence"))
_FIELDS = ("title", "criteria", "groups", "needs")
_SECONDS_A_STEP = 15


def _listing(project_id: str) -> ui.Element:
    home, rows = workspace.home(), []
    for stored in home.workshops.of_project(project_id):
        decision, agenda = stored.workshop.decision, stored.workshop.agenda
        names = {option.design: f"“{isolated(option.name)}”" for option in agenda.options}
        rows.append(
            [
                dmc.Anchor(
                    agenda.title + f", round {agenda.round}" * (agenda.round > 1),
                    href=workspace.project_url(project_id, f"workshops/{stored.id}"),
                    size="sm",
                    fw=500,
                ),
                f"Run {home.runs.get(stored.run_id).number}",
                f"Chose {names.get(decision.design, f'design {decision.design + 1}')}"
                if decision
                else "Open",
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
                    "label": everyday.WORDS[key].title
                    + " (hardly varies)" * m.hardly_varies(outcome.result.designs),
                }
                for key, m in outcome.info.measures.items()
                if key in everyday.WORDS
            ],
            value=[m.key for m in everyday.first_criteria(outcome.info)],
            **kept,
        ),
        html.Div(id="agenda-headings"),
        dmc.TagsInput(
            id="agenda-groups",
            label="Groups of stakeholders",
            description="Type a name, and press Enter.",
            value=list(everyday.GROUPS),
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
            value=list(everyday.NEEDS),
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
            "Let a room choose between a few plans: on phones, on paper, or by a show of hands.",
            result_header.chooser(outcome, "workshops?run="),
        ),
        short_list_form.panel(outcome),
        ui.columns(
            (7, form),
            (
                5,
                ui.card(
                    "Workshops",
                    html.Div(_listing(project_id), id="workshop-list"),
                    people.phone_switch(),
                ),
            ),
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
    def text(identity: dict[str, Any], key: str, label: str, value: str, **look: Any) -> ui.Element:
        # The browser keeps what was typed.
        props = ui.aria(f"{everyday.WORDS[key].title}, {label}") | ui.kept_in_tab(outcome_id)
        return dmc.TextInput(id=identity | {"key": key}, value=value, size="xs", **props, **look)

    has_headings = len(keys) > 2
    rows = [
        dmc.Group(
            [
                text(_TITLES, key, "in your words", everyday.WORDS[key].title, flex=2),
                text(_SENTENCES, key, "its sentence", everyday.WORDS[key].sentence, flex=4),
                text(_HEADINGS, key, "under", "", placeholder="No heading", w=100)
                if has_headings
                else None,
            ],
            gap=4,
            wrap="nowrap",
        )
        for key in keys
    ]
    more = " Those with the same heading become sub-criteria, which takes fewer questions."
    return dmc.Stack([ui.hint("You can reword each one." + more * has_headings), *rows], gap=4)


def _criteria(keys: list[str], under: dict[str, str], reworded: dict[str, list[Any]]) -> list[Any]:
    own = {
        at["key"]: ((title or "").strip(), (sentence or "").strip())
        for at, title, sentence in zip(
            reworded["ids"], reworded["titles"], reworded["sentences"], strict=True
        )
    }
    found = []
    for key in keys:
        (title, sentence), usual = own.get(key, ("", "")), everyday.WORDS[key]
        texts = {"title": title or usual.title, "detail": sentence or usual.sentence}
        found.append({"key": key, "heading": (under.get(key) or "").strip(), **texts})
    return found


@callback(
    Output("agenda-size", "children"),
    Input("agenda-open", "n_clicks"),
    {name: Input(f"agenda-{name}", "value") for name in _FIELDS},
    Input("agenda-qfd", "checked"),
    Input(_HEADINGS, "value"),
    State(_HEADINGS, "id"),
    State("agenda-outcome", "data"),
    Input(short_list_form.DESIGNS, "value"),
    Input(short_list_form.NAMES, "value"),
    {
        "ids": State(_TITLES, "id"),
        "titles": Input(_TITLES, "value"),
        "sentences": Input(_SENTENCES, "value"),
    },
)
@saving.in_order
def plan(
    _clicks: int,
    form: dict[str, Any],
    has_qfd: bool,
    headings: list[str],
    ids: list[dict[str, str]],
    outcome_id: str,
    numbers: list[Any] | None = None,
    names: list[str] | None = None,
    reworded: dict[str, list[Any]] | None = None,
) -> str:
    outcome, under = (
        workspace.outcome(outcome_id),
        {at["key"]: text for at, text in zip(ids, headings, strict=True)},
    )
    given = form | {
        "criteria": _criteria(form["criteria"], under, reworded or defaultdict(list)),
        "needs": form["needs"] if has_qfd else (),
        "second_front": outcome.id != outcome.run.id,
    }
    try:
        if numbers is not None:
            given["options"] = short_list_form.options_of(outcome, numbers, names or [])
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
    of_options = [fault.message for fault in faults if fault.place[0] == "options" and numbers]
    set_props(short_list_form.FAULT, {"children": of_options[:1]})
    if faults:
        return ""
    if "agenda-open.n_clicks" in dash.ctx.triggered_prop_ids:
        workshops = workspace.home().workshops
        earlier = workshops.of_project(outcome.run.project_id)
        wording = earlier[0].workshop.wording if earlier else {}
        workshop_id = workshops.add(outcome.run.id, Workshop(agenda=agenda, wording=wording))
        ui.go_to(workspace.project_url(outcome.run.project_id, f"workshops/{workshop_id}"))
    questions = questions_of(agenda)
    steps = 2 * bool(agenda.options) + len(questions.pair_keys) + len(questions.ratings)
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
