"""The one look of all charts.

Figures are plain dictionaries, which cost nothing to build. Their backgrounds are clear, and the
style sheet colours text and rules, so the same figure serves the light and the dark scheme.
"""

import html
import textwrap
from collections.abc import Iterable
from typing import Any

from dash import dcc

from engine.errors import isolated

Figure = dict[str, Any]

ACCENT = "#158e9f"
MUTED = "#8d99a3"
# Okabe and Ito's palette, which people with any colour vision tell apart, and two more.
PALETTE = (
    "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#b8a900", "#7b5ea7",
    "#8c6d46", MUTED,
)  # fmt: skip
CLEAR = "rgba(0,0,0,0)"
# Without automargin, or it keeps the margin of the figure that the chart showed before.
NO_AXIS = {"visible": False, "automargin": False}
_AXIS = {
    "automargin": True,
    "gridcolor": "#e9ecef",
    "zeroline": False,
    "title": {"standoff": 10, "font": {"size": 13}},
    "ticklabelstandoff": 6,
    "separatethousands": True,
    "exponentformat": "none",
}
_TEMPLATE = {
    "layout": {
        "font": {"family": "system-ui, 'Segoe UI', Roboto, Arial, sans-serif", "size": 13},
        "colorway": PALETTE,
        "paper_bgcolor": CLEAR,
        "plot_bgcolor": CLEAR,
        "margin": {"l": 8, "r": 12, "t": 8, "b": 8},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
        "hovermode": "closest",
        "hoverlabel": {"namelength": -1},
        "modebar": {"bgcolor": CLEAR, "color": MUTED, "activecolor": ACCENT, "orientation": "v"},
    }
}
# Text that Plotly would otherwise draw as a link, a tag or a formula.
_LITERAL = str.maketrans({"$": "&#36;", "%": "&#37;"})


def text(words: object, most_letters: int | None = None) -> str:
    """A user's words, to be shown as they are in a chart."""
    if most_letters and len(str(words)) > most_letters:
        words = str(words)[: most_letters - 1] + "…"
    return html.escape(isolated(words), quote=False).translate(_LITERAL)


def wrapped(words: str, width: int) -> str:
    return "<br>".join(map(text, textwrap.wrap(words, width)))


def colour(index: int) -> str:
    return PALETTE[index % len(PALETTE)]


def axis(title: str, **props: Any) -> dict[str, Any]:
    return {"title": {"text": text(title)}, **props}


def names_axis(title: str, names: Iterable[str], **props: Any) -> dict[str, Any]:
    """For `text` of each name. Long ones are cut, or they would leave the chart no room."""
    aliases = {text(name): text(name, 12) for name in names if len(name) > 12}
    return axis(title, type="category", labelalias=aliases, **props)


def figure(traces: list[dict[str, Any]], **layout: Any) -> Figure:
    return {"data": traces, "layout": {"template": _TEMPLATE, **layout}}


def blank(message: str = "") -> Figure:
    note = {"text": text(message), "showarrow": False, "xref": "paper", "yref": "paper"}
    return figure([], xaxis=NO_AXIS, yaxis=NO_AXIS, annotations=[note] if message else [])


def graph(content: Figure | None = None, height: int | str = 300, **props: Any) -> dcc.Graph:
    config: Any = {
        "displaylogo": False,
        "modeBarButtons": [["zoom2d", "pan2d", "resetScale2d"]],  # assets/pictures.js adds two
    }
    config["scrollZoom"] = props.pop("is_zoomed_by_wheel", False)
    return dcc.Graph(
        figure=content or blank(), config=config, responsive=True, style={"height": height}, **props
    )
