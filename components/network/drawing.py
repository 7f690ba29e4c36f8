"""The plan of a site, bare or with a design on it."""

from collections import defaultdict
from typing import Any

import numpy as np

from components import charts, words
from engine.arrays import Floats
from engine.model.project import Project
from engine.model.result import Design
from engine.studies.network.analysis import WITHIN_ROUNDING, LineReport, Report
from engine.studies.network.geometry import node_index

Trace = dict[str, Any]
MOST_LABELS = 26
# Upper end, name and colour. They darken and warm in order, so the order survives any vision.
LOADING_CLASSES = (
    (0.5, "Under 50% loaded", "#7cc4e8"),
    (0.8, "50–80%", "#0072b2"),
    (WITHIN_ROUNDING, "80–100%", "#e69f00"),
    (np.inf, "Overloaded", "#c1121f"),
)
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
        legend={"itemclick": False, "itemdoubleclick": False, "font": {"size": 12}},
        **layout,
    )


def _segments(pairs: list[tuple[int, int]], positions: Floats, **props: Any) -> Trace:
    x, y = (
        [v for a, b in pairs for v in (positions[a, axis], positions[b, axis], None)]
        for axis in (0, 1)
    )
    return {"x": x or [None], "y": y or [None], "mode": "lines", "hoverinfo": "skip", **props}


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
                    "color": "#5c6b77",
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


def _bold(name: str) -> str:
    return f"<b>{charts.text(name if len(name) <= 24 else name[:23] + '…')}</b>"


def site_plan(project: Project, positions: Floats, fitted: bool) -> charts.Figure:
    site, index = project.site, node_index(project.site)
    traces = []
    for name, routes, line in (
        ("Existing cable", site.existing, {"color": charts.ACCENT, "width": 3}),
        ("Forbidden route", site.forbidden, {"color": "#d55e00", "width": 1.5, "dash": "dot"}),
    ):
        if pairs := [(index[r.start], index[r.end]) for r in routes if r.pair <= index.keys()]:
            traces.append(_segments(pairs, positions, name=name, line=line))
    labels = [_bold(node.name) for node in site.nodes]
    hovers = [f"{_bold(n.name)}<br>Load: {charts.text(n.load or 'none')}" for n in site.nodes]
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
        labels.append(f"{_bold(node.name)} {worst}")
        facts = [f"Worst voltage: {worst}"] if worst else []
        facts += [
            f"{charts.text(kind)}: {words.counted(at[node.name], 'unit')}"
            for kind, at in design.units.items()
            if node.name in at
        ]
        hovers.append("<br>".join([_bold(node.name), *facts]))
    traces = [
        *_cables(project, positions, report),
        *_generators(design, positions, index),
        *_nodes(project, positions, labels, hovers),
    ]
    return _plan(traces, positions, fitted, uirevision="design")


def _loading_class(line: LineReport) -> tuple[float, str, str]:
    if line.loading is None:
        return np.inf, "No ampacity given", charts.MUTED
    return next(item for item in LOADING_CLASSES if line.loading <= item[0])


def _cables(project: Project, positions: Floats, report: Report) -> list[Trace]:
    index = node_index(project.site)
    thickest = max(cable.mm2 for cable in project.cables.catalogue)
    widest_px = 8 if len(report.lines) <= 60 else 5
    pairs = [(index[line.line.start], index[line.line.end]) for line in report.lines]
    groups = defaultdict(list)
    for line, pair in zip(report.lines, pairs, strict=True):
        width = round(2 * (1 + (widest_px - 1) * (line.cable.mm2 / thickest) ** 0.7)) / 2
        groups[_loading_class(line), width, line.existing].append(pair)
    traces = [
        _segments(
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
    traces += [_segments([], positions, name=name, line=line) for name, line in keys]
    middles = positions[np.array(pairs, int).reshape(-1, 2)].mean(axis=1)
    traces.append(
        {
            "x": middles[:, 0].tolist(),
            "y": middles[:, 1].tolist(),
            "mode": "markers+text" if len(pairs) <= MOST_LABELS else "markers",
            "marker": {"size": 12, "color": charts.CLEAR},
            "text": [
                "" if line.loading is None else f"{line.loading:.0%}" for line in report.lines
            ],
            "textfont": {"size": 11},
            "hovertext": [_cable_facts(line) for line in report.lines],
            "hoverinfo": "text",
            "hoverlabel": {"bgcolor": "#5c6b77"},
            "customdata": [[line.line.start, line.line.end] for line in report.lines],
            "showlegend": False,
        }
    )
    return traces


def _cable_facts(line: LineReport) -> str:
    share = "" if line.loading is None else f", {line.loading:.0%} of its ampacity"
    return (
        f"{_bold(line.line.start)} to {_bold(line.line.end)}<br>"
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
                "name": f"{charts.text(kind)} units",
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
