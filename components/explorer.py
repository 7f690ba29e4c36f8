"""The front of any study: its chart, its marked designs, and the weights that move TOPSIS."""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
import numpy as np

from components import charts, ui, words
from engine.arrays import Floats
from engine.decision.compromise import max_min, topsis
from engine.model.project import Project
from engine.studies.registry import STUDIES
from engine.studies.study import Objective

MAX_MIN, TOPSIS = "Max-min", "TOPSIS"
EQUAL_WEIGHT = 50
_MARK_SYMBOLS = ("diamond", "star", "square", "triangle-up", "hexagon", "cross")
_MARK_HELP = {
    MAX_MIN: "The design whose worse objective is as good as can be",
    TOPSIS: "The design nearest the ideal, by the weights below",
}


def unit_of(objective: Objective, project: Project) -> str:
    return project.economics.currency if objective.unit is None else objective.unit


def axis_titles(project: Project) -> list[str]:
    objectives = STUDIES[project.study].objectives
    return [f"{o.title}, {unit_of(o, project)}".rstrip(", ") for o in objectives]


def marks_of(
    project: Project, front: Floats, weights: Sequence[float] | None = None
) -> dict[str, int]:
    """The designs that have a name, by their index."""
    study = STUDIES[project.study]
    marks = {MAX_MIN: max_min(front), TOPSIS: topsis(front, weights)}
    marks |= {o.best: int(front[:, at].argmin()) for at, o in enumerate(study.objectives)}
    return marks | study.marks(project, front)


def front_trace(front: Floats, project: Project, **props: Any) -> dict[str, Any]:
    x_title, y_title = map(charts.text, axis_titles(project)[:2])
    return {
        "x": front[:, 0].tolist(),
        "y": front[:, 1].tolist(),
        "mode": "markers",
        "marker": {"size": 6, "color": charts.ACCENT, "opacity": 0.75},
        "hovertemplate": f"{x_title}: %{{x:,.0f}}<br>{y_title}: %{{y:,.0f}}<extra></extra>",
        "showlegend": False,
        **props,
    }


def front_figure(
    traces: list[dict[str, Any]], project: Project, log: bool = False, **layout: Any
) -> charts.Figure:
    x_title, y_title = axis_titles(project)[:2]
    scale = (
        {"type": "log", "dtick": "D2", "minorloglabels": "complete"}
        if log
        else {"type": "linear", "rangemode": "tozero"}
    )
    return charts.figure(
        traces, xaxis=charts.axis(x_title, **scale), yaxis=charts.axis(y_title, **scale), **layout
    )


def marked_front(
    front: Floats, project: Project, marks: Mapping[str, int], log: bool
) -> charts.Figure:
    """The last two traces are empty: the ring around the chosen design, and a changed design."""
    traces = [front_trace(front, project, customdata=list(range(len(front))))]
    for at, (name, index) in enumerate(marks.items()):
        marker = {
            "symbol": _MARK_SYMBOLS[at % len(_MARK_SYMBOLS)],
            "size": 14,
            "color": charts.colour((1, 5, 0, 2, 3, 7)[at % 6]),
            "line": {"color": "white", "width": 1},
        }
        traces.append(
            front_trace(
                front[[index]],
                project,
                name=name,
                marker=marker,
                customdata=[index],
                showlegend=True,
                cliponaxis=False,
            )
        )
    nothing = np.empty((0, 2))
    ring = {"symbol": "circle-open", "size": 24, "color": charts.MUTED, "line": {"width": 3}}
    cross = {"symbol": "x", "size": 14, "color": "#c1121f"}
    traces += [
        front_trace(
            nothing, project, marker=ring, hoverinfo="skip", hovertemplate=None, cliponaxis=False
        ),
        front_trace(nothing, project, marker=cross, name="Your change", showlegend=True),
    ]
    legend = {
        "orientation": "v",
        "x": 1,
        "xanchor": "right",
        "y": 1,
        "yanchor": "top",
        "itemclick": False,
        "itemdoubleclick": False,
    }
    return front_figure(traces, project, log, legend=legend, uirevision=str(log))


def mark_buttons(marks: Mapping[str, int]) -> dmc.Group:
    buttons = [
        dmc.Button(
            name,
            id={"type": "mark", "name": name},
            variant="default",
            size="compact-sm",
            fw=500,
            buttonProps={"title": _MARK_HELP.get(name, "")},
        )
        for name in marks
    ]
    return dmc.Group(buttons, gap=6)


def weight_sliders(project: Project) -> ui.Element:
    sliders = [
        dmc.Stack(
            [
                dmc.Text(objective.title, size="sm"),
                dmc.Slider(
                    id={"type": "weight", "objective": at},
                    value=EQUAL_WEIGHT,
                    min=0,
                    max=100,
                    thumbLabel=f"Weight of {objective.title}",
                ),
            ],
            gap=4,
        )
        for at, objective in enumerate(STUDIES[project.study].objectives)
    ]
    return dmc.Stack(
        [
            ui.hint("How much does each matter? The weights move the TOPSIS choice."),
            dmc.SimpleGrid(sliders, cols=2),
        ],
        gap=4,
    )


def against_first_best(front: Floats, index: int, project: Project) -> str:
    """One sentence on what a design means, beside the best one by the first objective."""
    first, second = STUDIES[project.study].objectives[:2]
    base = front[front[:, 0].argmin()]
    more, less = front[index, 0] - base[0], base[1] - front[index, 1]
    if more <= 0:
        return f"This is the {first.best.lower()} design that the search found."
    share = f" ({less / base[1]:.0%})" if base[1] else ""
    return (
        f"For {words.amount(more, unit_of(first, project))} more than the {first.best.lower()} "
        "design, it cuts "
        f"{second.title.lower()} by {words.amount(less, unit_of(second, project))}{share}."
    )


def against_front(front: Floats, point: tuple[float, float], project: Project) -> str:
    """One sentence on where a design made by hand stands."""
    first, second = STUDIES[project.study].objectives[:2]
    rivals = front[front[:, 0] <= point[0] * (1 + 1e-9), 1]
    if not len(rivals):
        return f"Your design has a lower {first.title.lower()} than any on the front."
    gap = point[1] - rivals.min()
    if abs(gap) <= 1e-9 * point[1]:
        return "Your design lies on the front."
    share = f" ({abs(gap) / rivals.min():.1%})" if rivals.min() else ""
    return (
        f"Your design's {second.title.lower()} are "
        f"{words.amount(abs(gap), unit_of(second, project))}{share} "
        f"{'above' if gap > 0 else 'below'} the front's best for the same {first.title.lower()}."
    )
