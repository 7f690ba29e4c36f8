"""The QFD house: both matrices on the same four columns, with the weights that link them."""

from typing import Any

import numpy as np

from components.runs import launcher
from components.server import workspace
from components.widgets import charts, ui
from components.widgets.blocks import Chart, Note, Panel
from components.workshop.findings import TOO_FEW, Room
from engine.arrays import Floats
from engine.decision.qfd import centroid
from engine.model.base import revised
from engine.model.project import Project
from engine.studies.island.kpis import KPIS
from engine.workshop.house import house_of
from engine.workshop.questions import GOAL_TITLES, RATINGS

RERUN_LABEL = "Run the island study with these weights"
_ROW_PX = 36


def _matrix(fuzzy: Floats, first_row: int) -> dict[str, Any]:
    values = centroid(fuzzy)
    steps = np.array(list(RATINGS))
    text = [
        [f"{RATINGS[steps[np.abs(steps - value).argmin()]]} {value:.1f}" for value in row]
        for row in values
    ]
    return {
        "type": "heatmap",
        "z": values.tolist(),
        "y0": first_row,
        "dy": 1,
        "text": text,
        "texttemplate": "%{text}",
        "textfont": {"size": 12},
        "zmin": 1,
        "zmax": 9,
        "colorscale": [[0, "#e6f6f8"], [1, "#085d6d"]],
        "showscale": False,
        "hoverinfo": "skip",
        "xgap": 2,
        "ygap": 2,
    }


def _margin(weights: Floats, first_row: int) -> dict[str, Any]:
    shares = (weights / weights.sum()).tolist()
    return {
        "type": "bar",
        "orientation": "h",
        "xaxis": "x2",
        "x": shares,
        "y0": first_row,
        "dy": 1,
        "width": 0.6,
        "texttemplate": "%{x:.0%}",
        "textposition": "outside",
        "cliponaxis": False,
        "marker": {"color": charts.ACCENT},
        "hoverinfo": "skip",
    }


def house_panel(room: Room) -> Panel:
    if not room.tally.may_show_house:
        return Panel("The QFD house", [Note(TOO_FEW)], key="board-house")
    house, needs = house_of(room.tally, room.outcome.inputs.island), room.tally.agenda.needs
    link = len(needs)
    weights = {
        "x": list(range(len(GOAL_TITLES))),
        "y": [link] * len(GOAL_TITLES),
        "mode": "text",
        "text": [f"<b>{w.mean():.0%}</b><br>{w[0]:.0%}–{w[2]:.0%}" for w in house.goal_weights],
        "hoverinfo": "skip",
    }
    traces = [
        _matrix(house.first, 0),
        _margin(centroid(house.importance), 0),
        weights,
        _matrix(house.second, link + 1),
        _margin(centroid(house.kpi_weights), link + 1),
    ]
    labels = [
        *(charts.text(need[:50]) for need in needs),
        "<b>Weight of the goal</b>",
        *(kpi.title for kpi in KPIS),
    ]
    chart = charts.figure(
        traces,
        xaxis={
            "side": "top",
            "tickvals": weights["x"],
            "ticktext": [charts.wrapped(title, 15) for title in GOAL_TITLES],
            "tickangle": 0,
            "tickfont": {"size": 11},
            "range": [-0.5, len(GOAL_TITLES) - 0.5],
            "domain": [0, 0.8],
            "showgrid": False,
        },
        xaxis2={
            "side": "top",
            "domain": [0.82, 0.97],
            "title": {"text": "Weight"},
            "showticklabels": False,
            "showgrid": False,
        },
        yaxis={
            "tickvals": list(range(len(labels))),
            "ticktext": labels,
            "range": [len(labels) - 0.5, -0.5],
            "showgrid": False,
        },
        showlegend=False,
    )
    note = (
        "The needs above weigh the goals, and the goals rank the KPIs below. The room has rated "
        f"{house.rated} of {house.cells} cells."
    )
    return Panel(
        "The QFD house",
        [
            Note(note + " The rest follow the run's own settings." * (house.rated < house.cells)),
            Chart(chart, 70 + _ROW_PX * len(labels)),
        ],
        key="board-house",
    )


def run_with_house(room: Room) -> None:
    """Write the room's weights and matrix into the project, and start a run."""
    house, project_id = (
        house_of(room.tally, room.outcome.inputs.island),
        room.outcome.run.project_id,
    )

    def weighted(project: Project) -> Project:
        return revised(project.for_study("island"), island=house.applied_to(project.island))

    project = workspace.home().projects.change(project_id, weighted)
    launcher.start_run(project_id, project, ", the workshop's weights")
    ui.go_to(workspace.project_url(project_id, "optimize"))
