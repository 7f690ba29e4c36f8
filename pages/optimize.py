"""Optimize: choose the search, start it in the background, and watch the front grow."""

import json
import time
from typing import Any

import dash
import dash_mantine_components as dmc
import numpy as np
from dash import ALL, Input, Output, State, callback, dcc, html, no_update, set_props

from components.results import explorer
from components.runs import launcher, run_actions, run_status
from components.runs.search_form import search_form, with_form
from components.server import saving, workspace
from components.site import job_path
from components.site.checklist import checklist, doubts, inputs_used, lacking
from components.site.study_picker import study_picker
from components.widgets import charts, deleting, editing, ui, words
from components.widgets.fields import field_id
from engine.errors import InputError
from engine.storage.runs import Run, Status
from engine.studies.registry import STUDIES

_AGAIN = "Run again"


@ui.page
def layout(project_id: str = "", **_: str) -> ui.Element:
    project, revision = workspace.home().projects.with_revision(project_id)
    faults = lacking(project, project.study)
    start = dmc.Button("Start the search", id="run-start", size="md", disabled=bool(faults))
    name = dmc.TextInput(
        id="run-label",
        label="Name of the run",
        placeholder=f"Optional, {run_actions.NAME_EXAMPLE}",
        value="",
        **ui.kept_in_tab(project_id),
    )
    settings = [
        ui.card(
            "What the run will use",
            inputs_used(project, project_id),
            start,
            html.Div(id="run-refusal"),
        ),
        ui.card("Search", name, *search_form(project)),
    ]
    live = ui.card(
        html.Span(id="run-name"),
        html.Div(id="run-progress"),
        charts.graph(id="run-front", height=380),
        action=dmc.Group(
            [
                html.Div(id="run-badge"),
                dmc.Button("Cancel", id="run-cancel", variant="default", size="xs", display="none"),
                html.Div(id="run-onward"),
            ],
            gap="xs",
        ),
    )
    return [
        editing.stores(project_id, project, revision),
        ui.page_header("Optimize", STUDIES[project.study].question, study_picker(project)),
        job_path.place(project_id, "optimize", project),
        checklist(faults, project_id),
        doubts(project),
        ui.columns((5, dmc.Stack(settings)), (7, dmc.Stack([live, html.Div(id="run-list")]))),
        dcc.Interval(id="run-poll", interval=run_status.POLL_MS, disabled=True),
        dcc.Store(id="run-shown", data={}),
        dcc.Store(id="run-changed"),
        run_actions.dialog(),
    ]


@callback(
    Output("run-refusal", "children"),
    Output("run-changed", "data"),
    Input("run-start", "n_clicks"),
    State(field_id(ALL), "id"),
    State(field_id(ALL), "value"),
    State(workspace.PROJECT_ID, "data"),
    State("run-label", "value"),
    prevent_initial_call=True,
    running=[(Output("run-start", "loading"), True, False)],
)
@saving.in_order
def start(
    _clicks: int, ids: list[dict[str, str]], values: list[Any], project_id: str, name: str = ""
) -> tuple[Any, Any]:
    ui.pressed()
    try:
        project = editing.save(project_id, lambda stored: with_form(stored, ids, values))[1]
        run_id = launcher.start_run(project_id, project, name=name or "")
    except InputError as error:
        set_props("search-details", {"value": "open"})
        return dmc.Alert(str(error), color="red", py="xs"), no_update
    set_props("run-label", {"value": ""})
    return None, run_id


@callback(
    Input("run-cancel", "n_clicks"),
    Input({"type": "run-action", "run": ALL, "action": ALL}, "n_clicks"),
    State("run-shown", "data"),
    prevent_initial_call=True,
)
@saving.independent
def act_on_run(_clicks: int, _others: list[int | None], shown: dict[str, Any]) -> None:
    pressed, runs = ui.pressed(), workspace.home().runs
    target = {"run": shown["id"], "action": "Cancel"} if pressed == "run-cancel" else pressed
    if target["action"] == _AGAIN:
        run = runs.get(target["run"])
        launcher.start_run(run.project_id, runs.inputs(run), name=run.name)
    else:
        (runs.cancel if target["action"] == "Cancel" else deleting.delete)(target["run"])
    set_props("run-changed", {"data": time.time()})


@callback(
    Output("run-shown", "data"),
    Output("run-poll", "disabled"),
    Input("run-poll", "n_intervals"),
    Input("run-changed", "data"),
    State("run-shown", "data"),
    State(workspace.PROJECT_ID, "data"),
)
def poll(_ticks: int, _changed: Any, shown: dict[str, Any], project_id: str) -> tuple[Any, Any]:
    launcher.tend_runs()
    home = workspace.home()
    runs = [run for run in home.runs.of_project(project_id) if not run.plan]
    unfinished = [run for run in runs if not run.is_over]
    run = unfinished[-1] if unfinished else next(iter(runs), None)
    now = {
        "id": run and run.id,
        "front": run and [run.id, home.runs.revision(run.id, "front")],
        "progress": run and run_status.sentence(run),
        "list": [[other.id, other.status, other.name] for other in runs],
    }
    if not shown or now["front"] != shown["front"]:
        set_props("run-front", {"figure": _front(run)})
    if not shown or now["list"] != shown["list"]:
        if shown:
            job_path.refresh(project_id, "optimize")
        set_props("run-list", {"children": _run_list(runs)})
        set_props("run-name", {"children": run_status.name(run) if run else "The front"})
        set_props("run-badge", {"children": run and run_status.badge(run)})
        set_props("run-cancel", {"display": "block" if unfinished else "none"})
        done = run and run.is_over and run.designs
        onward = (
            ui.link_button("Explore the results", workspace.run_url(run), size="xs")
            if run and done
            else None
        )
        set_props("run-onward", {"children": onward})
        is_idle = run and run.status == Status.WAITING
        set_props(
            "run-poll", {"interval": run_status.IDLE_POLL_MS if is_idle else run_status.POLL_MS}
        )
    if now == shown:  # every answer makes the browser draw
        return no_update, no_update
    set_props("run-progress", {"children": run and run_status.progress(run)})
    return now, not unfinished


def _front(run: Run | None) -> charts.Figure:
    if run is None:
        return charts.blank("Start the search to see the trade-off grow here.")
    runs = workspace.home().runs
    front = np.array(json.loads(runs.document(run.id, "front") or "[]"))
    if not len(front):
        return charts.blank("" if run.is_over else "No design yet.")
    plane = explorer.Plane.of(workspace.inputs_of(run.id))
    return plane.figure([plane.trace(front)])


def _run_list(runs: list[Run]) -> ui.Element:
    if not runs:
        return None
    rows = []
    with_workshop = {
        held.run_id for held in workspace.home().workshops.of_project(runs[0].project_id)
    }
    for run in runs:
        action, question = "Cancel", f"Cancel run {run.number}?"
        if run.is_over:
            holder = run.id if run.id in with_workshop else None
            action, question = "Delete", deleting.question(f"run {run.number}", holder)
        identity = {"type": "run-action", "run": run.id, "action": action}
        again = dmc.Button(
            _AGAIN, id=identity | {"action": _AGAIN}, variant="subtle", size="compact-xs", fw=500
        )
        is_cut_short = run.status in (Status.INTERRUPTED, Status.CANCELLED)
        rows.append(
            [
                run_status.link(run),
                run_status.badge(run),
                words.moment(run.created_at),
                dmc.Group(
                    [
                        again if is_cut_short else None,
                        *run_actions.buttons(run),
                        ui.confirmed_button(action, identity, question),
                    ],
                    gap=0,
                    justify="flex-end",
                ),
            ]
        )
    return ui.card("Runs", ui.table(["Run", "Status", "Started", ""], rows, numeric=[3]))


dash.register_page(
    __name__,
    path_template="/projects/<project_id>/optimize",
    title="Optimize · Reefgrid",
    layout=layout,
)
