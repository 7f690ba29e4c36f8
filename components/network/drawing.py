"""The plan of a site, bare or with a design on it."""

from collections import defaultdict
from typing import Any

import numpy as np

from components import charts, words
from components.plans import (
    FIXED_LEGEND,
    NODE_COLOUR,
    Trace,
    bold,
    line_labels,
    loading_class,
    segments,
)
from engine.arrays import Floats
from engine.model.project import Project
from engine.model.result import Design
from engine.studies.network.analysis import LineReport, Report
from engine.studies.network.geometry import node_index

MOST_LABELS = 26
_GENERATOR_MARKS = (
    ("square", "#b8a900"),
    ("triangle-up", "#009e73"),
    ("star", "#cc79a7"),
    ("cross", "#7b5ea7"),
)


def _plan(traces: list[Trace], positions: Floats, fitted: bool, **layout: Any) -> charts.Figure:
    known = positions[~np.isnan(positions).any(axis=1)]
    low, high = (known.min(axis=0), known.max(axis=0)) if len(known) else np.zeros((2, 2))
    margin = max(0.09 * (high - low).max(), 1.0)
    scale = 10 ** np.floor(np.log10(margin * 2.5))
    bar = {
        "type": "line",
        "x0": low[0] - margin / 2,
        "x1": low[0] - margin / 2 + scale,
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
        xaxis={"visible": False, "range": [low[0] - margin, high[0] + margin]},
        yaxis={
            "visible": False,
            "range": [low[1] - 1.5 * margin, high[1] + margin],
            "scaleanchor": "x",
        },
        shapes=[bar | {"line": {"color": charts.MUTED, "width": 2}}],
        annotations=[note],
        legend=FIXED_LEGEND,
        **layout,
    )


def _nodes(
    project: Project, positions: Floats, labels: list[str], hovers: list[str]
) -> list[Trace]:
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
                "mode": "markers+text" if roomy else "markers",
                "marker": {
                    "symbol": symbol,
                    "size": size if roomy else size * 0.7,
                    "color": NODE_COLOUR,
                    "line": {"color": "white", "width": 1},
                },
                "text": [labels[row] for row in rows],
                "textposition": "top center",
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
    labels = [bold(node.name) for node in site.nodes]
    hovers = [f"{bold(n.name)}<br>Load: {charts.text(n.load or 'none')}" for n in site.nodes]
    return _plan(traces + _nodes(project, positions, labels, hovers), positions, fitted)


def design_plan(
    project: Project, positions: Floats, fitted: bool, design: Design, report: Report
) -> charts.Figure:
    """Width shows the section, colour the peak loading, and dashes an existing cable."""
    index = node_index(project.site)
    labels, hovers = [], []
    for node in project.site.nodes:
        change = report.voltage_change.get(node.name)
        worst = words.signed_share(change) if change else ""
        labels.append(f"{bold(node.name)} {worst}")
        facts = [f"Worst voltage: {worst}"] if worst else []
        facts += [
            f"{charts.text(kind)}: {words.counted(at[node.name], 'unit')}"
            for kind, at in design.units.items()
            if node.name in at
        ]
        hovers.append("<br>".join([bold(node.name), *facts]))
    traces = [
        *_cables(project, positions, report),
        *_generators(design, positions, index),
        *_nodes(project, positions, labels, hovers),
    ]
    return _plan(traces, positions, fitted, uirevision="design")


def _cables(project: Project, positions: Floats, report: Report) -> list[Trace]:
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
            pairs, positions, labels, [_cable_facts(line) for line in report.lines], customdata=ends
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


def _generators(design: Design, positions: Floats, index: dict[str, int]) -> list[Trace]:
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
        traces.append(
            {
                "name": f"{charts.text(words.kind_title(kind))} units",
                "x": (centres[:, 0] + 1.7 * step * np.array(places)).tolist(),
                "y": (centres[:, 1] - step).tolist(),
                "mode": "markers+text" if roomy else "markers",
                "marker": {"symbol": symbol, "color": colour, "size": 11 if roomy else 8},
                "text": [str(count) for count in placed.values()],
                "textposition": "middle right",
                "textfont": {"size": 11},
                "hoverinfo": "skip",
            }
        )
    return traces
