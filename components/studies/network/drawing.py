"""A design on the plan of its site."""

from collections import defaultdict

import numpy as np

from components.results.view import Sketch
from components.site.site_plan import (
    MOST_LABELS,
    MOST_MARKERS,
    BaseMap,
    lines_trace,
    name_traces,
    node_traces,
    plan_figure,
    sheet_of,
)
from components.widgets import charts, words
from components.widgets.labels import LAPTOP_PX, Sheet
from components.widgets.plans import (
    Trace,
    bold,
    line_labels,
    loading_class,
    segments,
    wordings,
)
from engine.arrays import Floats
from engine.model.project import Project
from engine.model.result import Design
from engine.physics.geometry import node_index
from engine.studies.network.analysis import LineReport, Report

_THICK_MM2 = 240
_GENERATOR_MARKS = (
    ("square", "#b8a900"),
    ("triangle-up", "#009e73"),
    ("star", "#cc79a7"),
    ("cross", "#7b5ea7"),
)


def design_plan(
    project: Project,
    positions: Floats,
    fitted: bool,
    design: Design,
    report: Report,
    base: BaseMap | None = None,
) -> charts.Figure:
    """Width shows the section, colour the peak loading, and dashes an existing cable."""
    index = node_index(project.site)
    labels, hovers = [], []
    for node in project.site.nodes:
        change = report.voltage_change.get(node.name)
        worst = words.signed_share(change) if change else ""
        labels.append(wordings(node.name, "" if node.junction else worst))
        facts = [f"Worst voltage: {worst}"] if worst else []
        facts += [
            f"{charts.text(kind)}: {words.counted(at[node.name], 'unit')}"
            for kind, at in design.units.items()
            if node.name in at
        ]
        hovers.append("<br>".join([bold(node.name), *facts]))
    sheet = sheet_of(positions, LAPTOP_PX)
    generators = _generators(sheet, design, positions, index)
    hosts = {name for at in design.units.values() for name in at}
    names = name_traces(sheet, project, positions, labels, hosts)
    traces = [
        *_cables(sheet, project, positions, report),
        *generators,
        *node_traces(project, positions, hovers),
        *names,
    ]
    unmarked = [
        row
        for row, node in enumerate(project.site.nodes)
        if not node.junction and (node.outline_m or len(index) > MOST_MARKERS)
    ]
    details = [[*positions[row].round(1).tolist(), hovers[row]] for row in unmarked]
    if len(report.lines) > MOST_MARKERS:
        middles = (_middle(path).round(1).tolist() for path in _paths(project, positions, report))
        details += (
            [*at, _cable_facts(line)] for at, line in zip(middles, report.lines, strict=True)
        )
    meta = {"details": details}
    return plan_figure(traces, positions, fitted, base, uirevision="design", meta=meta)


def _paths(project: Project, positions: Floats, report: Report) -> list[Floats]:
    index = node_index(project.site)
    return [
        np.reshape(one.path_m, (-1, 2))
        if one.path_m
        else positions[[index[one.line.start], index[one.line.end]]]
        for one in report.lines
    ]


def design_sketch(project: Project, positions: Floats, report: Report) -> Sketch:
    loads = [row for row, node in enumerate(project.site.nodes) if node.load]
    return Sketch(
        _paths(project, positions, report),
        np.array([line.cable.mm2 >= _THICK_MM2 for line in report.lines], bool),
        positions[loads],
        np.ones(len(loads), bool),
        positions[[node_index(project.site)[project.site.grid_node]]],
    )


def _middle(path: Floats) -> Floats:
    return path[(len(path) - 1) // 2 : len(path) // 2 + 1].mean(axis=0)


def _cables(sheet: Sheet, project: Project, positions: Floats, report: Report) -> list[Trace]:
    thickest = max(cable.mm2 for cable in project.cables.catalogue if cable.in_parallel == 1)
    widest_px = 8 if len(report.lines) <= 60 else 5
    groups = defaultdict(list)
    paths = _paths(project, positions, report)
    for line, path in zip(report.lines, paths, strict=True):
        width = round(2 * (1.5 + (widest_px - 1.5) * min(line.cable.mm2 / thickest, 2) ** 0.7)) / 2
        groups[loading_class(line.loading), width, line.existing].append(path)
    traces = [
        lines_trace(
            members,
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
    if len(paths) > MOST_MARKERS:
        return traces
    labels = [
        "" if line.loading is None or len(paths) > MOST_LABELS else f"{line.loading:.0%}"
        for line in report.lines
    ]
    ends = [[line.line.start, line.line.end] for line in report.lines]
    # A label stands on the middle piece of its path.
    pieces = np.reshape([path[(len(path) - 2) // 2 :][:2] for path in paths], (-1, 2))
    return [
        *traces,
        line_labels(
            sheet,
            [(2 * at, 2 * at + 1) for at in range(len(paths))],
            pieces,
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
