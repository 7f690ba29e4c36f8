"""The one map of a site: its ground, its nodes, their names, and a scale bar.

assets/map.js adds tiles, details on a click, and a scale bar that follows the zoom.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from components.widgets import charts, words
from components.widgets.labels import Sheet
from components.widgets.plans import (
    FIXED_LEGEND,
    NODE_COLOUR,
    Trace,
    bold,
    node_labels,
    points,
    segments,
    wordings,
)
from engine.arrays import Floats
from engine.model.project import Project
from engine.model.site import Node, Origin, Site, building_rows
from engine.physics.geometry import node_index
from engine.studies.registry import STUDIES

MOST_LABELS = 26
MOST_MARKERS = 400  # more are drawn as small outlines, which is much faster
_SITE_PX = 520, 440
_DOT_M = (-2, -2, 2, -2, 2, 2, -2, 2)
# Line and fill. They are seen on the light and the dark page, and on tiles.
_BUILDINGS = {
    "Building": ("#158e9f", "rgba(21,142,159,0.45)"),
    "No load yet": ("#7a8793", "rgba(141,153,163,0.45)"),
    "Must connect": ("#5a3d99", "rgba(123,94,167,0.7)"),
    "Left out": ("#aab3bb", "rgba(170,179,187,0.08)"),
    "Needs attention": ("#c1121f", "rgba(193,18,31,0.6)"),
}
_FAINT = ("#9aa5ae", "rgba(154,165,174,0.2)")
# By their name in the legend, if they have one: the rows of some nodes, and their line and fill.
Groups = Mapping[str, tuple[Sequence[int], tuple[str, str]]]
POWER_HOUSE_MARK = {
    "symbol": "star",
    "size": 20,
    "color": "#f5c400",
    "line": {"color": "#1a2228", "width": 1.2},
}


@dataclass(frozen=True)
class BaseMap:
    """What lies under a site's nodes and under any design."""

    traces: list[Trace] = field(default_factory=list)
    corners: Floats = field(default_factory=lambda: np.empty((0, 2)))  # that must be in view
    origin: Origin | None = None


def lines_trace(paths: Iterable[Floats], **props: Any) -> Trace:
    """Many lines or outlines as one trace, since Plotly's time goes by traces and markers."""
    points = [point for path in paths for point in (*path.round(2).tolist(), (None, None))]
    x, y = zip(*points, strict=True) if points else ([None], [None])
    return {"x": list(x), "y": list(y), "mode": "lines", "hoverinfo": "skip", **props}


def _areas(rings: Iterable[Floats], name: str, colours: tuple[str, str]) -> Trace:
    closed = (np.vstack([ring, ring[:1]]) for ring in rings)
    line = {"color": colours[0], "width": 1, "simplify": False}
    return lines_trace(closed, name=name, fill="toself", fillcolor=colours[1], line=line)


def _groups(site: Site, faulty: Collection[int], is_faint: bool, has_loads: bool) -> Groups:
    def kind(row: int, node: Node) -> str:
        has_load = node.load or is_faint or node.junction or node.name == site.grid_node
        usual = "Building" if has_load or not has_loads else "No load yet"
        usual = "Must connect" if node.must_connect and not has_loads else usual
        return "Needs attention" if row in faulty else "Left out" if node.left_out else usual

    rows: dict[str, list[int]] = {name: [] for name in _BUILDINGS}
    has_dots = len(site.nodes) > MOST_MARKERS
    for row in range(len(site.nodes)) if has_loads else building_rows(site):
        if site.nodes[row].outline_m or has_dots or site.nodes[row].left_out or not has_loads:
            rows[kind(row, site.nodes[row])].append(row)
    faint = {"": (rows.pop("Building"), _FAINT)} if is_faint else {}
    return faint | {name: (own, _BUILDINGS[name]) for name, own in rows.items()}


def base_map(
    site: Site, faulty: Collection[int] = (), is_faint: bool = False, groups: Groups | None = None
) -> BaseMap:
    """`faulty` are rows of nodes. Under a design the buildings are faint, or in its `groups`."""
    groups = _groups(site, faulty, is_faint, has_loads=True) if groups is None else groups
    rings = {
        name: [
            np.add(np.reshape(node.outline_m or _DOT_M, (-1, 2)), (node.x_m, node.y_m))
            for node in map(site.nodes.__getitem__, rows)
            if node.x_m is not None and node.y_m is not None
        ]
        for name, (rows, _) in groups.items()
    }
    traces = []
    if site.keep_out:
        areas = (np.reshape(area.outline_m, (-1, 2)) for area in site.keep_out)
        traces.append(_areas(areas, "Keep out", ("#d55e00", "rgba(213,94,0,0.16)")))
    if site.roads:
        roads = (np.reshape(road.points_m, (-1, 2)) for road in site.roads)
        line = {"color": "rgba(160,150,130,0.5)", "width": 1 if is_faint else 3}
        traces.append(lines_trace(roads, name="Road", line=line))
    traces += (
        _areas(own, name, groups[name][1]) | {"showlegend": bool(name)}
        for name, own in rings.items()
        if own
    )
    corners = np.vstack([np.empty((0, 2)), *(ring for own in rings.values() for ring in own)])
    return BaseMap(
        traces, np.array([corners.min(0), corners.max(0)]) if len(corners) else corners, site.origin
    )


def frame_of(positions: Floats) -> tuple[Floats, Floats, float]:
    """The corners of the drawing, and its margin."""
    known = positions[~np.isnan(positions).any(axis=1)]
    low, high = (known.min(axis=0), known.max(axis=0)) if len(known) else np.zeros((2, 2))
    margin = max(0.09 * (high - low).max(), 1.0)
    return low - (margin, 1.5 * margin), high + margin, margin


def sheet_of(positions: Floats, size_px: tuple[int, int]) -> Sheet:
    sheet = Sheet(*frame_of(positions)[:2], size_px, is_to_scale=True)
    sheet.mark(positions, 11)
    return sheet


def plan_figure(
    traces: list[Trace], positions: Floats, fitted: bool, base: BaseMap | None = None, **layout: Any
) -> charts.Figure:
    base = BaseMap() if base is None or fitted else base
    low, high, margin = frame_of(np.vstack([positions, base.corners]))
    if base.traces:  # outlines need no room for labels
        low, high = low + 0.6 * margin, high - 0.6 * margin
    origin = base.origin and [base.origin.longitude, base.origin.latitude]
    meta = {"is_map": not fitted, "origin": origin} | layout.pop("meta", {})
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
        [*base.traces, *traces],
        meta=meta,
        xaxis=charts.NO_AXIS | {"range": [low[0], high[0]]},
        yaxis=charts.NO_AXIS | {"range": [low[1], high[1]], "scaleanchor": "x"},
        shapes=[bar | {"line": {"color": charts.MUTED, "width": 2}}],
        annotations=[note],
        legend=FIXED_LEGEND,
        dragmode="pan",
        **layout,
    )


def name_traces(
    sheet: Sheet, project: Project, positions: Floats, labels: list[list[str]], first: set[str]
) -> list[Trace]:
    site = project.site
    rows = {row for row, node in enumerate(site.nodes) if node.name in {site.grid_node, *first}}
    if len(labels) > MOST_LABELS:
        return []
    return [node_labels(sheet, positions, labels, rows, 12, 13, "top center")]


def node_traces(project: Project, positions: Floats, hovers: list[str]) -> list[Trace]:
    """A building with an outline is its own mark, and a street's junctions need none."""
    site, traces = project.site, []
    roomy = len(site.nodes) <= MOST_LABELS

    def kind_of(node: Node) -> str:
        if node.name == site.grid_node:
            return "Grid connection"
        is_of_street = node.junction and site.listed_routes_only
        if node.outline_m or node.left_out or is_of_street or len(site.nodes) > MOST_MARKERS:
            return ""
        return "Junction" if node.junction else "Node"

    kinds = list(map(kind_of, site.nodes))
    for kind, symbol, size in (
        ("Node", "circle", 11),
        ("Junction", "circle-open", 9),
        ("Grid connection", "diamond", 18),
    ):
        rows = [row for row, own in enumerate(kinds) if own == kind]
        traces.append(
            {
                "name": kind,
                "showlegend": kind != "Node" and bool(rows),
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


def is_of_customers(project: Project) -> bool:
    """Whether its study has customers and poles, and not load profiles and a grid connection."""
    return "village" in STUDIES[project.study].parts


def _pinned_traces(project: Project) -> list[Trace]:
    village = project.village
    place = {pole.name: (pole.x_m, pole.y_m) for pole in village.pinned}
    spans = [
        np.array([place[span.start], place[span.end]])
        for span in village.existing_spans
        if span.pair <= place.keys()
    ]
    line = {"color": NODE_COLOUR, "width": 2}
    traces = [lines_trace(spans, name="Existing span", line=line)] if spans else []
    marks = {"Pinned pole": {"size": 7, "color": NODE_COLOUR}, "Power house": POWER_HOUSE_MARK}
    for is_house, (name, marker) in enumerate(marks.items()):
        if poles := [pole for pole in village.pinned if pole.power_house == is_house]:
            positions = np.array([place[pole.name] for pole in poles])
            hovers = [bold(pole.name) for pole in poles]
            look = {"mode": "markers", "marker": marker, "name": name, "showlegend": True}
            traces.append(points(positions, hovers, **look))
    return traces


def site_plan(
    project: Project, positions: Floats, fitted: bool, faulty: Collection[int] = ()
) -> charts.Figure:
    """`faulty` are the rows of the nodes that the checklist names."""
    site, index = project.site, node_index(project.site)
    traces = []
    for name, routes, line in (
        ("Existing cable", site.existing, {"color": charts.ACCENT, "width": 3}),
        ("Forbidden route", site.forbidden, {"color": "#d55e00", "width": 1.5, "dash": "dot"}),
    ):
        if pairs := [(index[r.start], index[r.end]) for r in routes if r.pair <= index.keys()]:
            traces.append(segments(pairs, positions, name=name, line=line))
    names = []
    if len(site.nodes) <= MOST_LABELS:
        named = building_rows(site) if is_of_customers(project) else range(len(site.nodes))
        labels = [wordings(node.name) * (row in named) for row, node in enumerate(site.nodes)]
        names = name_traces(sheet_of(positions, _SITE_PX), project, positions, labels, set())
    if faulty:  # a small building is easily missed
        ring = {"symbol": "circle-open", "size": 24, "color": "#c1121f", "line": {"width": 2}}
        traces.append(
            points(positions[list(faulty)], [], hoverinfo="skip", mode="markers", marker=ring)
        )
    if is_of_customers(project):
        base = base_map(site, groups=_groups(site, faulty, is_faint=False, has_loads=False))
        return plan_figure([*traces, *_pinned_traces(project), *names], positions, fitted, base)
    hovers = [f"{bold(n.name)}<br>Load: {charts.text(n.load or 'none')}" for n in site.nodes]
    return plan_figure(
        [*traces, *node_traces(project, positions, hovers), *names],
        positions,
        fitted,
        base_map(site, faulty),
    )
