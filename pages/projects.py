"""Projects: start a job, open an example, or create, rename, duplicate, delete and restore one."""

from typing import Any

import dash
import dash_mantine_components as dmc
from dash import ALL, Input, State, callback, dcc, html, set_props

from components.server import saving, workspace
from components.studies.jobs import JOBS, Job
from components.studies.registry import INTERFACES
from components.widgets import deleting, ui, uploads, words
from engine.errors import InputError, isolated
from engine.model.base import revised, validated
from engine.model.edits import with_values
from engine.model.presets import PRESET_TITLES
from engine.model.project import Project
from engine.readers.case import example_path, read_case
from engine.storage.database import StorageError
from engine.storage.project_file import import_project
from engine.storage.projects import ProjectSummary
from engine.studies.registry import STUDIES

_PRESET_HELP = {
    "village": "Aluminium lines on poles, and a mini-grid's equipment and cost of energy.",
    "campus": "Copper cables in trenches, installed US prices, and a grid's price of energy.",
}


def _action(name: Any, project_id: Any = "") -> dict[str, Any]:
    return {"type": "project-action", "name": name, "project": project_id}


def _listing() -> ui.Element:
    summaries = workspace.home().projects.summaries()
    if not summaries:
        return ui.hint("You have no projects yet. Open an example, or create one.", size="sm")
    rows = [
        [
            dmc.Anchor(
                s.name,
                href=workspace.project_url(s.id, "runs/latest" if s.runs else "site"),
                fw=500,
                size="sm",
            ),
            s.runs,
            words.moment(s.updated_at),
            _row_actions(s),
        ]
        for s in summaries
    ]
    return ui.table(["Project", "Runs", "Changed", ""], rows, numeric=[1, 2])


def _row_actions(summary: ProjectSummary) -> ui.Element:
    buttons = [
        dmc.Button(
            name,
            id=_action(name, summary.id),
            variant="subtle",
            size="compact-sm",
            fw=500,
            color="red" if name == "Delete" else None,
        )
        for name in ("Rename", "Duplicate", "Delete")
    ]
    export = ui.file_button(
        "Export",
        workspace.project_url(summary.id, "export"),
        variant="subtle",
        size="compact-sm",
        fw=500,
    )
    return dmc.Group([export, *buttons], gap=2, justify="flex-end")


def _job_card(key: str, job: Job) -> ui.Element:
    buttons = [
        dmc.Button("Try the example", id=_action("Example", job.study), variant="light"),
        dmc.Button(f"Start {words.in_sentence(job.own_name)}", id=_action("Job", key)),
    ]
    return ui.card(
        job.title,
        html.Img(src=f"/assets/pictures/{key}.svg", alt="", className="job-picture"),
        dmc.Text(job.promise, size="sm"),
        ui.hint(f"The example: {INTERFACES[job.study].example}", flex=1),
        dmc.Group(buttons, gap="xs"),
        className="stretching",
    )


def _study_card(key: str) -> ui.Element:
    examples = {key: "Open the example", **INTERFACES[key].more_examples}
    buttons = [
        dmc.Button(
            label,
            id=_action("Example", name),
            variant="light" if name == key else "subtle",
            size="compact-sm",
        )
        for name, label in examples.items()
    ]
    return ui.card(
        STUDIES[key].title,
        dmc.Text(STUDIES[key].question, size="sm"),
        ui.hint(INTERFACES[key].example, flex=1),
        dmc.Group(buttons, gap=4),
        className="stretching",
    )


def _new_project(name: str, preset: str, **more: str) -> Project:
    project = validated(Project, {"format": 2, "preset": preset, "name": name, **more})
    for interface in INTERFACES.values():
        project = with_values(project, interface.starting_values)
    return project


@ui.page
def layout(**_: str) -> ui.Element:
    published = [key for key in STUDIES if key not in {job.study for job in JOBS.values()}]
    own = dmc.Group(
        [
            dmc.Button("New project", id=_action("New"), variant="default", size="xs"),
            uploads.upload_area(
                dmc.Button("Import a project", variant="subtle", size="xs"),
                "project",
                "project-upload",
            ),
        ],
        gap="xs",
    )
    dialog = dmc.Modal(
        dmc.Stack(
            [
                dmc.TextInput(
                    id="project-name", label="Name", debounce=True, **{"data-autofocus": True}
                ),
                dmc.RadioGroup(
                    dmc.Stack(
                        [
                            dmc.Radio(label=title, value=preset, description=_PRESET_HELP[preset])
                            for preset, title in PRESET_TITLES.items()
                        ],
                        gap="xs",
                        mt=4,
                    ),
                    id="project-preset",
                    label="Default prices",
                    value="campus",
                ),
                dmc.Text(id="project-warning", size="sm"),
                dmc.Group(dmc.Button(id="project-confirm"), justify="flex-end"),
            ],
            gap="xs",
        ),
        id="project-dialog",
    )
    return [
        ui.page_header(
            "Projects",
            "Try an example, and see its whole trade-off in seconds. Then bring your own site.",
        ),
        dmc.SimpleGrid([_job_card(*item) for item in JOBS.items()], cols={"base": 1, "sm": 2}),
        ui.card("Your projects", html.Div(_listing(), id="project-list"), action=own),
        dmc.Title("The published studies", order=2, fz=18, mt="xs"),
        dmc.SimpleGrid(list(map(_study_card, published)), cols={"base": 1, "sm": 2, "lg": 4}),
        html.Div(deleting.card(), id="project-bin"),
        dialog,
        dcc.Store(id="project-pending"),
    ]


@callback(Input(_action(ALL, ALL), "n_clicks"), prevent_initial_call=True)
@saving.independent
def act(_clicks: list[int | None]) -> None:
    pressed, projects = ui.pressed(), workspace.home().projects
    action, project_id = pressed["name"], pressed["project"]
    if action == "Job":
        job = JOBS[project_id]
        new = _new_project(job.own_name, job.preset, job=project_id, study=job.study)
        ui.go_to(workspace.project_url(projects.add(new), "site"))
    elif action == "Example":  # in place of a project, it names an example
        example = read_case(example_path(project_id)).project
        untouched = (
            s.id
            for s in projects.summaries()
            if s.name == example.name and projects.get(s.id) == example
        )
        ui.go_to(workspace.project_url(next(untouched, None) or projects.add(example), "optimize"))
    elif action == "Duplicate":
        projects.duplicate(project_id)
        set_props("project-list", {"children": _listing()})
    else:
        name = projects.get(project_id).name if project_id else ""
        is_delete = action == "Delete"
        warning = deleting.question(f"“{isolated(name)}”", project_id) if is_delete else ""
        set_props("project-pending", {"data": dict(pressed)})
        set_props(
            "project-name",
            {"value": name, "error": None, "display": "none" if is_delete else "block"},
        )
        set_props("project-preset", {"display": "block" if action == "New" else "none"})
        set_props("project-warning", {"children": warning})
        set_props(
            "project-confirm",
            {
                "children": "Create" if action == "New" else action,
                "color": "red" if is_delete else "reef",
            },
        )
        set_props("project-dialog", {"opened": True, "title": f"{action} project"})


@callback(
    Input("project-confirm", "n_clicks"),
    Input("project-name", "n_submit"),
    State("project-name", "value"),
    State("project-pending", "data"),
    State("project-preset", "value"),
    prevent_initial_call=True,
    running=[(dash.Output("project-confirm", "disabled"), True, False)],
)
@saving.independent
def confirm(
    _clicks: int, _submits: int, name: str, pending: dict[str, str], preset: str = "campus"
) -> None:
    ui.pressed()
    projects = workspace.home().projects
    try:
        if pending["name"] == "New":
            ui.go_to(workspace.project_url(projects.add(_new_project(name, preset)), "site"))
        elif pending["name"] == "Rename":
            projects.change(pending["project"], lambda project: revised(project, name=name))
        else:
            deleting.delete(pending["project"])
            set_props("project-bin", {"children": deleting.card()})
    except StorageError:
        raise  # it is no fault of the name
    except InputError as error:
        set_props("project-name", {"error": error.faults[0].message})
        return
    set_props("project-dialog", {"opened": False})
    set_props("project-list", {"children": _listing()})


@callback(Input("project-upload", "contents"), prevent_initial_call=True)
@saving.independent
def receive(contents: str) -> None:
    ui.pressed()
    set_props("project-upload", {"contents": None})  # so that the same file can be sent again
    home = workspace.home()
    name = home.projects.name(import_project(home, uploads.decoded(contents)))
    set_props("project-list", {"children": _listing()})
    ui.notify(f"“{isolated(name)}” is imported, with its runs.")


dash.register_page(__name__, path="/", title="Projects · Reefgrid", layout=layout)
