"""Saves an edit of a project at once, and tells the page what is now wrong or different."""

import time
from collections.abc import Callable, Iterable
from typing import Any

import dash_mantine_components as dmc
import flask
from dash import ALL, ClientsideFunction, Input, Output, clientside_callback, dcc, html, set_props

from components.server import saving, workspace
from components.widgets import ui
from engine.errors import Fault
from engine.model.project import Project
from engine.storage.database import StorageError
from engine.storage.projects import Writer
from engine.studies.registry import STUDIES

STATE = "project-state"  # callbacks that show part of the project listen to this
HISTORY = "history-buttons"
UNDO_HINT = "Undo (Ctrl+Z) takes that back."
_SHOWN = "faults-shown"
_MOST_FAULTS_SHOWN = 200


def wire_faults(faults: Iterable[Fault]) -> list[dict[str, Any]]:
    return [{"place": list(f.place), "message": f.message} for f in faults][:_MOST_FAULTS_SHOWN]


def _state(project: Project) -> dict[str, object]:
    return {
        "faults": wire_faults(STUDIES[project.study].check(project)),
        "profiles": list(project.profiles),
        "nodes": [node.name for node in project.site.nodes],
    }


def stores(project_id: str, project: Project, revision: int) -> ui.Element:
    """What a page with fields or tables must hold."""
    return html.Div(
        [
            dcc.Store(id=workspace.PROJECT_ID, data=project_id),
            dcc.Store(id=STATE, data=_state(project)),
            dcc.Store(id=_SHOWN),
        ],
        hidden=True,
        **{"data-revision": revision},  # type: ignore[arg-type]
    )


def history_buttons(project_id: str) -> list[ui.Element]:
    changes = workspace.home().projects.next_changes(project_id)
    return [
        dmc.Button(
            name.capitalize(),
            leftSection=ui.icon(name),
            disabled=label is None,
            variant="default",
            size="compact-sm",
            fw=500,
            buttonProps={"data-history": name, "title": f"{label} ({keys})" if label else ""},
        )
        for name, label, keys in (
            ("undo", changes.undo, "Ctrl+Z"),
            ("redo", changes.redo, "Ctrl+Shift+Z"),
        )
    ]


def writer() -> Writer | None:
    """The tab that sent this request, if it shows the project's inputs. See assets/saving.js."""
    tab, _, revision = flask.request.headers.get("X-Reefgrid-Tab", "")[:60].partition(" ")
    return Writer(tab, int(revision)) if revision.isdecimal() else None


def save(
    project_id: str, edit: Callable[[Project], Project], label: str = ""
) -> tuple[Project, Project]:
    """Returns the project before and after. Its callback must be marked `saving.in_order`."""
    earlier = []

    def recorded(project: Project) -> Project:
        earlier.append(project)
        return edit(project)

    try:
        after = workspace.home().projects.change(project_id, recorded, writer(), label)
    except StorageError as error:
        raise saving.NotStoredError(error) from None
    if after != earlier[0]:
        set_props(HISTORY, {"children": history_buttons(project_id)})
    # The time makes every save a change, also one that leaves the faults as they were.
    set_props(STATE, {"data": _state(after) | {"saved_at": time.time()}})
    return earlier[0], after


clientside_callback(
    ClientsideFunction("editing", "showFaults"),
    Output(_SHOWN, "data"),  # without an output, Dash would not call it when a page opens
    Input(STATE, "data"),
    Input({"type": "field-refusal", "path": ALL}, "data"),
    Input({"type": "table-receipt", "path": ALL}, "data"),
)
