"""Report: one file to hand over, and the exports of a design."""

import dash
import dash_mantine_components as dmc
from dash import Input, State, clientside_callback, html

from components.handover.report import named_designs
from components.results import result_header
from components.results.view import Choice
from components.results.views import view_of
from components.server import workspace
from components.server.downloads import files_of
from components.widgets import editing, ui
from components.widgets.fields import fields
from engine.model.result import BY_HAND

_EXPORTS = {
    "Cash flow, with live formulas": {"finance.xlsx": "xlsx"},
    "The front": {"front.csv": "CSV", "front.xlsx": "xlsx"},
    "Bill of materials": {"materials.csv": "CSV", "materials.xlsx": "xlsx"},
    "Pole schedule": {"poles.csv": "CSV", "poles.xlsx": "xlsx", "poles.gpx": "GPX"},
    "Customer list": {"customers.csv": "CSV", "customers.xlsx": "xlsx"},
    "The network": {
        "network.geojson": "GeoJSON",
        "network.kml": "KML",
        "network.gpkg": "GeoPackage",
        "pandapower.json": "pandapower",
    },
    "The map in sheets, to print": {"sheets.html": "HTML"},
}
_CHARTS = {"The design, drawn": "chart0", "The front, drawn": "chart1"}  # their ids in the report


def _row(title: str, buttons: list[ui.Element]) -> ui.Element:
    return (
        dmc.Group([dmc.Text(title, size="sm"), dmc.Group(buttons, gap=6)], justify="space-between")
        if buttons
        else None
    )


@ui.page
def layout(project_id: str = "", run_id: str = "latest", design: str = "", **_: str) -> ui.Element:
    outcome = result_header.find(project_id, run_id, design)
    if outcome is None:
        return result_header.nothing_yet("Report", project_id)
    project, revision = workspace.home().projects.with_revision(project_id)
    named, view = named_designs(outcome), view_of(outcome)
    index = result_header.chosen_index(outcome, design or str(next(iter(named.values())) + 1))
    folder, page = (
        f"/files/{outcome.id}/{index + 1}",
        workspace.project_url(project_id, f"report/{outcome.id}"),
    )
    labels = {
        at: (
            f"Design {at + 1}: "
            f"{', '.join(name for name in named if named[name] == at) or 'your choice'}"
        )
        for at in (index, *named.values())
    }
    chooser = dmc.Select(
        id={"type": "go-to", "name": "design"},
        label="Design",
        description="For any other, press Report beside it under Results.",
        data=[{"value": f"{page}?design={at + 1}", "label": label} for at, label in labels.items()],
        value=f"{page}?design={index + 1}",
        allowDeselect=False,
    )
    main = [
        ui.file_button("Download the report", f"{folder}/report.html", variant="filled", size="sm"),
        dmc.Button(
            "Print, or save as PDF", variant="default", buttonProps={"data-print": "report-frame"}
        ),
    ]
    offered = files_of(view, Choice(index))
    exports = [
        _row(
            title,
            [
                ui.file_button(label, f"{folder}/{name}")
                for name, label in files.items()
                if name in offered
            ],
        )
        for title, files in _EXPORTS.items()
    ]
    exports += [
        _row(
            title,
            [
                dmc.Button(
                    kind.upper(),
                    variant="default",
                    size="xs",
                    buttonProps={"data-chart": chart, "data-format": kind},
                )
                for kind in ("svg", "png")
            ],
        )
        for title, chart in _CHARTS.items()
        if chart == "chart0" or outcome.result.algorithm != BY_HAND
    ]
    local = (
        " The GeoJSON is in the site's own coordinates, which have no latitude and longitude."
        * ("network.geojson" in offered and not view.origin)
    )
    side = [
        ui.card(
            "The report",
            chooser,
            fields(project, "place", "author"),
            ui.hint("One HTML file that opens anywhere, with no internet."),
            dmc.Group(main, gap="xs"),
        ),
        ui.card(
            "Exports",
            *exports,
            ui.hint(f"Every chart in Reefgrid also has SVG and PNG in its corner.{local}"),
        ),
    ]
    preview = html.Iframe(
        id="report-frame",
        src=f"{folder}/report.html?show",
        title="The report",
        className="report-frame",
    )
    return [
        ui.page_header(
            "Report", "Hand the decision over.", result_header.chooser(outcome, "report/")
        ),
        editing.stores(project_id, project, revision),
        ui.columns((4, dmc.Stack(side)), (8, preview)),
    ]


# The preview follows the place and the author, once the typing has paused.
clientside_callback(
    """() => {
      clearTimeout(window.reefgridReload);
      const reload = () => document.getElementById("report-frame")?.contentWindow.location.reload();
      window.reefgridReload = setTimeout(reload, 400);
    }""",
    Input(editing.STATE, "data"),
    State("report-frame", "id", allow_optional=True),
    prevent_initial_call=True,
)
dash.register_page(
    __name__,
    path_template="/projects/<project_id>/report/<run_id>",
    title="Report · Reefgrid",
    layout=layout,
)
