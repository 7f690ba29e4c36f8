"""Site: the tabs of the project's study. Every edit is saved at once."""

from typing import Any

import dash
from dash import ALL, Input, Output, State, callback, dcc, html, no_update, set_props

from components.server import workspace
from components.site import import_dialog, job_path
from components.site.checklist import (
    CHECKLIST,
    STUDY_TABS,
    TAB_TITLES,
    checklist,
    doubts,
    every_study,
    site_faults,
)
from components.site.study_picker import study_picker
from components.studies.registry import SITE_TABS
from components.widgets import editing, ui
from engine.model.project import Project


def _panel(tab: str, project: Project) -> ui.Element:
    return html.Div(id="site-studies") if tab == CHECKLIST else SITE_TABS[tab].panel(project)


@ui.page
def layout(project_id: str = "", tab: str = "", **_: str) -> ui.Element:
    project, revision = workspace.home().projects.with_revision(project_id)
    shown = [*STUDY_TABS[project.study], CHECKLIST]
    tab = tab if tab in TAB_TITLES else shown[0]
    labels = {key: TAB_TITLES[key] for key in (*shown, tab)}
    onward = ui.link_button("Optimize", workspace.project_url(project_id, "optimize"))
    return [
        editing.stores(project_id, project, revision),
        ui.page_header(
            "Site",
            "Describe the place, its loads and its equipment.",
            study_picker(project),
            onward,
        ),
        job_path.place(project_id, f"site?tab={tab}", project),
        ui.tabs(
            labels,
            {
                key: html.Div(
                    _panel(key, project) if key == tab else None,
                    id={"type": "site-panel", "tab": key},
                )
                for key in labels
            },
            tab,
            id="site-tabs",
        ),
        html.Div(id="site-checklist", className="checklist"),
        ui.hint(project.credit),
        import_dialog.dialog(),
        html.Div(
            [dcc.Download(id="template-download"), dcc.Store(id="site-filled", data=[tab])],
            hidden=True,
        ),
    ]


@callback(
    Output({"type": "site-panel", "tab": ALL}, "children"),
    Output("site-filled", "data"),
    Input("site-tabs", "value"),
    State("site-filled", "data"),
    State(workspace.PROJECT_ID, "data"),
    prevent_initial_call=True,
)
def fill_tab(tab: str, filled: list[str], project_id: str) -> tuple[list[Any], list[str]]:
    """A tab is made when it is first opened, because the browser is slow to set up a table."""
    project, tabs = (
        workspace.home().projects.get(project_id),
        [panel["id"]["tab"] for panel in dash.ctx.outputs_list[0]],
    )
    return [
        _panel(key, project) if key == tab and key not in filled else no_update for key in tabs
    ], list({*filled, tab})


@callback(
    Output("site-checklist", "children"),
    Input(editing.STATE, "data"),
    Input("site-filled", "data"),
    State("site-tabs", "value"),
    State(workspace.PROJECT_ID, "data"),
)
def show_site(state: dict[str, Any], _filled: list[str], tab: str, project_id: str) -> ui.Element:
    project = workspace.home().projects.get(project_id)
    job_path.refresh(project_id, f"site?tab={tab}", project)
    if tab == CHECKLIST:
        set_props("site-studies", {"children": every_study(project, project_id)})
        return None
    SITE_TABS[tab].refresh(project)
    return checklist(site_faults(state["faults"]), project_id) or (
        doubts(project) if tab in ("weather", "nodes") else None
    )


ui.keep_in_address("site-tabs")
dash.register_page(
    __name__, path_template="/projects/<project_id>/site", title="Site · Reefgrid", layout=layout
)
