"""The front of any study: its charts, its marked designs, and the weights that move TOPSIS."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import dash_mantine_components as dmc
import numpy as np

from components.server.workspace import Outcome
from components.widgets import charts, ui, words
from components.widgets.blocks import ROUNDED, Table
from engine.arrays import Floats
from engine.decision.compromise import memberships
from engine.model.project import Project
from engine.studies.registry import STUDIES
from engine.studies.study import Criteria, Measure

MAX_MIN, TOPSIS = "Max-min", "TOPSIS"
EQUAL_WEIGHT = 50
MOST_PARALLEL_AXES = 8
_MARK_SYMBOLS = ("diamond", "star", "square", "triangle-up", "hexagon", "cross")
_MARK_HELP = {
    MAX_MIN: "The design whose worst objective is as good as can be",
    TOPSIS: "The design nearest the ideal, by the weights below",
    "Least lifetime cost": "The least sum of the first cost and all later costs, discounted",
    "Least unserved": "The cheapest of the designs that serve the most",
}
_SHADES = [[0, "#a0d5dc"], [0.5, charts.ACCENT], [1, "#7352c4"]]


@dataclass(frozen=True)
class Plane:
    """Two measures as the axes of a chart."""

    x: Measure
    y: Measure
    project: Project

    @classmethod
    def of(cls, project: Project) -> "Plane":
        """The first two objectives of the project's study."""
        first, second = STUDIES[project.study].fronts[0].for_project(project).objectives[:2]
        return cls(first, second, project)

    @property
    def titles(self) -> tuple[str, str]:
        return self.x.heading(self.project), self.y.heading(self.project)

    def trace(self, points: Floats, **props: Any) -> dict[str, Any]:
        x_title, y_title = map(charts.text, self.titles)
        return {
            "x": self.x.shown(points[:, 0]).tolist(),
            "y": self.y.shown(points[:, 1]).tolist(),
            "mode": "markers",
            "marker": {"size": 6, "color": charts.ACCENT, "opacity": 0.75},
            "hovertemplate": f"{x_title}: %{{x:,.5~r}}<br>{y_title}: %{{y:,.5~r}}<extra></extra>",
            "showlegend": False,
            **props,
        }

    def allows_log(self, points: Floats) -> bool:
        return bool(
            (self.x.shown(points[:, 0]) > 0).all() and (self.y.shown(points[:, 1]) > 0).all()
        )

    def figure(
        self, traces: list[dict[str, Any]], log: bool = False, **layout: Any
    ) -> charts.Figure:
        scale = (
            {"type": "log", "dtick": "D2", "minorloglabels": "complete"}
            if log
            else {"type": "linear"}
        )
        x_title, y_title = self.titles
        return charts.figure(
            traces,
            xaxis=charts.axis(x_title, **scale),
            yaxis=charts.axis(y_title, **scale),
            **layout,
        )


def marks_of(outcome: Outcome, weights: Sequence[float] | None = None) -> dict[str, int]:
    """The designs that have a name, by their index."""
    info = outcome.info
    chosen = outcome.criteria.compromise(weights or info.weights(outcome.inputs))
    marks = {MAX_MIN: chosen.max_min, TOPSIS: chosen.topsis}
    marks |= info.marks(outcome.inputs, outcome.front)
    bests = {m.best: _best_of_run(outcome, key) for key, m in info.measures.items() if m.best}
    return marks | {name: index for name, index in bests.items() if index is not None}


def _best_of_run(outcome: Outcome, key: str) -> int | None:
    """The design with the least of a measure; None if the run's other front has a better one."""
    designs, second = outcome.result.designs, outcome.result.second_front
    if not (second and key in second.designs[0].objectives):
        return int(outcome.values(key).argmin())
    best = min(second.designs, key=lambda design: design.value(key))
    return next((at for at, design in enumerate(designs) if design.units == best.units), None)


def recommended(outcome: Outcome) -> tuple[str, int]:
    """The study's favourite, or else the compromise that its paper takes."""
    marks, info = marks_of(outcome), outcome.info
    name = info.favourite if info.favourite in marks else TOPSIS if info.takes_topsis else MAX_MIN
    return name, marks[name]


def flat_criteria_in_words(criteria: Criteria, have_a_say: bool = False) -> list[str]:
    """A sentence on the criteria that hardly vary, if there are any."""
    if not criteria.flat:
        return []
    names = words.joined([words.in_sentence(measure.title) for measure in criteria.flat])
    start = f"These designs hardly differ in {'any criterion' if criteria.decider else names}"
    if have_a_say:
        return [f"{start}. A choice that goes by that means little."]
    if criteria.decider:
        least = words.in_sentence(criteria.decider.title)
        return [f"{start}, so the one of them with the least {least} is chosen."]
    return [f"{start}, so that has no say in the choice."]


def first_axes(outcome: Outcome) -> list[str | None]:
    """The keys of the measures across, up and in colour. Up is what conflicts most with across."""
    if outcome.info.axes:
        return list(outcome.info.axes)
    first, *others = (measure.key for measure in outcome.info.objectives)
    scores = memberships(outcome.front)
    if outcome.info.upright:
        others.sort(key=lambda key: key != outcome.info.upright)
    elif len(others) > 2:
        others.insert(
            0, others.pop(int(np.abs(scores[:, 1:] - scores[:, :1]).sum(axis=0).argmax()))
        )
    return [first, *others, None][:3]


def marked_front(
    outcome: Outcome,
    marks: Mapping[str, int],
    log: bool = False,
    axes: Sequence[str | None] = (),
    chosen: int | None = None,
) -> charts.Figure:
    """The browser moves the last two traces: the chosen design's ring, and a changed design."""
    x_key, y_key, shade_key = axes or first_axes(outcome)
    measures = outcome.info.measures
    plane = Plane(measures[str(x_key)], measures[str(y_key)], outcome.inputs)
    points = np.column_stack([outcome.values(plane.x.key), outcome.values(plane.y.key)])
    traces = [
        plane.trace(
            points, customdata=list(range(len(points))), unselected={"marker": {"opacity": 0.08}}
        )
    ]
    legend: dict[str, Any] = {
        "orientation": "v",
        "x": 1,
        "xanchor": "right",
        "y": 1,
        "yanchor": "top",
    }
    across, up = plane.x.shown(points[:, 0]), plane.y.shown(points[:, 1])
    if up[across.argmax()] > up[across.argmin()]:  # a rising front leaves the other corner free
        legend |= {"x": 0.01, "xanchor": "left"}
    if shade_key:
        shade, legend = measures[shade_key], {}
        title = {
            "text": charts.text(shade.heading(outcome.inputs)),
            "side": "right",
            "font": {"size": 12},
        }
        traces[0]["marker"] |= {
            "color": shade.shown(outcome.values(shade_key)).tolist(),
            "colorscale": _SHADES,
            "colorbar": {"title": title, "thickness": 8, "outlinewidth": 0, "xpad": 4},
        }
    for at, (name, index) in enumerate(marks.items()):
        marker = {
            "symbol": _MARK_SYMBOLS[at % len(_MARK_SYMBOLS)],
            "size": 14,
            "color": charts.colour((1, 5, 0, 2, 3, 7)[at % 6]),
            "line": {"color": "white", "width": 1},
        }
        traces.append(
            plane.trace(
                points[[index]],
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
        plane.trace(
            nothing if chosen is None else points[[chosen]],
            marker=ring,
            hoverinfo="skip",
            hovertemplate=None,
            cliponaxis=False,
        ),
        plane.trace(nothing, marker=cross, name="Your change", showlegend=True),
    ]
    legend |= {"itemclick": False, "itemdoubleclick": False}
    figure = plane.figure(
        traces,
        log and plane.allows_log(points),
        legend=legend,
        uirevision=f"{log}{x_key}{y_key}",
        meta={"axes": [x_key, y_key]},
        # Each time that labels widen a margin, Plotly draws all the points again.
        margin={"l": 90, "b": 56},
    )
    if across.max() >= 1e6 and not log:  # more of such long labels would have to slant
        figure["layout"]["xaxis"]["nticks"] = 4
    return figure


def parallel_coordinates(outcome: Outcome, keys: Sequence[str]) -> charts.Figure:
    dimensions = []
    for key in keys:
        measure = outcome.info.measures[key]
        label = (
            f"{charts.wrapped(measure.title, 18)}<br>{charts.text(measure.unit_in(outcome.inputs))}"
        )
        dimensions.append(
            {
                "label": label,
                "values": measure.shown(outcome.values(key)).tolist(),
                "tickformat": ",.4~r",
            }
        )
    line = {"color": dimensions[0]["values"] if keys else [], "colorscale": _SHADES}
    trace = {
        "type": "parcoords",
        "dimensions": dimensions,
        "line": line,
        "labelside": "bottom",
        "unselected": {"line": {"opacity": 0.04}},
        "rangefont": {"color": charts.CLEAR},
    }
    return charts.figure([trace], margin={"l": 64, "r": 64, "t": 16, "b": 76})


def designs_table(outcome: Outcome) -> Table:
    designs, measures = outcome.result.designs, outcome.info.measures
    counts = {
        kind: [sum(d.units.get(kind, {}).values()) for d in designs] for kind in designs[0].units
    }
    counts = {
        f"{words.kind_title(kind)} units": values
        for kind, values in counts.items()
        if len(set(values)) > 1
    }
    figures = {
        m.heading(outcome.inputs): m.shown(outcome.values(key)).tolist()
        for key, m in measures.items()
    }
    sites = (
        {"Buses": [words.names(d.sizes_kw or ()) for d in designs]} if designs[0].sizes_kw else {}
    )
    columns = {
        "Design": "d",
        **dict.fromkeys(sites),
        **dict.fromkeys(counts, ",d"),
        **dict.fromkeys(figures, ROUNDED),
    }
    return Table(
        columns,
        list(
            zip(
                range(1, len(designs) + 1),
                *sites.values(),
                *counts.values(),
                *figures.values(),
                strict=True,
            )
        ),
    )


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


def axis_choosers(outcome: Outcome) -> ui.Element:
    """Only where there is more to see than two objectives."""
    data = [{"value": key, "label": m.title} for key, m in outcome.info.measures.items()]
    choosers = [
        dmc.Select(
            id={"type": "axis", "at": at},
            label=label,
            data=data,
            value=key,
            size="xs",
            allowDeselect=at == 2,
            clearable=at == 2,
            comboboxProps={"width": 260},
        )
        for at, (label, key) in enumerate(
            zip(("Across", "Up", "Colour"), first_axes(outcome), strict=True)
        )
    ]
    return dmc.SimpleGrid(choosers, cols=3, spacing="xs") if len(data) > 2 else None


def weight_sliders(outcome: Outcome) -> ui.Element:
    objectives = outcome.info.objectives
    weights = outcome.info.weights(outcome.inputs) or [EQUAL_WEIGHT] * len(objectives)
    sliders = [
        dmc.Stack(
            [
                dmc.Text(objective.title, size="sm"),
                dmc.Slider(
                    id={"type": "weight", "objective": at},
                    value=weights[at],
                    min=0,
                    max=100,
                    disabled=bool(outcome.criteria.is_flat[at]),
                    thumbLabel=f"Weight of {objective.title}",
                ),
            ],
            gap=4,
        )
        for at, objective in enumerate(objectives)
    ]
    return dmc.Stack(
        [
            ui.hint("How much does each matter? The weights move the TOPSIS choice."),
            dmc.SimpleGrid(sliders, cols=3 if len(sliders) == 3 else 2, verticalSpacing=6),
        ],
        gap=4,
    )


def against_first_best(outcome: Outcome, index: int) -> str:
    """One sentence on what a design means, beside the best one by the first objective."""
    (first, second, *_), front, project = outcome.info.objectives, outcome.front, outcome.inputs
    base = front[front[:, 0].argmin()]
    more, less = front[index, 0] - base[0], base[1] - front[index, 1]
    if more <= 0:
        return f"This is the {first.best.lower()} design that the search found."
    share = f" ({abs(less / base[1]):.0%})" if base[1] > 0 and "%" not in second.unit else ""
    return (
        f"For {words.amount(more * first.scale, first.unit_in(project))} more than the "
        f"{first.best.lower()} design, it "
        f"{'cuts' if less >= 0 else 'raises'} {words.in_sentence(second.title)} by "
        f"{words.amount(abs(less) * second.scale, second.unit_in(project))}{share}."
    )


def against_front(outcome: Outcome, point: tuple[float, float]) -> str:
    """One sentence on where a design made by hand stands."""
    (first, second, *_), front = outcome.info.objectives, outcome.front
    rivals = front[front[:, 0] <= point[0] * (1 + 1e-9), 1]
    if not len(rivals):
        return f"Your design has a lower {first.title.lower()} than any on the front."
    gap = point[1] - rivals.min()
    if abs(gap) <= 1e-9 * point[1]:
        return "Your design lies on the front."
    share = f" ({abs(gap) / rivals.min():.1%})" if rivals.min() else ""
    return (
        f"Your design's {second.title.lower()} are "
        f"{words.amount(abs(gap) * second.scale, second.unit_in(outcome.inputs))}{share} "
        f"{'above' if gap > 0 else 'below'} the front's best for the same {first.title.lower()}."
    )
