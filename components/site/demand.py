"""The Site page's tab for demand where there are no meters."""

import dash_mantine_components as dmc
import numpy as np
from dash import Input, State, callback, html, set_props

from components.server import saving, workspace
from components.site.profile_charts import average_days
from components.site.site_plan import is_of_customers
from components.widgets import blocks, charts, editing, tables, ui, words
from components.widgets.blocks import ROUNDED, Table
from components.widgets.fields import fields
from engine.errors import InputError
from engine.model.project import Project
from engine.studies.customers import Customers, class_faults, uses_classes, with_class_loads

_OUTCOME, _GIVE = "demand-outcome", "demand-give"


def panel(project: Project) -> ui.Element:
    def some(*names: str) -> ui.Element:
        return fields(project, *(f"demand.{name}" for name in names))

    settings = [some("case", "by_roof", "low", "high")]
    if is_of_customers(project):
        settings.append(some("first_uptake", "uptake_years", "growth", "design_year"))
    else:
        settings += [
            ui.hint("This study reads load profiles. The classes can make them.", size="sm"),
            dmc.Button("Give each building with no load its class's", id=_GIVE, variant="light"),
        ]
    classes = ui.card(
        "Customer classes",
        ui.hint(
            "A building's class is the one set on the map, or else that of its tag, of its roof, "
            "or by the shares. Most figures are assumed: enter your own where you have a survey."
        ),
        tables.table(project, "demand.classes", "a class", 13),
    )
    appliances = ui.card(
        "Appliances",
        ui.hint("A class that has rows here takes its energy, peak and hours from them."),
        tables.table(project, "demand.appliances", "an appliance", 5),
    )
    return ui.columns(
        (5, ui.card("How much is used", *settings, h="100%")),
        (7, ui.card("The site's customers", html.Div(id=_OUTCOME), h="100%")),
        (12, classes),
        (12, appliances),
    )


def _outcome(project: Project) -> ui.Element:
    if any(class_faults(project)):
        return ui.hint("The customers show here when the classes are complete.")
    customers = Customers(project)
    if not (counts := customers.counts()).any():
        return ui.hint("Drop a map under Map and nodes. Its buildings then get their classes.")
    used = np.flatnonzero(counts).tolist()
    loads = {customers.classes[at].name: customers.class_load_kw(at, counts[at]) for at in used}
    daily_kwh = counts * customers.kwh_per_day
    rows = [
        [name, counts[at], daily_kwh[at], load_kw.max()]
        for at, (name, load_kw) in zip(used, loads.items(), strict=True)
    ]
    table = Table(
        {
            "Class": None,
            "Buildings": ",d",
            "Energy, kWh a day": ROUNDED,
            "Highest hour, kW": ROUNDED,
        },
        rows,
        ["All", counts.sum(), daily_kwh.sum(), customers.load_kw(counts).max()],
    )
    chart = average_days(loads, "Mean load, kW")
    for trace in chart["data"]:
        trace |= {"stackgroup": "all", "line": {"width": 0.5}}
    unused = is_of_customers(project) and not uses_classes(project)
    note = "With no weather, a run plans the network alone, and uses only classes set on the map."
    return dmc.Stack(
        [
            ui.warnings([note] * unused),
            html.Div(blocks.element(table), className="compact"),
            charts.graph(chart, 240),
        ],
        gap="xs",
    )


def refresh(project: Project) -> None:
    set_props(_OUTCOME, {"children": _outcome(project)})


def summary(project: Project) -> str:
    if not is_of_customers(project) or any(class_faults(project)):
        return ""
    if not uses_classes(project):
        return f"A peak of {project.village.customer.peak_kw:g} kW for a building with no class."
    customers, demand = Customers(project), project.demand
    daily_kwh = float(customers.counts() @ customers.kwh_per_day)
    whose = "the standard" if demand.classes == type(demand)().classes else "your own"
    return (
        f"{words.amount(daily_kwh, 'kWh')} a day in the {demand.case} case, "
        f"from {whose} classes, growing by {demand.growth:.1%} a year."
    )


@callback(Input(_GIVE, "n_clicks"), State(workspace.PROJECT_ID, "data"), prevent_initial_call=True)
@saving.in_order
def give_loads(_clicks: int, project_id: str) -> None:
    ui.pressed()
    try:
        tables.save_and_refresh(project_id, with_class_loads, label="Loads from the classes")
    except InputError as error:
        ui.notify(f"{error.faults[0].message} Nothing was changed.", "red")
        return
    ui.notify(f"The buildings have their classes' loads. {editing.UNDO_HINT}")
