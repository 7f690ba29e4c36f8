"""One site serves every study. This chooses the question that the next run answers."""

import dash_mantine_components as dmc
from dash import Input, State, callback

from components.server import saving, workspace
from components.widgets import ui
from engine.model.project import Project
from engine.studies.registry import STUDIES


def study_picker(project: Project) -> dmc.SegmentedControl:
    data = [{"value": key, "label": study.title} for key, study in STUDIES.items()]
    return dmc.SegmentedControl(
        id="study",
        data=data,
        value=project.study,
        color="reef",
        className="wrapping",
        **ui.aria("Study"),
    )


@callback(
    Input("study", "value"),
    State(ui.LOCATION, "pathname"),
    State(workspace.PROJECT_ID, "data"),
    prevent_initial_call=True,
)
@saving.in_order
def choose(study: str, path: str, project_id: str) -> None:
    workspace.home().projects.change(project_id, lambda project: project.for_study(study))
    ui.reopen(path)
