"""The tab with the one catalogue of equipment, and the economics that every study reads."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, State, callback

from components.server import saving, workspace
from components.widgets import editing, ui, words
from components.widgets.fields import fields_of
from engine.model.edits import own_figures, with_preset, with_values
from engine.model.presets import PRESET_TITLES, sharing_values
from engine.model.project import Project

_ITEMS = {
    "pv": "PV",
    "wind": "Wind",
    "battery": "Battery",
    "inverter": "The battery's inverter",
    "genset": "Genset",
}


def _action(name: Any, tab: Any) -> dict[str, Any]:
    return {"type": "catalogue-action", "name": name, "tab": tab}


def panel(project: Project) -> ui.Element:
    presets = [
        ui.confirmed_button(
            f"{title} defaults",
            _action(preset, "prices"),
            "Replace the prices, the economics and the cable settings?",
            variant="light",
            color="reef",
            size="xs",
        )
        for preset, title in PRESET_TITLES.items()
    ]
    origin = (
        f"This project started from the {project.preset} defaults, in US dollars."
        if project.preset
        else "This project has the economics of Reefgrid 1.0, and the village catalogue in $."
    )
    economics = ui.card(
        "Economics",
        ui.hint(f"Every study reads these. {origin} Enter your own where you have them."),
        fields_of(project, "economics", cols=4),
        action=dmc.Group(presets, gap="xs"),
    )
    cards = {
        kind: ui.card(title, fields_of(project, f"equipment.{kind}", cols=3))
        for kind, title in _ITEMS.items()
    }
    return dmc.Stack(
        [
            own_figures_notice(project, "prices"),
            economics,
            ui.columns(
                (6, dmc.Stack([cards["pv"], cards["wind"], cards["genset"]])),
                (6, dmc.Stack([cards["battery"], cards["inverter"]])),
            ),
        ]
    )


def own_figures_notice(project: Project, tab: str) -> ui.Element:
    """Where the project's study does not take all its figures from the catalogue."""
    if not (own := own_figures(project, project.study)):
        return None
    button = ui.confirmed_button(
        "Use the catalogue instead",
        _action("share", tab),
        "Drop the study's own figures?",
        variant="light",
        color="reef",
        size="xs",
    )
    text = dmc.Text(
        f"This study has {words.counted(len(own), 'figure')} of its own, such as its paper's "
        "prices. They replace the shared ones.",
        size="sm",
    )
    return dmc.Alert(dmc.Group([text, button], justify="space-between"), py="xs")


def card_of(project: Project, title: str, path: str) -> ui.Element:
    """A part of a study's settings, unless the catalogue has all of it."""
    shown = fields_of(project, path)
    return ui.card(title, shown) if shown.children else None


@callback(
    Input(_action(ALL, ALL), "n_clicks"),
    State(workspace.PROJECT_ID, "data"),
    prevent_initial_call=True,
)
@saving.in_order
def act(_clicks: list[int | None], project_id: str) -> None:
    pressed = ui.pressed()

    def edit(project: Project) -> Project:
        if pressed["name"] in PRESET_TITLES:
            return with_preset(project, pressed["name"])
        return with_values(project, sharing_values(project.study))

    editing.save(project_id, edit)
    ui.go_to(workspace.tab_url(project_id, pressed["tab"]))
