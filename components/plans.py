"""What the drawings of a site and of a grid share."""

from typing import Any

import numpy as np

from components import charts
from engine.arrays import Floats
from engine.studies.network.analysis import WITHIN_ROUNDING

Trace = dict[str, Any]
NODE_COLOUR = "#5c6b77"
FIXED_LEGEND = {"itemclick": False, "itemdoubleclick": False, "font": {"size": 12}}
# Upper end, name and colour. They darken and warm in order, so the order survives any vision.
_LOADING_CLASSES = (
    (0.5, "Under 50% loaded", "#7cc4e8"),
    (0.8, "50–80%", "#0072b2"),
    (WITHIN_ROUNDING, "80–100%", "#e69f00"),
    (np.inf, "Overloaded", "#c1121f"),
)


def loading_class(loading: float | None) -> tuple[float, str, str]:
    if loading is None:
        return np.inf, "No rating given", charts.MUTED
    return next(item for item in _LOADING_CLASSES if loading <= item[0])


def segments(pairs: list[tuple[int, int]], positions: Floats, **props: Any) -> Trace:
    x, y = (
        [v for a, b in pairs for v in (positions[a, axis], positions[b, axis], None)]
        for axis in (0, 1)
    )
    return {"x": x or [None], "y": y or [None], "mode": "lines", "hoverinfo": "skip", **props}


def points(positions: Floats, hovers: list[str], **props: Any) -> Trace:
    return {
        "x": positions[:, 0].tolist(),
        "y": positions[:, 1].tolist(),
        "mode": "markers+text",
        "hovertext": hovers,
        "hoverinfo": "text",
        "showlegend": False,
        "cliponaxis": False,
        **props,
    }


def line_labels(
    pairs: list[tuple[int, int]],
    positions: Floats,
    labels: list[str],
    hovers: list[str],
    **props: Any,
) -> Trace:
    middles = positions[np.array(pairs, int).reshape(-1, 2)].mean(axis=1)
    return points(
        middles,
        hovers,
        text=labels,
        marker={"size": 12, "color": charts.CLEAR},
        textfont={"size": 11},
        hoverlabel={"bgcolor": NODE_COLOUR},
        **props,
    )


def bold(name: str) -> str:
    return f"<b>{charts.text(name if len(name) <= 24 else name[:23] + '…')}</b>"
