"""A tariff's periods, painted on the hours of each month's weekdays and weekends."""

import math
from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import ALL, Input, State, callback, ctx, set_props

from components.server import saving, workspace
from components.studies.supply.bills import MONTH_NAMES
from components.widgets import charts, editing, ui
from engine.model.edits import with_value
from engine.model.project import Project
from engine.model.tariff import MONTHS, MOST_PERIODS, Tariff

_WEEKENDS, _SEASONS = 25, 50  # the columns where they start; one is left empty before each
_TICKS = [0, 6, 12, 18]


def _id(part: str, kind: Any) -> dict[str, Any]:
    return {"type": f"period-{part}", "kind": kind}


def _cells(tariff: Tariff, kind: str) -> np.ndarray:
    """(month, column), with 0 in the gaps. The demand's last column is the month's season."""
    schedules, gap = getattr(tariff, f"{kind}_periods"), np.zeros(MONTHS, int)
    seasons = [gap, np.array(tariff.seasons)] * (kind == "demand")
    return np.column_stack([schedules.weekdays, gap, schedules.weekends, *seasons])


def _figure(tariff: Tariff, kind: str) -> charts.Figure:
    cells, count = _cells(tariff, kind), len(charts.PALETTE)
    rows, columns = np.nonzero(cells)
    heatmap = {
        "type": "heatmap",
        "z": [[(cell - 1) % count if cell else None for cell in row] for row in cells.tolist()],
        "zmin": 0,
        "zmax": count - 1,
        "colorscale": [[at / (count - 1), colour] for at, colour in enumerate(charts.PALETTE)],
        "opacity": 0.45,
        "xgap": 1,
        "ygap": 1,
        "showscale": False,
        "hoverinfo": "skip",
    }
    # Plotly selects and clicks points, and not the cells of a heatmap.
    numbers = {
        "x": columns.tolist(),
        "y": rows.tolist(),
        "text": cells[rows, columns].astype(str).tolist(),
        "mode": "markers+text",
        "marker": {"size": 16, "symbol": "square", "opacity": 0},
        "textfont": {"size": 10},
        "hoverinfo": "none",
    }
    titles = {11.5: "Weekdays", _WEEKENDS + 11.5: "Weekends", _SEASONS - 1: "Season"}
    plain = {"fixedrange": True, "showgrid": False}
    return charts.figure(
        [heatmap, numbers],
        xaxis=plain
        | {"tickvals": [start + hour - 0.5 for start in (0, _WEEKENDS) for hour in _TICKS]}
        | {"ticktext": [f"{hour}:00" for hour in _TICKS * 2], "range": [-0.5, _SEASONS + 0.5]},
        yaxis=plain
        | {"tickvals": list(range(MONTHS)), "ticktext": MONTH_NAMES, "range": [MONTHS - 0.5, -0.5]},
        annotations=[
            {"text": text, "x": x, "y": 1, "yref": "paper", "yanchor": "bottom", "showarrow": False}
            for x, text in titles.items()
            if x < cells.shape[1] - 1
        ],
        margin={"t": 24},
        dragmode="select",
        selections=[],
    )


def painter(kind: str) -> ui.Element:
    """`kind` is "energy" or "demand"."""
    brush = dmc.NumberInput(
        id=_id("brush", kind),
        value=2,
        min=1,
        max=MOST_PERIODS,
        allowDecimal=False,
        size="xs",
        w=70,
        **ui.aria(f"The {kind} period to paint"),
    )
    words = ui.hint("Drag over the hours, or click one, to paint them with period")
    graph = charts.graph(id=_id("cells", kind), height=280, className="period-painter")
    return dmc.Stack([dmc.Group([words, brush], gap="xs"), graph], gap=0)


def draw(tariff: Tariff) -> None:
    for kind in ("energy", "demand"):
        set_props(_id("cells", kind), {"figure": _figure(tariff, kind)})


def painted(project: Project, kind: str, points: list[dict[str, Any]], period: int) -> Project:
    cells = _cells(project.supply.tariff, kind)
    cells[[point["y"] for point in points], [point["x"] for point in points]] = period
    schedules = {
        "weekdays": cells[:, :24].tolist(),
        "weekends": cells[:, _WEEKENDS:][:, :24].tolist(),
    }
    project = with_value(project, f"supply.tariff.{kind}_periods", schedules)
    if kind == "demand":
        return with_value(project, "supply.tariff.seasons", cells[:, _SEASONS].tolist())
    return project


@callback(
    Input(_id("cells", ALL), "selectedData"),
    Input(_id("cells", ALL), "clickData"),
    State(_id("brush", ALL), "value"),
    State(workspace.PROJECT_ID, "data"),
    prevent_initial_call=True,
)
@saving.in_order
def paint(_boxes: list[Any], _clicks: list[Any], brushes: list[Any], project_id: str) -> None:
    target, chosen = ui.pressed(), ctx.triggered[0]["value"]
    set_props(target, {"selectedData": None, "clickData": None})  # so that it can be sent again
    period = brushes[[state["id"]["kind"] for state in ctx.states_list[0]].index(target["kind"])]
    if not (isinstance(period, int | float) and 1 <= period <= MOST_PERIODS):
        ui.notify(f"Enter a period from 1 to {MOST_PERIODS} to paint with.", "red")
    elif points := chosen.get("points"):
        editing.save(
            project_id,
            lambda project: painted(project, target["kind"], points, math.floor(period)),
            f"Hours painted with {target['kind']} period {period}",
        )
