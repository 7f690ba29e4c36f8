"""The plan of a site, bare or with a design on it."""

from collections import defaultdict
from typing import Any

import numpy as np

from components import charts, words
from components.labels import LAPTOP_PX, Sheet
from components.plans import (
    FIXED_LEGEND,
    NODE_COLOUR,
    Trace,
    bold,
    line_labels,
    loading_class,
    node_labels,
    segments,
    wordings,
)
from engine.arrays import Floats
from engine.model.project import Project
from engine.model.result import Design
from engine.studies.network.analysis import LineReport, Report
from engine.studies.network.geometry import node_index

MOST_LABELS = 26
_SITE_PX = 340, 400
_GENERATOR_MARKS = (
    ("square", "#b8a900"),
    ("triangle-up", "#009e73"),
    ("star", "#cc79a7"),
    ("cross", "#7b5ea7"),
)


def _frame(positions: Floats) -> tuple[Floats, Floats, float]:
    """The corners of the drawing, and its margin."""
    known = positions[~np.isnan(positions).any(axis=1)]
    low, high = (known.min(axis=0), known.max(axis=0)) if len(known) else np.zeros((2, 2))
    margin = max(0.09 * (high - low).max(), 1.0)
    return low - (margin, 1.5 * margin), high + margin, margin


def _sheet(positions: Floats, size_px: tuple[int, int]) -> Sheet:
    sheet = Sheet(*_frame(positions)[:2], size_px, is_to_scale=True)
    sheet.mark(positions, 11)
    return sheet


def _plan(traces: list[Trace], positions: Floats, fitted: bool, **layout: Any) -> charts.Figure:
    low, high, margin = _frame(positions)
    scale = 10 ** np.floor(np.log10(margin * 2.5))
    bar = {
        "type": "line",
        "x0": low[0] + margin / 2,
        "x1": low[0] + margin / 2 + scale,
        "y0": 0.01,
        "y1": 0.01,
        "yref": "paper",
    }
    caption = words.amount(scale, "m") + (", positions fitted to the distances" if fitted else "")
    note = {
        "x": bar["x0"],
        "y": 0.012,
        "yref": "paper",
        "xanchor": "left",
        "yanchor": "bottom",
        "text": caption,
        "showarrow": False,
        "font": {"size": 11},
    }
    return charts.figure(
        traces,
        xaxis=charts.NO_AXIS | {"range": [low[0], high[0]]},
        yaxis=charts.NO_AXIS | {"range": [low[1], high[1]], "scaleanchor": "x"},
        shapes=[bar | {"line": {"color": charts.MUTED, "width": 2}}],
        annotations=[note],
        legend=FIXED_LEGEND,
        **layout,
    )


def _names(
    sheet: Sheet, project: Project, positions: Floats, labels: list[list[str]], first: set[str]
) -> list[Trace]:
    site = project.site
    rows = {row for row, node in enumerate(site.nodes) if node.name in {site.grid_node, *first}}
    if len(labels) > MOST_LABELS:
        return []
    return [node_labels(sheet, positions, labels, rows, 12, 13, "top center")]


def _nodes(project: Project, positions: Floats, hovers: list[str]) -> list[Trace]:
    site, traces = project.site, []
    roomy = len(site.nodes) <= MOST_LABELS
    kinds = [
        "Grid connection" if n.name == site.grid_node else "Junction" if n.junction else "Node"
        for n in site.nodes
    ]
    for kind, symbol, size in (
        ("Node", "circle", 11),
        ("Junction", "circle-open", 9),
        ("Grid connection", "diamond", 18),
    ):
        rows = [row for row, own in enumerate(kinds) if own == kind]
        traces.append(
            {
                "name": kind,
                "showlegend": kind != "Node",
                "x": positions[rows, 0].tolist(),
                "y": positions[rows, 1].tolist(),
                "mode": "markers",
                "marker": {
                    "symbol": symbol,
                    "size": size if roomy else size * 0.7,
                    "color": NODE_COLOUR,
                    "line": {"color": "white", "width": 1},
                },
                "hovertext": [hovers[row] for row in rows],
                "hoverinfo": "text",
                "customdata": [[site.nodes[row].name] for row in rows],
                "cliponaxis": False,
            }
        )
    return traces


def site_plan(project: Project, positions: Floats, fitted: bool) -> charts.Figure:
    site, index = project.site, node_index(project.site)
    traces = []
    for name, routes, line in (
        ("Existing cable", site.existing, {"color": charts.ACCENT, "width": 3}),
        ("Forbidden route", site.forbidden, {"color": "#d55e00", "width": 1.5, "dash": "dot"}),
    ):
        if pairs := [(index[r.start], index[r.end]) for r in routes if r.pair <= index.keys()]:
            traces.append(segments(pairs, positions, name=name, line=line))
    labels = [wordings(node.name) for node in site.nodes]
    names = _names(_sheet(positions, _SITE_PX), project, positions, labels, set())
    hovers = [f"{bold(n.name)}<br>Load: {charts.text(n.load or 'none')}" for n in site.nodes]
    return _plan([*traces, *_nodes(project, positions, hovers), *names], positions, fitted)


def design_plan(
    project: Project, positions: Floats, fitted: bool, design: Design, report: Report
) -> charts.Figure:
    """Width shows the section, colour the peak loading, and dashes an existing cable."""
    index = node_index(project.site)
    labels, hovers = [], []
    for node in project.site.nodes:
        change = report.voltage_change.get(node.name)
        worst = words.signed_share(change) if change else ""
        labels.append(wordings(node.name, worst))
        facts = [f"Worst voltage: {worst}"] if worst else []
        facts += [
            f"{charts.text(kind)}: {words.counted(at[node.name], 'unit')}"
            for kind, at in design.units.items()
            if node.name in at
        ]
        hovers.append("<br>".join([bold(node.name), *facts]))
    sheet = _sheet(positions, LAPTOP_PX)
    generators = _generators(sheet, design, positions, index)
    hosts = {name for at in design.units.values() for name in at}
    names = _names(sheet, project, positions, labels, hosts)
    traces = [
        *_cables(sheet, project, positions, report),
        *generators,
        *_nodes(project, positions, hovers),
        *names,
    ]
    return _plan(traces, positions, fitted, uirevision="design")


def _cables(sheet: Sheet, project: Project, positions: Floats, report: Report) -> list[Trace]:
    index = node_index(project.site)
    thickest = max(cable.mm2 for cable in project.cables.catalogue)
    widest_px = 8 if len(report.lines) <= 60 else 5
    pairs = [(index[line.line.start], index[line.line.end]) for line in report.lines]
    groups = defaultdict(list)
    for line, pair in zip(report.lines, pairs, strict=True):
        width = round(2 * (1 + (widest_px - 1) * (line.cable.mm2 / thickest) ** 0.7)) / 2
        groups[loading_class(line.loading), width, line.existing].append(pair)
    traces = [
        segments(
            members,
            positions,
            showlegend=False,
            line={"color": kind[2], "width": width, "dash": "8px,3px" if existing else "solid"},
        )
        for (kind, width, existing), members in sorted(groups.items())
    ]
    keys = [
        (name, {"color": colour, "width": 5})
        for _, name, colour in sorted({key[0] for key in groups})
    ]
    if any(line.existing for line in report.lines):
        keys.append(("Existing", {"color": charts.MUTED, "width": 3, "dash": "8px,3px"}))
    traces += [segments([], positions, name=name, line=line) for name, line in keys]
    labels = [
        "" if line.loading is None or len(pairs) > MOST_LABELS else f"{line.loading:.0%}"
        for line in report.lines
    ]
    ends = [[line.line.start, line.line.end] for line in report.lines]
    return [
        *traces,
        line_labels(
            sheet,
            pairs,
            positions,
            labels,
            [_cable_facts(line) for line in report.lines],
            customdata=ends,
        ),
    ]


def _cable_facts(line: LineReport) -> str:
    share = "" if line.loading is None else f", {line.loading:.0%} of its ampacity"
    return (
        f"{bold(line.line.start)} to {bold(line.line.end)}<br>"
        f"{line.cable.label}, {words.amount(line.length_m, 'm')}<br>"
        f"Peak {words.amount(line.peak_a, 'A')}{share}<br>"
        f"If it fails: {words.counted(len(line.cuts_off), 'node')} without the grid"
    )


def _generators(
    sheet: Sheet, design: Design, positions: Floats, index: dict[str, int]
) -> list[Trace]:
    """Marks in a row under each node, with their counts."""
    traces, roomy = [], len(index) <= MOST_LABELS
    step = np.nan_to_num(np.nanmax(positions, axis=0) - np.nanmin(positions, axis=0)).max() * (
        0.045 if roomy else 0.02
    )
    kinds_at = {name: [kind for kind, at in design.units.items() if name in at] for name in index}
    for number, (kind, placed) in enumerate(design.units.items()):
        symbol, colour = _GENERATOR_MARKS[number % len(_GENERATOR_MARKS)]
        places = [kinds_at[name].index(kind) - (len(kinds_at[name]) - 1) / 2 for name in placed]
        centres = positions[[index[name] for name in placed]]
        centres = centres + step * np.column_stack([1.7 * np.array(places), -np.ones(len(places))])
        sheet.mark(centres + (6, 0) / sheet.scale, (24, 11))
        traces.append(
            {
                "name": f"{charts.text(words.kind_title(kind))} units",
                "x": centres[:, 0].tolist(),
                "y": centres[:, 1].tolist(),
                "mode": "markers+text" if roomy else "markers",
                "marker": {"symbol": symbol, "color": colour, "size": 11 if roomy else 8},
                "text": [str(count) for count in placed.values()],
                "textposition": "middle right",
                "textfont": {"size": 11},
                "hoverinfo": "skip",
            }
        )
    return traces
