"""Files that the browser fetches by address."""

import io
import re
from collections.abc import Callable
from functools import partial

import flask

from components.handover.finance_workbook import finance_workbook
from components.handover.report import report_html
from components.handover.sheets import as_csv, as_xlsx
from components.results import explorer, result_header
from components.results.money import Money
from components.results.view import Choice, View
from components.results.views import view_of
from components.server import plain_pages, workspace
from engine.errors import InputError
from engine.exports import map_layers
from engine.exports.geojson import as_geojson
from engine.exports.pandapower_file import pandapower_json
from engine.storage.database import NotFoundError
from engine.storage.project_file import SUFFIX, export_project

routes = flask.Blueprint("downloads", __name__)


@routes.errorhandler(InputError)
def refuse(error: InputError) -> flask.Response:
    return plain_pages.message("There is no such file", str(error), 404)


def _send(content: bytes, title: str, ending: str, is_shown: bool = False) -> flask.Response:
    name = re.sub(r"\W+", "-", title).strip("-") or "project"
    return flask.send_file(
        io.BytesIO(content), as_attachment=not is_shown, download_name=name + ending
    )


@routes.get("/projects/<project_id>/export")
def export(project_id: str) -> flask.Response:
    home = workspace.home()
    return _send(export_project(home, project_id), home.projects.get(project_id).name, SUFFIX)


def files_of(view: View, choice: Choice) -> dict[str, Callable[[], bytes]]:
    """What can be had of a design, by file name."""
    outcome = view.outcome
    files: dict[str, Callable[[], bytes]] = {
        "report.html": lambda: report_html(outcome, choice.index).encode(),
        "front.csv": lambda: as_csv(explorer.designs_table(outcome)),
        "front.xlsx": lambda: as_xlsx(explorer.designs_table(outcome)),
        "materials.csv": lambda: as_csv(view.materials(choice)),
        "materials.xlsx": lambda: as_xlsx(view.materials(choice)),
    }
    if money := Money.of(view, choice):
        files["finance.xlsx"] = lambda: finance_workbook(money.accounts, outcome.inputs)
    if grid := view.grid(choice):
        files["pandapower.json"] = lambda: pandapower_json(grid, outcome.inputs.name).encode()
        if view.has_coordinates:
            files["network.geojson"] = lambda: as_geojson(
                grid, view.design(choice), view.origin, view.project.site.distances
            )
    if make := outcome.info.exports.layers:
        origin, layers = view.origin, partial(make, view.project, view.design(choice))
        files["network.geojson"] = lambda: map_layers.layers_as_geojson(layers(), origin)
        files["network.gpkg"] = lambda: map_layers.layers_as_geopackage(layers(), origin)
        if origin:
            files["network.kml"] = lambda: map_layers.layers_as_kml(
                layers(), origin, view.project.name
            )
            files["poles.gpx"] = lambda: map_layers.layers_as_gpx(layers(), origin)
    return files | view.files(choice)


@routes.get("/files/<outcome_id>/<number>/<name>")
def design_file(outcome_id: str, number: str, name: str) -> flask.Response:
    outcome = workspace.outcome(outcome_id)
    index = result_header.chosen_index(outcome, number)
    make = files_of(view_of(outcome), Choice(index)).get(name)
    if make is None or number != str(index + 1):
        raise NotFoundError("This run has no such design or file. Choose one under Report.")
    title = f"{outcome.inputs.name} run {outcome.run.number}" + f" design {number}" * (
        not name.startswith("front")
    )
    return _send(make(), title, f"-{name}", is_shown="show" in flask.request.args)
