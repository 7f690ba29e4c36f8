"""The map of a design in numbered sheets, to scale, for A4 paper on its side."""

import html
from collections.abc import Iterator
from typing import Any

import numpy as np

from components.server import plain_pages
from components.studies.village.drawing import ground_and_lines
from components.widgets.plans import Trace
from engine.arrays import Floats
from engine.studies.village.analysis import pole_name
from engine.studies.village.lists import Lists

FRAME_MM = np.array([277, 168])
_OVERLAP_MM = 8  # on each side, so that a span across a border can be followed
_SHORT_SPAN_M, _MM_PER_PX = 30, 0.2


def _path(trace: Trace) -> dict[str, Any]:
    """One of the map's traces, for SVG, in which north is negative."""
    steps, letter = [], "M"
    for x, y in zip(trace["x"], trace["y"], strict=True):
        steps.append("" if x is None else f"{letter}{x:.1f} {-y:.1f}")
        letter = "M" if x is None else "L"
    line = trace["line"]
    return {
        "d": "".join(steps),
        "name": html.unescape(trace.get("name", "")) * trace.get("showlegend", True),
        "colour": line["color"],
        "width_mm": line["width"] * _MM_PER_PX,
        "is_dotted": line.get("dash") == "dot",
        "fill": trace.get("fillcolor", "none"),
    }


def _frames(poles_m: Floats, size_m: Floats, step_m: Floats) -> Iterator[Floats]:
    """The north-west corner of each sheet that has a pole, row by row. Both axes are SVG's."""
    low, extent = poles_m.min(axis=0), np.ptp(poles_m, axis=0)
    start = low - ((extent // step_m + 1) * step_m - extent) / 2
    for row, column in np.unique((poles_m - start)[:, ::-1] // step_m[::-1], axis=0):
        yield start + (column, row) * step_m - (size_m - step_m) / 2


def sheets_html(lists: Lists, subtitle: str) -> str:
    analysis, inputs, layout = lists.analysis, lists.inputs, lists.layout
    is_dense = not len(layout.ends) or np.median(analysis.span_m) < _SHORT_SPAN_M
    m_per_mm = 1 if is_dense else 2
    size_m, step_m = FRAME_MM * m_per_mm, (FRAME_MM - 2 * _OVERLAP_MM) * m_per_mm
    poles_m, centres_m = layout.poles_m * (1, -1), inputs.centres_m * (1, -1)
    corners_m = np.array(list(_frames(poles_m, size_m, step_m)))
    base, lines = ground_and_lines(lists, "conductor")

    def within(points_m: Floats, corner_m: Floats) -> list[int]:
        return np.flatnonzero(
            ((points_m > corner_m) & (points_m < corner_m + size_m)).all(1)
        ).tolist()

    def beside(corner_m: Floats) -> Iterator[str]:
        for side, way in {
            "West": (-1, 0),
            "North": (0, -1),
            "East": (1, 0),
            "South": (0, 1),
        }.items():
            for at in np.flatnonzero(np.abs(corners_m - corner_m - way * step_m).sum(axis=1) < 1):
                yield f"{side}: sheet {at + 1}"

    phases = lists.phases.of_building
    sheets = [
        {
            "corner": corner_m.round(1).tolist(),
            "poles": [
                (*poles_m[at].round(1), pole_name(at), analysis.needs_stay[at])
                for at in within(poles_m, corner_m)
            ],
            "phases": [
                (*centres_m[at].round(1), ("1", "2", "3", "123")[phases[at]])
                for at in within(centres_m, corner_m)
                if analysis.is_connected[at]
            ],
            "beside": list(beside(corner_m)),
        }
        for corner_m in corners_m
    ]
    low_m, high_m = corners_m.min(axis=0), corners_m.max(axis=0) + size_m
    whole_m_per_mm = 1.03 * ((high_m - low_m) / FRAME_MM).max()
    return plain_pages.render(
        "sheets.html",
        title=inputs.project.name,
        subtitle=subtitle,
        credit=inputs.project.credit,
        paths=[_path(trace) for trace in (*base.traces, *lines)],
        houses=poles_m[layout.power_houses].round(1).tolist(),
        frame_mm=FRAME_MM.tolist(),
        m_per_mm=m_per_mm,
        sheets=sheets,
        whole_corner=((low_m + high_m - FRAME_MM * whole_m_per_mm) / 2).round(1).tolist(),
        whole_m_per_mm=round(whole_m_per_mm, 3),
    )
