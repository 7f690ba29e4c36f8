"""Files that the browser fetches by address."""

import io
import re

import flask

from components import workspace
from engine.storage.database import NotFoundError
from engine.storage.project_file import SUFFIX, export_project

routes = flask.Blueprint("downloads", __name__)


@routes.get("/projects/<project_id>/export")
def export(project_id: str) -> flask.Response:
    try:
        packed = export_project(workspace.home(), project_id)
    except NotFoundError as error:
        return flask.Response(str(error), 404, mimetype="text/plain")
    name = re.sub(r"\W+", "-", workspace.home().projects.name(project_id) or "").strip("-")
    return flask.send_file(
        io.BytesIO(packed),
        "application/zip",
        as_attachment=True,
        download_name=f"{name or 'project'}{SUFFIX}",
    )
