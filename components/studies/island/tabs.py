"""The Site page's tabs for the island study."""

import dash_mantine_components as dmc
from dash import ALL, Input, State, callback

from components.server import saving, workspace
from components.site.catalogue import card_of, own_figures_notice
from components.widgets import editing, ui
from components.widgets.fields import field_matrix, fields, fields_of
from components.widgets.tables import save_and_refresh, table
from engine.model.edits import with_value
from engine.model.goals import RELATION_PRESETS
from engine.model.island import KINDS
from engine.model.project import Project
from engine.studies.island.costs import KIND_TITLES
from engine.studies.island.fitting import fitted_to_load
from engine.studies.island.kpis import KPIS

LABELS = {"kpi": {measure.key: measure.title for measure in KPIS}}


def equipment(project: Project) -> ui.Element:
    paths = {title: f"island.{kind}" for title, kind in zip(KIND_TITLES, KINDS, strict=True)}
    units = ui.card(
        "Units",
        ui.hint(
            "The bounds, the baseline, the emissions and the outages start as those of "
            "Echeverri Martínez et al. (2020)."
        ),
        field_matrix(project, paths, {"size": "Fitted"}),
        fields(project, "island.pv_profile", "island.wind_profile"),
        action=dmc.Button("Fit the units to the load", id="fit-units", variant="light", size="xs")
        if any(asset.size for asset in project.island.assets)
        else None,
    )
    more = [
        card_of(project, "Diesel", "island.fuel"),
        card_of(project, "Battery", "island.storage"),
        fields(project, "island.land_price_per_m2", "island.co2_price_per_t"),
    ]
    columns = ui.columns((7, units), (5, dmc.Stack(more)))
    return dmc.Stack([own_figures_notice(project, "equipment"), columns])


def goals(project: Project) -> ui.Element:
    presets = [
        dmc.Button(
            name,
            id={"type": "relation-preset", "name": name},
            variant="default",
            size="compact-sm",
            fw=500,
        )
        for name in RELATION_PRESETS
    ]
    matrix = ui.card(
        "How each KPI bears on each goal",
        ui.hint(
            "1 is very low, 3 low, 5 medium, 7 high and 9 very high. A workshop can fill these in."
        ),
        dmc.Group([dmc.Text("Presets", size="sm", fw=500), *presets], gap=6),
        table(project, "island.relations", None, 12, LABELS),
    )
    weights = ui.card("Weights of the goals", fields_of(project, "island.goal_weights", cols=4))
    limits = ui.card(
        "Limits",
        fields(project, "island.most_unserved", "island.budget", "island.most_area_m2"),
    )
    rules = ui.card(
        "Cycle charging rules",
        ui.hint("Each design takes the best of these and load following."),
        table(project, "island.cycle_rules", "a rule", 3),
    )
    return ui.columns((8, dmc.Stack([matrix, weights])), (4, dmc.Stack([limits, rules])))


@callback(
    Input({"type": "relation-preset", "name": ALL}, "n_clicks"),
    State(workspace.PROJECT_ID, "data"),
    prevent_initial_call=True,
)
@saving.in_order
def apply_preset(_clicks: list[int | None], project_id: str) -> None:
    relations = RELATION_PRESETS[ui.pressed()["name"]]
    save_and_refresh(project_id, lambda project: with_value(project, "island.relations", relations))


@callback(
    Input("fit-units", "n_clicks"), State(workspace.PROJECT_ID, "data"), prevent_initial_call=True
)
@saving.in_order
def fit_units(_clicks: int, project_id: str) -> None:
    ui.pressed()
    editing.save(project_id, fitted_to_load)
    ui.notify("The unit sizes now suit the load, in the baseline too. Prices for each kW are kept.")
    ui.go_to(workspace.tab_url(project_id, "equipment"))
