"""The tools above a design's map. assets/pole_editing.js turns them into the design's edits."""

import dash_mantine_components as dmc
from dash import html

from components.results.view import action_id, option_id
from components.site.map_editor import tool_button
from components.studies.village.drawing import COLOURINGS
from components.widgets import ui

SAVE, SEARCH_AGAIN = "save", "search-again"
_TOOLS = {
    "pan": (
        "Look",
        "Drag the map, scroll to zoom, and click a pole or a building for its details.",
    ),
    "move": ("Move", "Drag a pole. It is then pinned."),
    "add": ("Add", "Click to add a pinned pole."),
    "delete": ("Delete", "Click a pole. Its spans go to the pole before it."),
    "pin": ("Pin", "Click a pole to pin it for the next search, or to free it."),
    "power house": ("Power house", "Click the pole where it must stand."),
}


def controls() -> ui.Element:
    tools = [
        tool_button(label, {"pole-tool": key, "hint": hint})
        for key, (label, hint) in _TOOLS.items()
    ]
    colouring = dmc.SegmentedControl(
        id=option_id("colouring"),
        data=[{"value": key, "label": label} for key, label in COLOURINGS.items()],
        value=next(iter(COLOURINGS)),
        size="xs",
        **ui.aria("Colour by"),
    )
    look = {"size": "compact-xs", "h": 28}
    changes = [
        tool_button("Undo", {"pole-undo": "last"}),
        tool_button("Undo all", {"pole-undo": "all"}),
        dmc.Button("Save as my design", id=action_id(SAVE), **look),
        dmc.Button(
            "Search again around the pins", id=action_id(SEARCH_AGAIN), variant="light", **look
        ),
    ]
    return html.Div(
        [
            dmc.Group([dmc.ButtonGroup(tools), colouring], justify="space-between", gap="xs"),
            dmc.Group(
                [
                    html.Div(className="map-hint"),
                    dmc.Group(changes, gap=6, className="pole-changes"),
                ],
                justify="space-between",
                gap="xs",
                wrap="nowrap",
                mih=28,
            ),
        ],
        className="pole-editor",
    )
