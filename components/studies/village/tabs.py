"""The Site page's tabs for the village study."""

import dash_mantine_components as dmc
from dash import Input, State, callback, html, set_props

from components.server import saving, workspace
from components.widgets import editing, ui, uploads, words
from components.widgets.fields import fields, fields_of
from components.widgets.tables import save_and_refresh, table
from engine.errors import InputError, quoted
from engine.model.project import Project
from engine.readers.maps.existing_network import with_existing_network

_UPLOAD, _CONDUCTOR, _NOTES = "existing-upload", "existing-conductor", "existing-notes"
_GROUND = ("longest_span_m", "longest_drop_m", "most_drops_per_pole", "roadside_m")
_VOLTAGE = ("voltage_v", "power_factor", "voltage_drop", "voltage_margin", "allow_for_imbalance")


def rules(project: Project) -> ui.Element:
    def some(*names: str) -> ui.Element:
        return fields(project, *(f"village.{name}" for name in names))

    conductors = ui.card(
        "Conductors",
        ui.hint("The prices and ampacities that come with Reefgrid are assumed. Enter your own."),
        table(project, "village.conductors", "a conductor", 8),
    )
    left = [
        ui.card("Customers", fields_of(project, "village.customer")),
        ui.card("Prices", fields_of(project, "village.prices")),
        ui.card("Losses", some("loss_price_per_kwh", "loss_hours")),
    ]
    right = [
        ui.card("Poles", some(*_GROUND, "most_power_houses", "avoid_buildings", "sag_allowance")),
        ui.card("Voltage", some(*_VOLTAGE)),
    ]
    return ui.columns((6, dmc.Stack(left)), (6, dmc.Stack(right)), (12, conductors))


def rules_summary(project: Project) -> str:
    own = project.village
    houses = words.counted(own.most_power_houses, "power house")
    return (
        f"Spans of at most {own.longest_span_m:g} m, a voltage drop of at most "
        f"{100 * own.voltage_drop:.3g}%, and up to {houses}."
    )


def pinned_summary(project: Project) -> str:
    counts = len(project.village.pinned), len(project.village.existing_spans)
    return f"{words.counts(counts, ('pinned pole', 'existing span'))}." * any(counts)


def pinned(project: Project) -> ui.Element:
    names = list(dict.fromkeys(conductor.name for conductor in project.village.conductors))
    imported = ui.card(
        "An existing network",
        ui.hint(
            "Each corner of a line is a pole. The network is paid for, and the search extends it. "
            "A new file replaces the last one."
        ),
        dmc.Select(
            id=_CONDUCTOR,
            label="Conductor of lines that name none",
            data=names,
            value=next((c.name for c in project.village.conductors if c.phases == 3), None),
            allowDeselect=False,
        ),
        uploads.drop_zone(
            "existing",
            "Drop the existing lines here",
            "GeoJSON, KML, GeoPackage, a zipped shapefile, or OpenStreetMap's power lines.",
            _UPLOAD,
        ),
        html.Div(id=_NOTES),
    )
    spans = ui.card("Existing spans", table(project, "village.existing_spans", "a span", 6))
    poles = ui.card(
        "Pinned poles",
        ui.hint(
            "Every design has these poles. Pin them on a design under Results, or place a power "
            "house on the map."
        ),
        table(project, "village.pinned", "a pole", 14),
    )
    return ui.columns((6, poles), (6, dmc.Stack([imported, spans])))


@callback(
    Input(_UPLOAD, "contents"),
    State(_UPLOAD, "filename"),
    State(_CONDUCTOR, "value"),
    State(workspace.PROJECT_ID, "data"),
    prevent_initial_call=True,
)
@saving.in_order
def import_existing(contents: str, name: str, conductor: str | None, project_id: str) -> None:
    ui.pressed()
    set_props(_UPLOAD, {"contents": None})  # so that the same file can be sent again
    notes: list[str] = []

    def edit(project: Project) -> Project:
        if not conductor:
            raise InputError("No conductor is chosen. Choose one above.")
        project, notes[:] = with_existing_network(project, uploads.decoded(contents), conductor)
        return project

    try:
        village = save_and_refresh(project_id, edit, label=f"Import of {quoted(name)}").village
    except InputError as error:
        refusal = f"{quoted(name)}: {error.faults[0].message} Nothing was saved."
        set_props(_NOTES, {"children": dmc.Alert(refusal, color="red", py="xs")})
        return
    counts = sum(pole.existing for pole in village.pinned), len(village.existing_spans)
    set_props(_NOTES, {"children": ui.warnings(notes)})
    ui.notify(f"Saved: {words.counts(counts, ('pole', 'span'))}. {editing.UNDO_HINT}")
