"""The Site page's tabs for the supply's sizes, backup and growth."""

import dash_mantine_components as dmc

from components.widgets import ui
from components.widgets.fields import field_matrix, fields, fields_of
from engine.model.project import Project
from engine.model.supply import KINDS, SIZE_UNITS
from engine.studies.supply.costs import TITLES


def sizes(project: Project) -> ui.Element:
    def some(*names: str) -> ui.Element:
        return fields(project, *(f"supply.{name}" for name in names))

    paths = {
        f"{title}, {unit}": f"supply.{kind}"
        for title, unit, kind in zip(TITLES, SIZE_UNITS, KINDS, strict=True)
    }
    equipment = ui.card(
        "Equipment",
        ui.hint(
            "The search finds its own range from the load. Prices are under Catalogue and "
            "economics. The inverter is the battery's. Gensets run only when the grid falls short."
        ),
        field_matrix(project, paths, {"maximum": "No limit", "unit_size": "Any"}),
        some("smallest_genset_kw", "most_kw_per_kwh"),
    )
    outputs = ui.card(
        "Output from a profile",
        some("pv_profile", "pv_profile_kw", "wind_profile", "wind_profile_kw"),
    )
    limits = ui.card("Limits", some("budget", "most_unserved", "roof_m2", "land_m2"))
    reserve = ui.card("Operating reserve", some("load_reserve", "renewables_reserve"))
    return ui.columns((7, dmc.Stack([equipment, outputs])), (5, dmc.Stack([limits, reserve])))


def future(project: Project) -> ui.Element:
    backup = ui.card(
        "Backup for a long outage",
        ui.hint("With a grid, every design shows how long it lasts. A target sizes for it."),
        fields_of(project, "supply.backup"),
    )
    right = [
        ui.card("Growth", fields_of(project, "supply.growth")),
        ui.card("Ageing", fields_of(project, "supply.ageing")),
    ]
    return ui.columns((5, backup), (7, dmc.Stack(right)))
