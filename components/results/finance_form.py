"""The financial settings, beside a result that follows them at once."""

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, clientside_callback, dcc, html, no_update

from components.results.view import Choice
from components.results.views import view_of
from components.server import workspace
from components.widgets import editing, ui
from components.widgets.fields import fields, fields_of
from engine.model.project import Project

TAB = "finance"
CHANGED = "result-financed"
_FORM = "finance-form"
_GROUPS = {
    "Income": ("tariff_per_kwh", "collection_loss", "monthly_charge", "connection_fee"),
    "Rates": ("discount_rate", "inflation", "tax_rate", "depreciation_years"),
    "Grant and loan": (
        "grant_share",
        "grant_per_connection",
        "loan_share",
        "loan_rate",
        "loan_years",
    ),
}


def place() -> list[ui.Element]:
    """It stays empty until its tab is opened."""
    return [html.Div(id=_FORM, hidden=True), dcc.Store(id=CHANGED)]


def _form(project: Project, is_sold: bool, is_village: bool) -> ui.Element:
    groups = {
        title: fields(project, *(f"finance.{name}" for name in names))
        for title, names in _GROUPS.items()
        if is_sold or title != "Income"
    }
    if is_village:
        groups["O&M, home systems and the main grid"] = fields_of(project, "finance.village")
    parts = [
        part for title, own in groups.items() for part in (dmc.Divider(label=title, mt=4), own)
    ]
    note = ui.hint("They hold for every run of the project, and need no new search.")
    return ui.card("Financial settings", note, *parts)


@callback(
    Output(_FORM, "children"),
    Output(_FORM, "hidden"),
    Input("result-tabs", "value"),
    State(editing.STATE, "id", allow_optional=True),
    State("result-id", "data"),
)
def show(tab: str, is_made: str | None, outcome_id: str) -> tuple[ui.Element, bool]:
    if tab != TAB or is_made:
        return no_update, tab != TAB
    outcome = workspace.outcome(outcome_id)
    project_id, ledger = outcome.run.project_id, view_of(outcome).ledger(Choice(0))
    project, revision = workspace.home().projects.with_revision(project_id)
    form = _form(project, bool(ledger and ledger.sold_kwh), bool(outcome.result.designs[0].supply))
    return [editing.stores(project_id, project, revision), form], False


clientside_callback(
    "(state) => state?.saved_at ?? window.dash_clientside.no_update",
    Output(CHANGED, "data"),
    Input(editing.STATE, "data", allow_optional=True),
    prevent_initial_call=True,
)
