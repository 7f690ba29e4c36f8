"""The Site page's tabs for the supply's sizes, backup and growth."""

import dash_mantine_components as dmc

from components.site.site_plan import is_of_customers
from components.widgets import ui, words
from components.widgets.fields import field_matrix, fields, fields_of
from engine.model.project import Project
from engine.model.supply import KINDS, SIZE_UNITS
from engine.studies.customers import uses_classes
from engine.studies.supply.costs import TITLES
from engine.studies.supply.inputs import has_output, is_used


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
    reserve = ui.card(
        "Operating reserve", some("load_reserve", "renewables_reserve", "short_peak_kw")
    )
    left = [equipment, outputs, ui.card("Ageing", fields_of(project, "supply.ageing"))]
    right = [limits, reserve]
    if is_of_customers(project):  # its demand grows as the classes say
        later = ("second_stage_year", "fuel_price", "equipment_price")
        right.append(ui.card("Later years", some(*(f"growth.{name}" for name in later))))
        note = "These hold for each power house. What exists is at the largest one."
        left.insert(0, dmc.Alert(note, py="xs"))
    return ui.columns((7, dmc.Stack(left)), (5, dmc.Stack(right)))


def sizes_summary(project: Project) -> str:
    if is_of_customers(project) and not uses_classes(project):
        return ""
    kinds = [
        words.in_sentence(title)
        for kind, title in zip(KINDS[:-1], TITLES, strict=False)
        if is_used(kind, project) and (kind not in ("pv", "wind") or has_output(kind, project))
    ]
    return f"It may use {words.joined(kinds) or 'no equipment'}."


def future_summary(project: Project) -> str:
    backup, growth = project.supply.backup, project.supply.growth
    said = f"{backup.target_h} hours of backup" if backup.target_h else "No target for backup"
    return said + (
        f", and a load that changes by {growth.demand:+.1%} a year." if growth.demand else "."
    )


def future(project: Project) -> ui.Element:
    backup = ui.card(
        "Backup for a long outage",
        ui.hint("With a grid, every design shows how long it lasts. A target sizes for it."),
        fields_of(project, "supply.backup"),
    )
    return ui.columns((5, backup), (7, ui.card("Growth", fields_of(project, "supply.growth"))))
