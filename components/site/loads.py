"""The Loads tab: upload profiles, and see what the project has."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, no_update

from components.server import saving, workspace
from components.site.other_sources import small_button, template_button
from components.site.profile_charts import average_days, heat_map
from components.widgets import charts, editing, tables, ui, uploads, words
from engine.errors import isolated, listed, quoted
from engine.model.base import revised
from engine.model.project import Project
from engine.model.series import yearly_kwh

_LIST = "profile-list"


def panel() -> ui.Element:
    columns: list[dict[str, Any]] = [
        {"field": "id", "headerName": "Profile", "flex": 1.3},
        {"field": "role", "headerName": "Role", "flex": 0.7},
        {
            "field": "energy",
            "headerName": "Yearly energy, kWh",
            "type": "rightAligned",
            "flex": 1.3,
        },
        {"field": "peak", "headerName": "Peak, kW", "type": "rightAligned"},
        {"field": "users", "headerName": "Used by", "flex": 1.3, "tooltipField": "users"},
        {"field": "source", "headerName": "From", "flex": 1.3, "tooltipField": "source"},
    ]
    selection = {"mode": "singleRow", "enableClickSelection": True, "checkboxes": False}
    profiles = ui.card(
        "Profiles",
        uploads.drop_zone(
            "loads",
            "Drop load files here, or click to choose",
            "CSV, Excel, text or Green Button XML, as they come from the utility or the model.",
        ),
        tables.grid(columns, [], 10, id=_LIST, options={"rowSelection": selection}),
        dmc.Group(
            [
                dmc.Button(label, id=identity, variant="subtle", color="gray", size="xs")
                for identity, label in (
                    ("profile-delete", "Delete the chosen profile"),
                    ("profile-role", "Switch it between load and output"),
                )
            ],
            gap="xs",
        ),
        action=dmc.Group(
            [
                small_button("Use a typical load", "typical-open"),
                small_button("Paste cells", "paste-open"),
                template_button("loads"),
            ],
            gap=0,
        ),
    )
    chosen = ui.card(
        "The year and the average day",
        ui.hint("", id="profile-name", size="sm"),
        charts.graph(id="profile-year", height=240),
        charts.graph(id="profile-day", height=230),
    )
    return ui.columns((7, profiles), (5, chosen))


def _users(project: Project) -> dict[str, list[str]]:
    """By profile."""
    from components.studies.registry import INTERFACES  # the studies import this tab

    uses = [
        *((node.load, node.name) for node in project.site.nodes),
        *((g.profile, g.name) for g in project.generators if g.source == "profile"),
        *INTERFACES[project.study].profile_uses(project),
    ]
    return {name: [user for own, user in uses if own == name] for name in project.profiles}


def _rows(project: Project) -> list[dict[str, str]]:
    rows, users = [], _users(project)
    for name, profile in project.profiles.items():
        rows.append(
            {
                "id": name,
                "role": profile.role.capitalize(),
                "energy": words.number(yearly_kwh(profile.power_kw.values)),
                "peak": words.number(profile.power_kw.values.max()),
                "users": words.names(users[name]) or "Nothing yet",
                "source": profile.source,
            }
        )
    return rows


@callback(
    Output(_LIST, "rowData"),
    Output("profile-name", "children"),
    Output("profile-year", "figure"),
    Output("profile-day", "figure"),
    Output("profile-delete", "disabled"),
    Output("profile-role", "disabled"),
    Input(editing.STATE, "data"),
    Input("site-tabs", "value"),
    Input(_LIST, "selectedRows"),
    State(workspace.PROJECT_ID, "data"),
)
def show(_state: Any, tab: str, selected: list[dict[str, str]] | None, project_id: str) -> Any:
    if tab != "loads":
        return no_update
    project = workspace.home().projects.get(project_id)
    if not project.profiles:
        return [], "Upload a file to see it here.", charts.blank(), charts.blank(), True, True
    is_chosen = bool(selected and selected[0]["id"] in project.profiles)
    name = selected[0]["id"] if selected and is_chosen else next(iter(project.profiles))
    power_kw = project.profiles[name].power_kw.values
    day = average_days({name: power_kw}, "Mean power, kW")
    weekdays = f", on the weekdays of {project.calendar_year}" if project.calendar_year else ""
    caption = f"{isolated(name)}{weekdays}. Click a row to see another."
    return _rows(project), caption, heat_map(power_kw, "kW"), day, not is_chosen, not is_chosen


@callback(
    Input("profile-delete", "n_clicks"),
    State(_LIST, "selectedRows"),
    State(workspace.PROJECT_ID, "data"),
    prevent_initial_call=True,
)
@saving.in_order
def delete(_clicks: int, selected: list[dict[str, str]] | None, project_id: str) -> None:
    ui.pressed()
    gone = {row["id"] for row in selected or []}
    before, _ = editing.save(
        project_id,
        lambda p: revised(p, profiles={k: v for k, v in p.profiles.items() if k not in gone}),
    )
    for name in gone & before.profiles.keys():
        users = _users(before)[name]
        lacking = f" It was used by {listed(users)}." * bool(users)
        ui.notify(f"Profile {quoted(name)} deleted.{lacking} {editing.UNDO_HINT}")


@callback(
    Input("profile-role", "n_clicks"),
    State(_LIST, "selectedRows"),
    State(workspace.PROJECT_ID, "data"),
    prevent_initial_call=True,
)
@saving.in_order
def switch_role(_clicks: int, selected: list[dict[str, str]] | None, project_id: str) -> None:
    ui.pressed()
    chosen = {row["id"] for row in selected or []}

    def edit(project: Project) -> Project:
        switched = {
            name: revised(profile, role="load" if profile.role == "output" else "output")
            for name, profile in project.profiles.items()
            if name in chosen
        }
        return revised(project, profiles=project.profiles | switched)

    editing.save(project_id, edit)
