"""Results: the front beside the chosen design."""

from typing import Any

import dash
import dash_mantine_components as dmc
import numpy as np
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

from components.results import (
    explorer,
    finance_form,
    onward,  # noqa: F401 - its callback belongs to this page
    result_header,
)
from components.results.money import Money
from components.results.view import Choice, option_id
from components.results.views import view_of
from components.runs import run_actions, search_charts
from components.server import workspace
from components.server.workspace import Outcome
from components.site import job_path
from components.widgets import blocks, charts, ui, words
from engine.model.result import BY_HAND

_WEIGHTS = {"type": "weight", "objective": ALL}
_CHART_HEIGHT = "max(400px, 100vh - 340px)"
_TABS = {"designs": "All designs", "search": "The search"}
_NO_ACCOUNTS = "No power plant fits your changes, so this design has no accounts."
_EMPTY_STORES = (
    "result-changed-point",
    "result-brushed",
    "result-settled",  # it changes once the design is drawn; see assets/explorer.js
    "result-ringed",
    "result-tab-shown",
)
_CHOICE = (
    Input("result-choice", "data"),
    Input(option_id(ALL), "value"),
    State(option_id(ALL), "id"),
    State("result-id", "data"),
)


@ui.page
def layout(
    project_id: str = "", run_id: str = "latest", design: str = "", tab: str = "", **_: str
) -> ui.Element:
    outcome = result_header.find(project_id, run_id, design)
    if outcome is None:
        return result_header.nothing_yet("Results", project_id)
    result, view = outcome.result, view_of(outcome)
    found = (
        f"{words.counted(result.size, 'design')} on the front, of {result.evaluations:,} tried "
        f"in {words.duration(result.seconds)}."
    )
    found = "A design that was edited by hand." if result.algorithm == BY_HAND else found
    stores: dict[str, Any] = {
        "result-id": outcome.id,
        "result-front": _marked(outcome),
        "result-choice": {"index": result_header.chosen_index(outcome, design), "edits": []},
    }
    # A store that is given None reports a change as it appears, so these are given nothing.
    empty = [dcc.Store(id=key) for key in _EMPTY_STORES]
    labels = list((dict(view.tabs) | _TABS).items())
    labels[1:1] = [(finance_form.TAB, "Finance")] * view.has_accounts
    body = dcc.Loading(
        html.Div(id="result-tab"),
        delay_show=600,
        color=charts.ACCENT,
        overlay_style={"visibility": "visible", "opacity": 0.4},
    )
    return [
        ui.page_header(
            "Results",
            found,
            result_header.chooser(outcome, "runs/"),
            *run_actions.buttons(outcome.run),
        ),
        run_actions.dialog(),
        job_path.place(project_id, "runs"),
        *result_header.notices(outcome),
        ui.columns((5, _front_card(outcome)), (7, _design_card(outcome))),
        ui.tabs(dict(labels), {}, tab, id="result-tabs"),
        html.Div([html.Div(body), *finance_form.place()], className="result-body"),
        ui.hint(outcome.inputs.credit),
        html.Div(
            [dcc.Store(id=key, data=data) for key, data in stores.items()] + empty, hidden=True
        ),
    ]


def _marked(
    outcome: Outcome,
    weights: list[float] | None = None,
    log: bool = False,
    axes: list[str | None] | None = None,
) -> dict[str, Any]:
    marks = explorer.marks_of(outcome, weights)
    return {"figure": explorer.marked_front(outcome, marks, log, axes or ()), "marks": marks}


def _front_card(outcome: Outcome) -> ui.Element:
    view, marks = view_of(outcome), explorer.marks_of(outcome)
    choosers, choices = explorer.axis_choosers(outcome), view.choices(marks)
    taken_px = 340 + 60 * (choosers is not None) + 190 * (choices is not None)
    return ui.card(
        "The trade-off",
        explorer.mark_buttons(marks),
        html.Div(
            blocks.element(choices) if choices else None, id="result-choices", className="compact"
        ),
        choosers,
        charts.graph(
            id="front",
            height=f"max(320px, 100vh - {taken_px}px)",
        ),
        view.front_action(),
        explorer.weight_sliders(outcome),
        action=dmc.Switch(id="front-log", label="Log scales", size="xs", checked=False),
        h="100%",
    )


def _design_card(outcome: Outcome) -> ui.Element:
    view = view_of(outcome)
    return ui.card(
        html.Span(id="design-name"),
        html.Div(id="design-summary"),
        view.controls(),
        charts.graph(
            id="design-plan", height=_CHART_HEIGHT, is_zoomed_by_wheel=view.is_zoomed_by_wheel
        ),
        html.Div(id="design-limits"),
        action=dmc.Group(
            [view.action(), dmc.Anchor("Report", id="design-report", href="", size="xs", fw=600)],
            gap="sm",
        ),
        h="100%",
    )


@callback(
    Output("result-front", "data"),
    Input(_WEIGHTS, "value"),
    Input("front-log", "checked"),
    Input({"type": "axis", "at": ALL}, "value"),
    State("result-id", "data"),
    Input(finance_form.CHANGED, "data"),
    prevent_initial_call=True,
)
def mark_front(
    weights: list[float], log: bool, axes: list[str | None], outcome_id: str, _financed: Any = None
) -> dict[str, Any]:
    outcome, source = workspace.outcome(outcome_id), dash.ctx.triggered_id
    marked = _marked(outcome, weights, log, axes)
    is_weighed = isinstance(source, dict) and source["type"] == "weight"
    is_marked_anew = is_weighed or source == finance_form.CHANGED
    if is_marked_anew and (choices := view_of(outcome).choices(marked["marks"])):
        dash.set_props("result-choices", {"children": blocks.element(choices)})
    if is_weighed:
        dash.set_props(
            "result-choice", {"data": {"index": marked["marks"][explorer.TOPSIS], "edits": []}}
        )
    return marked


clientside_callback(
    ClientsideFunction("explorer", "choose"),
    Output("result-choice", "data"),
    Input("front", "clickData"),
    Input({"type": "mark", "name": ALL}, "n_clicks"),
    Input("design-list", "selectedRows", allow_optional=True),
    State("result-front", "data"),
    prevent_initial_call=True,
)
clientside_callback(
    ClientsideFunction("explorer", "mark"),
    Output("design-name", "children"),
    Input("result-choice", "data"),
    Input("result-front", "data"),
)
clientside_callback(
    ClientsideFunction("explorer", "settle"),
    Input("design-plan", "figure"),
    prevent_initial_call=True,
)
clientside_callback(
    ClientsideFunction("explorer", "drawFront"),
    Output("front", "figure"),
    Input("result-front", "data"),
    Input("result-changed-point", "data"),
    Input("result-brushed", "data"),
    Input("result-ringed", "data"),
    State("result-choice", "data"),
)
clientside_callback(
    ClientsideFunction("explorer", "brush"),
    Output("brushed-count", "children"),
    Input("parallel", "restyleData"),
    Input("parallel", "figure"),
)


def _choice(chosen: dict[str, Any], values: list[Any], ids: list[dict[str, str]]) -> Choice:
    return Choice(
        chosen["index"],
        chosen["edits"],
        {at["name"]: value for at, value in zip(ids, values, strict=True)},
    )


@callback(
    Output("design-summary", "children"),
    Output("design-plan", "figure"),
    Output("design-limits", "children"),
    *_CHOICE,
    Input(finance_form.CHANGED, "data"),
)
def show_design(
    chosen: dict[str, Any],
    values: list[Any],
    ids: list[dict[str, str]],
    outcome_id: str,
    _financed: Any = None,
) -> tuple[Any, ...]:
    outcome = workspace.outcome(outcome_id)
    headline = view_of(outcome).headline(_choice(chosen, values, ids))
    report_url = workspace.project_url(
        outcome.run.project_id, f"report/{outcome_id}?design={chosen['index'] + 1}"
    )
    dash.set_props(
        "design-report", {"href": report_url, "display": "none" if chosen["edits"] else "inline"}
    )
    if headline.changed_point:
        keys, measures = (m.key for m in outcome.info.objectives), outcome.info.measures
        shown = {k: measures[k].shown(v) for k, v in headline.changed_kpis.items() if k in measures}
        shown |= zip(keys, headline.changed_point, strict=False)
        dash.set_props("result-changed-point", {"data": shown})
    summary = [blocks.element(headline.tiles), dmc.Text(headline.sentence, size="sm")]
    return (
        dmc.Stack(summary, gap="xs"),
        headline.figure,
        dmc.Stack([blocks.element(note) for note in headline.notes], gap=4),
    )


@callback(
    Output("result-tab", "children"),
    Output("result-tab-shown", "data"),
    Input("result-tabs", "value"),
    Input("result-settled", "data"),
    State("result-tab-shown", "data"),
    State("result-brushed", "data"),
    *(State(one.component_id, one.component_property) for one in _CHOICE),
    prevent_initial_call=True,
)
def show_tab(
    tab: str,
    _settled: float,
    shown: str | None,
    brushed: list[int] | None,
    chosen: dict[str, Any],
    values: list[Any],
    ids: list[dict[str, str]],
    outcome_id: str,
) -> Any:
    outcome = workspace.outcome(outcome_id)
    view = view_of(outcome)
    if tab != shown and brushed is not None:
        dash.set_props("result-brushed", {"data": None})
    if tab in view.tabs:
        return blocks.cards(view.panels(tab, _choice(chosen, values, ids))), tab
    if tab == finance_form.TAB:
        money = Money.of(view, _choice(chosen, values, ids))
        return blocks.cards(money.panels()) if money else ui.hint(_NO_ACCOUNTS), tab
    if tab == shown:
        return dash.no_update, dash.no_update  # these two are the same for every design
    if tab == "designs":
        return _all_designs(outcome), tab
    measures = blocks.Panel(
        "Measures of the front", [search_charts.metrics_table(outcome.result.metrics)], 4
    )
    return blocks.cards([*view.search_panels(), measures]), tab


def _all_designs(outcome: Outcome) -> ui.Element:
    measures = outcome.info.measures
    selection = {"mode": "singleRow", "enableClickSelection": True, "checkboxes": False}
    options = {
        "rowSelection": selection,
        "isExternalFilterPresent": {"function": "true"},
        "doesExternalFilterPass": {"function": "reefgridIsBrushed(params)"},
        "headerHeight": 58,
    }
    listing = ui.card(
        "All designs",
        ui.hint("Click a row to draw it."),
        blocks.grid_of(explorer.designs_table(outcome), 8, id="design-list", options=options),
    )
    if len(measures) == 2:
        return listing
    named = [key for key, m in measures.items() if m.best]
    varied = [key for key in (*named, *measures) if np.ptp(outcome.values(key))]
    axes = dmc.MultiSelect(
        id="parallel-axes",
        data=[{"value": key, "label": m.title} for key, m in measures.items()],
        value=list(dict.fromkeys([*(m.key for m in outcome.info.objectives), *varied]))[
            : explorer.MOST_PARALLEL_AXES
        ],
        maxValues=explorer.MOST_PARALLEL_AXES + 4,
        size="xs",
        **ui.aria("Axes"),
    )
    return dmc.Stack(
        [
            ui.card(
                "Parallel coordinates",
                axes,
                charts.graph(id="parallel", height=340),
                ui.hint("", id="brushed-count"),
            ),
            listing,
        ]
    )


@callback(Output("parallel", "figure"), Input("parallel-axes", "value"), State("result-id", "data"))
def draw_parallel(keys: list[str], outcome_id: str) -> charts.Figure:
    return explorer.parallel_coordinates(workspace.outcome(outcome_id), keys)


ui.keep_in_address("result-tabs")
dash.register_page(
    __name__,
    path_template="/projects/<project_id>/runs/<run_id>",
    title="Results · Reefgrid",
    layout=layout,
)
