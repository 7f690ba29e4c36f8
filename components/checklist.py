"""What a project still lacks, with the way to where each thing is set."""

from collections.abc import Callable, Sequence
from typing import Any

import dash_mantine_components as dmc

from components import ui

TABS = {
    "nodes": "Nodes",
    "loads": "Loads",
    "weather": "Weather",
    "generators": "Generators",
    "cables": "Cables and limits",
    "routes": "Routes",
}
_TAB_OF = {
    "profiles": "loads",
    "weather": "weather",
    "pv": "weather",
    "wind": "weather",
    "generators": "generators",
    "cables": "cables",
    "limits": "cables",
    "distances": "routes",
    "existing": "routes",
    "forbidden": "routes",
}
_MOST_SHOWN = 3


def site_faults(faults: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    return [fault for fault in faults if fault["place"][0] != "search"]


def checklist(
    faults: Sequence[dict[str, Any]], link: Callable[[str, int], ui.Element]
) -> ui.Element:
    """`link` makes the link to a tab of the Site page, for the fault of that number."""
    items = []
    for at, fault in enumerate(faults[:_MOST_SHOWN]):
        tab = next((_TAB_OF[part] for part in fault["place"][:2] if part in _TAB_OF), "nodes")
        items.append(dmc.Text([link(tab, at), ": ", fault["message"]], size="sm"))
    if len(faults) > _MOST_SHOWN:
        items.append(ui.hint(f"And {len(faults) - _MOST_SHOWN} more, marked at their fields."))
    title = "Before the cable network can be optimized"
    return dmc.Alert(dmc.Stack(items, gap=2), title=title, color="orange", py="xs")
