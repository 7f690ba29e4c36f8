"""Compare: overlay runs, and sweep the search's settings over several seeds."""

from typing import Any

import dash
import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, dcc, html, no_update, set_props

from components.runs import comparison, launcher, run_actions, run_status
from components.runs.sweep_view import MEASURES, sweep_view
from components.server import saving, workspace
from components.site.study_picker import study_picker
from components.studies.registry import INTERFACES
from components.widgets import charts, deleting, ui, words
from engine.errors import InputError
from engine.model.base import validated
from engine.model.sweep import SweepPlan, SweepResult
from engine.storage.runs import Run
from engine.studies.registry import STUDIES
from engine.studies.sweeps import KINDS, variants_of

_MOST_RUNS = 10
_PLAN = {"type": "sweep-plan", "name": ALL}


def _options(runs: list[Run]) -> list[dict[str, str]]:
    return [{"value": run.id, "label": run_status.name(run)} for run in runs]


def _runs_panel(project_id: str, study: str) -> ui.Element:
    runs = [run for run in workspace.runs_with_designs(project_id) if run.study == study]
    if not runs:
        onward = ui.link_button("Optimize", workspace.project_url(project_id, "optimize"))
        return ui.empty_state(
            "No runs to compare yet",
            "Run two algorithms, or one with two settings. Or start a sweep, in the next tab.",
            onward,
        )
    chooser = dmc.MultiSelect(
        id="compared",
        label="Runs",
        data=_options(runs),
        value=[run.id for run in runs[:4]][::-1],
        maxValues=_MOST_RUNS,
        searchable=True,
    )
    against = [
        {"value": "seconds", "label": "Time"},
        {"value": "evaluations", "label": "Designs tried"},
    ]
    fronts = ui.card(
        "Fronts",
        charts.graph(id="compared-fronts", height=420),
        action=dmc.Switch(id="compared-log", label="Log scales", size="xs", checked=True),
    )
    progress = ui.card(
        "Convergence",
        charts.graph(id="compared-progress", height=420),
        action=dmc.SegmentedControl(
            id="compared-against", data=against, value="seconds", size="xs"
        ),
    )
    return dmc.Stack(
        [
            chooser,
            ui.columns((7, fronts), (5, progress)),
            ui.card("Measures", html.Div(id="compared-measures")),
            ui.card("What the runs differ in", html.Div(id="compared-differences")),
        ]
    )


def _sweeps_panel(study: str) -> ui.Element:
    inputs = []
    for name, info in SweepPlan.model_fields.items():
        props = {
            "id": {"type": "sweep-plan", "name": name},
            "label": info.title,
            "value": info.default or "",
            **ui.kept_in_tab(study),
        }
        if name == "kind":
            data = [{"value": key, "label": KINDS[key]} for key in STUDIES[study].sweeps]
            props["value"] = data[0]["value"]
            inputs.append(dmc.Select(data=data, allowDeselect=False, w=250, **props))
        else:
            inputs.append(
                dmc.NumberInput(
                    hideControls=True,
                    w=170,
                    placeholder="" if info.default else "Each algorithm's",
                    **props,
                )
            )
    form = ui.card(
        "New sweep",
        dmc.Group(
            [*inputs, dmc.Button("Start the sweep", id="sweep-start", mt=25)], align="flex-start"
        ),
        ui.hint("", id="sweep-size", size="sm"),
    )
    measures = [{"value": key, "label": title} for key, (title, _) in MEASURES.items()]
    chosen = dmc.Group(
        [
            dmc.Select(id="sweep-shown", label="Sweep", allowDeselect=False, w=380),
            dmc.Select(
                id="sweep-measure",
                label="Measure",
                data=measures,
                value=INTERFACES[study].sweep_measure,
                allowDeselect=False,
                w=240,
            ),
            dmc.Group(id="sweep-actions", gap=0),
            dmc.Button("Cancel", id="sweep-cancel", variant="default", display="none"),
            html.Div(
                ui.confirmed_button(
                    "Delete", "sweep-delete", deleting.question("this sweep", None)
                ),
                id="sweep-deletable",
            ),
        ],
        align="flex-end",
    )
    return dmc.Stack(
        [
            form,
            dmc.Stack(
                [chosen, html.Div(id="sweep-progress"), html.Div(id="sweep-outcome")],
                id="sweep-area",
                display="none",
            ),
            dcc.Interval(id="sweep-poll", interval=2 * run_status.POLL_MS, disabled=True),
            dcc.Store(id="sweep-drawn"),
            run_actions.dialog(),
        ]
    )


@ui.page
def layout(project_id: str = "", tab: str = "", **_: str) -> ui.Element:
    project = workspace.home().projects.get(project_id)
    latest = next(iter(workspace.home().runs.of_project(project_id)), None)
    panels = {
        "Runs": _runs_panel(project_id, project.study),
        "Sweeps": _sweeps_panel(project.study),
    }
    return [
        ui.page_header(
            "Compare",
            "Which algorithm and which settings do best on this site?",
            study_picker(project),
        ),
        ui.tabs(
            {name: name for name in panels},
            panels,
            tab or ("Sweeps" if latest and latest.plan else "Runs"),
            id="compare-tabs",
        ),
        html.Div(dcc.Store(id=workspace.PROJECT_ID, data=project_id), hidden=True),
    ]


@callback(
    Output("compared-fronts", "figure"),
    Output("compared-progress", "figure"),
    Output("compared-measures", "children"),
    Output("compared-differences", "children"),
    Input("compared", "value"),
    Input("compared-log", "checked"),
    Input("compared-against", "value"),
)
def compare(run_ids: list[str], log: bool, against: str) -> tuple[Any, ...]:
    outcomes = [workspace.outcome(run_id) for run_id in run_ids[:_MOST_RUNS]]
    if not outcomes:
        return charts.blank("Choose some runs above."), charts.blank(), None, None
    fronts = {run_status.name(outcome.run): outcome.front for outcome in outcomes}
    return (
        comparison.overlay(fronts, outcomes[0].inputs, log),
        comparison.convergence(outcomes, against),
        comparison.measures(outcomes),
        comparison.differences(outcomes),
    )


def _plan(values: list[Any]) -> SweepPlan | None:
    """The form's plan, or None after marking the fields that are wrong."""
    given = {
        name: None if v == "" else v for name, v in zip(SweepPlan.model_fields, values, strict=True)
    }
    if given["kind"] != "combinations":
        del given["together"]
    plan, faults = None, {}
    try:
        plan = validated(SweepPlan, given)
    except InputError as error:
        faults = {fault.place[0]: fault.message for fault in error.faults}
    for name in SweepPlan.model_fields:
        set_props(
            {**_PLAN, "name": name},
            {"error": faults.get(name), "display": "block" if name in given else "none"},
        )
    return plan


@callback(
    Output("sweep-size", "children"), Input(_PLAN, "value"), State(workspace.PROJECT_ID, "data")
)
def size_up(values: list[Any], project_id: str) -> str:
    if not values or not (plan := _plan(values)):
        return ""
    project = workspace.home().projects.get(project_id)
    try:
        count = len(variants_of(plan, project, STUDIES[project.study]))
    except InputError as error:
        return error.faults[0].message
    return (
        f"{count} variants × {words.counted(plan.seeds, 'seed')} = {count * plan.seeds} searches, "
        "in one background job. The settings under Optimize apply."
    )


@callback(
    Output("sweep-shown", "value"),
    Input("sweep-start", "n_clicks"),
    Input("sweep-cancel", "n_clicks"),
    Input("sweep-delete", "n_clicks"),
    State(_PLAN, "value"),
    State("sweep-shown", "value"),
    State(workspace.PROJECT_ID, "data"),
    prevent_initial_call=True,
)
@saving.in_order
def act(
    _start: int, _cancel: int, _delete: int, values: list[Any], shown: str, project_id: str
) -> Any:
    pressed, home = ui.pressed(), workspace.home()
    if pressed == "sweep-cancel":
        home.runs.cancel(shown)
        return no_update
    if pressed == "sweep-delete":
        deleting.delete(shown)
        return None
    if not (plan := _plan(values)):
        return no_update
    project = home.projects.get(project_id)
    if faults := [f for f in STUDIES[project.study].check(project) if f.place[0] != "search"]:
        raise InputError(f"The site is not ready. {faults[0].message}")
    variants_of(plan, project, STUDIES[project.study])  # another tab may have changed the study
    title = f"{KINDS[plan.kind]}, {words.counted(plan.seeds, 'seed')}"
    return launcher.queue_run(project_id, project, title, plan.model_dump_json())


@callback(
    Output("sweep-drawn", "data"),
    Output("sweep-poll", "disabled"),
    Input("sweep-poll", "n_intervals"),
    Input("sweep-shown", "value"),
    Input("sweep-measure", "value"),
    State("sweep-drawn", "data"),
    State(workspace.PROJECT_ID, "data"),
)
def poll(
    _ticks: int, shown: str | None, measure: str, drawn: list[Any] | None, project_id: str
) -> tuple[Any, bool]:
    launcher.tend_runs()
    runs = workspace.home().runs
    sweeps = [run for run in runs.of_project(project_id) if run.plan]
    run = next((sweep for sweep in sweeps if sweep.id == shown), next(iter(sweeps), None))
    if run is None:
        set_props("sweep-area", {"display": "none"})
        return None, True
    now = [run.id, run.designs, run.is_over, measure]
    if now != drawn:
        set_props("sweep-area", {"display": "flex"})
        set_props("sweep-shown", {"data": _options(sweeps), "value": run.id})
        set_props("sweep-cancel", {"display": "none" if run.is_over else "block"})
        set_props("sweep-actions", {"children": run_actions.buttons(run)})
        set_props("sweep-deletable", {"hidden": not run.is_over})
        document = runs.document(run.id, "result")
        view = document and sweep_view(
            SweepResult.model_validate_json(document), workspace.inputs_of(run.id), measure
        )
        set_props("sweep-outcome", {"children": view})
    set_props("sweep-progress", {"children": run_status.progress(run)})
    return now, run.is_over


ui.keep_in_address("compare-tabs")
dash.register_page(
    __name__,
    path_template="/projects/<project_id>/compare",
    title="Compare · Reefgrid",
    layout=layout,
)
