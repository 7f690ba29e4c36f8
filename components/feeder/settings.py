"""The Site page's tab for the feeder study."""

import dash_mantine_components as dmc

from components import ui
from components.fields import field_matrix, fields, fields_of
from components.tables import table
from engine.model.feeder import MIX_KINDS
from engine.model.project import Project


def layers(project: Project) -> ui.Element:
    first = [
        ui.card("Layer 1: places and sizes", fields_of(project, "feeder")),
        ui.card("PV module", fields_of(project, "feeder.mix.module")),
        ui.card("Pollutants", table(project, "feeder.mix.pollutants", "a pollutant", 4)),
    ]
    second = ui.card(
        "Layer 2: the mix of units",
        fields_of(project, "feeder.mix", cols=3),
        ui.hint(
            "The units' defaults are those of Mou et al. (2019), in dollars of that time. Enter "
            "your own."
        ),
        field_matrix(project, {title: f"feeder.mix.{kind}" for kind, title in MIX_KINDS.items()}),
        fields(project, "economics.currency", "economics.discount_rate", cols=3),
    )
    return ui.columns((5, dmc.Stack(first)), (7, second))
