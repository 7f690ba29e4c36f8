"""The picture on a plan's card, and the map on which a resident finds a house. Both are light."""

import gzip
import json
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from components.results.view import Choice, Sketch
from components.results.views import view_of
from components.server.workspace import Outcome
from engine.arrays import Floats
from engine.model.result import Design
from engine.model.site import building_rows

_SIZE, _MARGIN, _NARROWEST = np.array([200, 150]), 6, 100
_MOST_MARKS = 400  # of dots, and of pieces of line
_MOST_ICONS, _MOST_OUTLINES = 6, 1500
# By icon: the KPIs and the kinds of units that it stands for.
_EQUIPMENT = {
    "sun": ("pv_kw", "pv"),
    "wind": ("wind_kw", "wind"),
    "battery": ("battery_kwh", "battery", "storage"),
    "fuel": ("genset_kw", "diesel", "microturbine"),
    "bolt": ("capacity_kw", "ev"),
}


def _cells(points: Floats, cell: int) -> Any:
    return (np.round(points / cell) * cell).astype(int)


def _dots(points: Floats) -> str:
    """Those that fall together are drawn once."""
    cell = 1
    while len(kept := np.unique(_cells(points, cell), axis=0)) > _MOST_MARKS:
        cell += 1
    return "".join(f"M{x} {y}h0" for x, y in kept.tolist())


def _strokes(lines: Sequence[Floats]) -> str:
    pieces = np.vstack([np.empty((0, 4)), *(np.hstack([own[:-1], own[1:]]) for own in lines)])
    for cell in range(1, 50):
        kept = np.unique(_cells(pieces, cell), axis=0)
        if len(kept := kept[(kept[:, :2] != kept[:, 2:]).any(axis=1)]) <= _MOST_MARKS:
            break
    return "".join("M{} {} {} {}".format(*piece) for piece in kept.tolist())


def _map(sketch: Sketch, frame_m: Floats) -> dict[str, Any]:
    low, high = frame_m.min(axis=0), frame_m.max(axis=0)
    scale = ((_SIZE - 2 * _MARGIN) / np.maximum(high - low, 1)).min()
    width = max(round((high - low)[0] * scale) + 2 * _MARGIN, _NARROWEST)

    def placed(points_m: Floats) -> Floats:
        return (points_m - (low + high) / 2) * (scale, -scale) + (width / 2, _SIZE[1] / 2)

    lines, places = list(map(placed, sketch.lines_m)), placed(sketch.places_m)
    thick = [line for line, is_thick in zip(lines, sketch.is_thick, strict=True) if is_thick]
    thin = [line for line, is_thick in zip(lines, sketch.is_thick, strict=True) if not is_thick]
    return {
        "width": width,
        "thin": _strokes(thin),
        "thick": _strokes(thick),
        "served": _dots(places[sketch.is_served]),
        "left_out": _dots(places[~sketch.is_served]),
        "sources": _dots(placed(sketch.sources_m)),
        "dot": 3 if len(places) > 60 else 6,
    }


def _amounts(design: Design) -> list[float]:
    known = {kind: sum(at.values()) for kind, at in design.units.items()} | (design.kpis or {})
    return [next((known[key] for key in keys if key in known), 0) for keys in _EQUIPMENT.values()]


@lru_cache(maxsize=8)
def pictures_of(outcome: Outcome, designs: tuple[int, ...]) -> list[dict[str, Any]]:
    """For the macro `picture`: a map's paths, or else rows of icons. All are to one scale."""
    view = view_of(outcome)
    if sketches := [own for at in designs if (own := view.sketch(Choice(at)))]:
        frame_m = np.vstack([part for own in sketches for part in (own.places_m, *own.lines_m)])
        return [{"map": _map(own, frame_m), "rows": []} for own in sketches]
    amounts = np.array([_amounts(outcome.result.designs[at]) for at in designs], float)
    counts = np.ceil(_MOST_ICONS * amounts / amounts.max(axis=0).clip(1e-12) - 1e-9).astype(int)
    used = np.flatnonzero(amounts.any(axis=0))
    return [
        {"map": None, "rows": [(list(_EQUIPMENT)[at], int(own[at])) for at in used]}
        for own in counts
    ]


def has_houses(outcome: Outcome) -> bool:
    return outcome.result.designs[0].drops is not None


@lru_cache(maxsize=2)
def house_map(outcome: Outcome, designs: tuple[int, ...]) -> bytes:
    """Gzipped JSON, in whole metres east and south. It has no names, which may be people's.

    A house is its place, a bit for each plan that connects it, and perhaps its outline.
    """
    site, chosen = outcome.inputs.site, [outcome.result.designs[at] for at in designs]
    nodes = [site.nodes[row] for row in building_rows(site)]

    def whole(points_m: Any) -> list[int]:
        return (np.reshape(points_m, (-1, 2)) * (1, -1)).round().astype(int).ravel().tolist()

    houses = [
        [
            *whole([node.x_m, node.y_m]),
            sum(
                2**bit for bit, own in enumerate(chosen) if own.drops and own.drops[at] is not None
            ),
            *whole(node.outline_m if len(nodes) <= _MOST_OUTLINES else ()),
        ]
        for at, node in enumerate(nodes)
    ]
    content = {"houses": houses, "roads": [whole(road.points_m) for road in site.roads]}
    return gzip.compress(json.dumps(content, separators=(",", ":")).encode())
