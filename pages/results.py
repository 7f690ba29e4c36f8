"""Results: the front beside the chosen design."""

from typing import Any

import dash
import dash_mantine_components as dmc
from dash import (
    ALL,
    ClientsideFunction,
    Input,
    Output,
    State,
    callback,
    clientside_callback,
    dcc,
    html,
)

from components import charts, explorer, run_status, search_charts, tables, ui, words, workspace
from components.network import what_if
from components.network.details import view_of
from components.workspace import Outcome
from engine.model.project import Project
from engine.storage.database import NotFoundError
from engine.storage.runs import Status

_WEIGHTS = {"type": "weight", "objective": ALL}
_CHART_HEIGHT = "max(400px, 100vh - 340px)"
_TABS = {
    "design": "Cables and generators",
    "materials": "Bill of materials",
    "designs": "All designs",
    "search": "The search",
}


@ui.page
def layout(project_id: str = "", run_id: str = "latest", **_: str) -> ui.Element:
    project = workspace.home().projects.get(project_id)
    runs = workspace.runs_with_designs(project_id)
    if run_id == "latest" and not runs:
        onward = ui.link_button("Optimize", workspace.project_url(project_id, "optimize"))
        return [
            ui.page_header("Results", project.name),
            ui.empty_state(
                "No results yet",
                "Start a search. Its front and its designs will show here.",
                onward,
            ),
        ]
    run = next((run for run in runs if run_id in (run.id, "latest")), None)
    if run is None:
        raise NotFoundError("This run was deleted, or has no designs yet.")
    outcome = workspace.outcome(run.id)
    chooser = dmc.Select(
        id="result-run",
        data=[
            {"value": workspace.run_url(other), "label": run_status.name(other)} for other in runs
        ],
        value=workspace.run_url(run),
        allowDeselect=False,
        w=340,
        **ui.aria("Run"),
    )
    found = (
        f"{words.counted(run.designs, 'design')} on the front, of {run.evaluations:,} tried in "
        f"{words.duration(run.seconds)}."
    )
    return [
        ui.page_header("Results", found, chooser),
        *_notices(outcome, project),
        ui.columns((5, _front_card(outcome)), (7, _design_card(outcome))),
        _tabs(outcome),
        ui.hint(outcome.inputs.credit),
        html.Div(
            [
                dcc.Store(id="result-id", data=run.id),
                dcc.Store(id="result-front", data=_marked(outcome)),
                dcc.Store(
                    id="result-choice",
                    data={"index": outcome.result.compromise.max_min, "edits": []},
                ),
                dcc.Store(id="result-changed-point"),
            ],
            hidden=True,
        ),
    ]


def _notices(outcome: Outcome, project: Project) -> list[ui.Element]:
    notices = []
    if outcome.run.status != Status.FINISHED:
        notices.append(
            f"This run was {outcome.run.status} at {outcome.run.fraction_done:.0%}. This is the "
            "front that it had."
        )
    if changed := project.inputs_changed_from(outcome.inputs):
        notices.append(
            f"The project has changed since this run ({', '.join(changed)}). The results show the "
            "inputs that the run had."
        )
    return [dmc.Alert(notice, color="orange", py="xs") for notice in notices]


def _marked(
    outcome: Outcome, weights: list[float] | None = None, log: bool = False
) -> dict[str, Any]:
    marks = explorer.marks_of(outcome.inputs, outcome.front, weights)
    return {
        "figure": explorer.marked_front(outcome.front, outcome.inputs, marks, log),
        "marks": marks,
    }


def _front_card(outcome: Outcome) -> ui.Element:
    return ui.card(
        "The trade-off",
        explorer.mark_buttons(explorer.marks_of(outcome.inputs, outcome.front)),
        charts.graph(id="front", height=_CHART_HEIGHT),
        explorer.weight_sliders(outcome.inputs),
        action=dmc.Switch(
            id="front-log",
            label="Log scales",
            size="xs",
            checked=False,
            disabled=not outcome.front.all(),
        ),
        h="100%",
    )


def _design_card(outcome: Outcome) -> ui.Element:
    return ui.card(
        html.Span(id="design-name"),
        html.Div(id="design-summary"),
        what_if.controls(outcome.inputs),
        charts.graph(id="design-plan", height=_CHART_HEIGHT),
        html.Div(id="design-limits"),
        action=dmc.Switch(id="what-if-toggle", label="What if…", size="xs", checked=False),
        h="100%",
    )


def _tabs(outcome: Outcome) -> ui.Element:
    whole = {"function": "d3.format(',.0f')(params.value)"}
    columns = [{"field": "number", "headerName": "Design"}] + [
        {
            "field": f"objective{at}",
            "headerName": title,
            "type": "rightAligned",
            "valueFormatter": whole,
            "sortable": True,
        }
        for at, title in enumerate(explorer.axis_titles(outcome.inputs))
    ]
    rows = [
        {
            "id": str(index),
            "number": index + 1,
            **{f"objective{at}": v for at, v in enumerate(values)},
        }
        for index, values in enumerate(outcome.front.tolist())
    ]
    selection = {"mode": "singleRow", "enableClickSelection": True, "checkboxes": False}
    panels = {
        "design": ui.columns(
            (9, ui.card("Cables", html.Div(id="design-cables"))),
            (3, ui.card("Generators", html.Div(id="design-generators"))),
        ),
        "materials": ui.card("Bill of materials", html.Div(id="design-materials"), maw=820),
        "designs": ui.card(
            "All designs",
            ui.hint("Click a row to draw it."),
            tables.grid(columns, rows, 8, id="design-list", options={"rowSelection": selection}),
            maw=820,
        ),
        "search": html.Div(id="result-search"),
    }
    return ui.tabs(_TABS, panels, "design", id="result-tabs")


@callback(Input("result-run", "value"), prevent_initial_call=True)
def open_run(url: str) -> None:
    ui.go_to(url)


@callback(
    Output("result-front", "data"),
    Input(_WEIGHTS, "value"),
    Input("front-log", "checked"),
    State("result-id", "data"),
    prevent_initial_call=True,
)
def mark_front(weights: list[float], log: bool, run_id: str) -> dict[str, Any]:
    marked = _marked(workspace.outcome(run_id), weights, log)
    if dash.ctx.triggered_id != "front-log":
        choice = {"index": marked["marks"][explorer.TOPSIS], "edits": []}
        dash.set_props("result-choice", {"data": choice})
    return marked


clientside_callback(
    ClientsideFunction("explorer", "choose"),
    Output("result-choice", "data"),
    Input("front", "clickData"),
    Input({"type": "mark", "name": ALL}, "n_clicks"),
    Input("design-list", "selectedRows"),
    State("result-front", "data"),
    prevent_initial_call=True,
)
clientside_callback(
    ClientsideFunction("explorer", "drawFront"),
    Output("front", "figure"),
    Output("design-name", "children"),
    Input("result-front", "data"),
    Input("result-choice", "data"),
    Input("result-changed-point", "data"),
)


@callback(
    Output("design-summary", "children"),
    Output("design-plan", "figure"),
    Output("design-limits", "children"),
    Output("design-cables", "children"),
    Output("design-generators", "children"),
    Output("design-materials", "children"),
    Input("result-choice", "data"),
    State("result-id", "data"),
)
def show_design(choice: dict[str, Any], run_id: str) -> tuple[Any, ...]:
    outcome = workspace.outcome(run_id)
    view = view_of(outcome)
    design, report = view.analysed(outcome.result.designs[choice["index"]], choice["edits"])
    if choice["edits"]:
        point = report.cost, report.losses_kwh
        sentence = explorer.against_front(outcome.front, point, outcome.inputs)
        dash.set_props("result-changed-point", {"data": point})
    else:
        sentence = explorer.against_first_best(outcome.front, choice["index"], outcome.inputs)
    return (
        dmc.Stack([view.tiles(report), dmc.Text(sentence, size="sm")], gap="xs"),
        view.plan(design, report),
        view.limits_note(report),
        view.cables(report),
        view.generators(design),
        view.materials(report),
    )


@callback(
    Output("result-search", "children"),
    Input("result-tabs", "value"),
    State("result-id", "data"),
    prevent_initial_call=True,
)
def show_search(tab: str, run_id: str) -> Any:
    if tab != "search":
        return dash.no_update
    result = workspace.outcome(run_id).result
    larvae = ui.card(
        "Larvae settled by each substrate",
        ui.hint(
            "A larva is a new design. It settles in a free cell, or by beating the design there. "
            "The peaks follow culls."
        ),
        charts.graph(search_charts.settled_larvae(result), 320, id="settled-larvae"),
    )
    return ui.columns(
        (8, larvae),
        (4, ui.card("Measures of the front", search_charts.metrics_table(result.metrics))),
    )


dash.register_page(
    __name__,
    path_template="/projects/<project_id>/runs/<run_id>",
    title="Results · Reefgrid",
    layout=layout,
)
