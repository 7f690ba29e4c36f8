"""The steps of a project's job: what is done, and what is next."""

import secrets

import dash_mantine_components as dmc
from dash import html, set_props

from components.server import workspace
from components.studies.jobs import JOBS, Step
from components.widgets import ui
from engine.model.project import Project

_PATH = "job-path"


def _url(project_id: str, step: Step) -> str:
    """A tab's address is new each time, so that it also works from the Site page."""
    visit = f"&visit={secrets.token_hex(2)}" * ("?" in step.page)
    return workspace.project_url(project_id, step.page + visit)


def _bar(project_id: str, project: Project, here: str) -> ui.Element:
    if not project.job:
        return None
    steps = list(JOBS[project.job].steps(project, workspace.runs_with_designs(project_id)))
    next_one = next(step for step in steps if not (step.is_done or step.is_optional))
    links = [
        html.Li(
            dmc.Anchor(
                step.title + " (optional)" * (step.is_optional and not step.is_done),
                href=_url(project_id, step),
                size="sm",
                c="inherit",
            ),
            className="done" if step.is_done else "next" if step is next_one else None,
            title="Done" if step.is_done else None,
        )
        for step in steps
    ]
    is_here = next_one.page == here or next_one.page.startswith(f"{here}/")
    onward = ui.link_button(
        f"Next: {next_one.title}", _url(project_id, next_one), size="compact-sm"
    )
    advice = [ui.hint(next_one.advice, size="sm"), None if is_here else onward]
    return [html.Ol(links), dmc.Group(advice, gap="sm", wrap="nowrap")]


def place(project_id: str, here: str, project: Project | None = None) -> html.Div:
    """`here` is the page that shows it, as a step names it."""
    project = project or workspace.home().projects.get(project_id)
    return html.Div(_bar(project_id, project, here), id=_PATH, className="job-path")


def refresh(project_id: str, here: str, project: Project | None = None) -> None:
    project = project or workspace.home().projects.get(project_id)
    if project.job:
        set_props(_PATH, {"children": _bar(project_id, project, here)})
