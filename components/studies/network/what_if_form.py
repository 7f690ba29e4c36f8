"""The controls that change a cable or move a generator by hand."""

from typing import Any

import dash_mantine_components as dmc

from components.widgets import ui
from engine.model.project import Project

NO_CABLE = "No cable"


def control_id(name: Any) -> dict[str, Any]:
    return {"type": "what-if", "name": name}


def controls(project: Project) -> ui.Element:
    names = [node.name for node in project.site.nodes]
    kinds = [generator.name for generator in project.generators if generator.units]
    cables = [NO_CABLE, *(cable.label for cable in project.cables.catalogue)]

    def select(name: str, label: str, data: list[str], **props: Any) -> dmc.Select:
        return dmc.Select(
            id=control_id(name),
            label=label,
            data=data,
            size="xs",
            searchable=True,
            allowDeselect=False,
            flex=props.pop("flex", 1),
            miw=80,
            **props,
        )

    def button(label: str, variant: str = "light", **props: Any) -> dmc.Button:
        return dmc.Button(
            label.replace("Undo", "Take back"),  # Undo is the project's, in the menu
            id={"type": "what-if-action", "name": label},
            size="xs",
            variant=variant,
            **props,
        )

    rows = [
        [
            select("from", "Between", names),
            select("to", "And", names),
            select("cable", "Cable", cables, flex=1.6),
            button("Change the cable", w=132),
        ],
        [
            select("source", "From node", names),
            select("target", "To node", names),
            select("kind", "Generator", kinds, flex=1.6, value=next(iter(kinds), None)),
            button("Move one unit", w=132),
        ],
    ]
    foot = [
        ui.hint("A click on a cable or a node in the drawing fills these in.", flex=1),
        button("Undo", "subtle"),
        button("Undo all", "subtle"),
    ]
    return dmc.Stack(
        [
            dmc.Group(rows[0], gap="xs", align="flex-end"),
            dmc.Group(rows[1], gap="xs", align="flex-end", display="flex" if kinds else "none"),
            dmc.Text(id="what-if-refusal", size="sm", className="table-faults"),
            dmc.Group(foot, gap=4),
        ],
        id="what-if",
        gap=4,
        display="none",
    )
