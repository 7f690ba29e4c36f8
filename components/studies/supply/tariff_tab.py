"""The Site page's tab for the grid: its outages, its tariff, and today's bill."""

from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import ALL, Input, State, callback, ctx, html, set_props

from components.server import saving, workspace
from components.studies.supply import bills, painting
from components.widgets import blocks, editing, ui, uploads, words
from components.widgets.fields import fields, fields_of
from components.widgets.tables import table
from engine.economics.tariffs import USUAL_YEAR, tariff_faults
from engine.errors import InputError, quoted
from engine.model.edits import with_value, with_values
from engine.model.project import Project
from engine.model.series import HOURS_PER_YEAR
from engine.model.supply import NO_GRID, WEAK_GRID
from engine.readers.series.hourly_values import read_outages, read_prices
from engine.readers.urdb import read_tariff, tariff_notes
from engine.studies.site_load import load_faults, load_kw_of
from engine.studies.supply.inputs import biller_of, outages_of

_TARIFF, _WEAK = "supply.tariff", "supply.weak_grid"
_ZONES = {
    "tariff": ("Drop a tariff here", "The JSON of one rate from OpenEI's Utility Rate Database."),
    "prices": ("Or drop hourly prices here", "A table of one year. They replace the energy rates."),
    "outages": (
        "Drop a year of outages here",
        'A column "outage", with 1 in each hour with no grid.',
    ),
}
_CHARGES = (
    "fixed_per_month",
    "fixed_per_day",
    "minimum_per_month",
    "minimum_per_day",
    "minimum_per_year",
)


def _id(part: str, name: Any) -> dict[str, Any]:
    return {"type": f"supply-{part}", "name": name}


def _zone(name: str) -> ui.Element:
    return html.Div(
        [
            uploads.drop_zone(name, *_ZONES[name], _id("upload", name)),
            html.Div(id=_id("notes", name)),
        ]
    )


def _weak_grid(project: Project) -> ui.Element:
    kinds = {
        "random failures": fields(project, f"{_WEAK}.failures_per_year", f"{_WEAK}.mean_repair_h"),
        "schedule": table(project, f"{_WEAK}.schedule", "an outage", 4),
        "uploaded series": _zone("outages"),
    }
    return ui.card(
        "Outages of the weak grid",
        fields(project, f"{_WEAK}.kind", cols=1),
        *(html.Div(part, id=_id("shown", kind)) for kind, part in kinds.items()),
        ui.hint("", id="outage-hours"),
    )


def panel(project: Project) -> ui.Element:
    def some(*names: str, cols: int = 2) -> ui.Element:
        return fields(project, *(f"{_TARIFF}.{name}" for name in names), cols=cols)

    connection = ui.card("The grid", fields_of(project, "supply.connection", cols=4))
    source = ui.card(
        "Tariff",
        _zone("tariff"),
        _zone("prices"),
        some("name", "export_price_per_kwh"),
        some("export", cols=1),
        action=dmc.Button(
            "Drop the hourly prices", id=_id("shown", "prices"), variant="subtle", size="xs"
        ),
    )
    energy = ui.card(
        "Energy rates",
        ui.hint(
            "One row makes a flat price. Give each period a row, and each tier a further one. With "
            "no row, the energy price under Catalogue and economics holds."
        ),
        table(project, f"{_TARIFF}.energy", "an energy rate", 8),
        painting.painter("energy"),
    )
    demand = ui.card(
        "Demand charges",
        dmc.SimpleGrid(
            [
                dmc.Stack([ui.hint(text), table(project, f"{_TARIFF}.{path}", noun, 4)], gap=4)
                for text, path, noun in (
                    ("On the month's highest peak", "flat_demand", "a monthly rate"),
                    ("On the month's peak within a period", "demand", "a demand rate"),
                )
            ],
            cols={"base": 1, "md": 2},
        ),
        painting.painter("demand"),
        some("ratchet_share", "ratchet_range"),
    )
    tariff = ui.columns(
        (5, source),
        (7, ui.card("Today's bill", html.Div(id="todays-bill", className="compact"), h="100%")),
        (12, energy),
        (12, demand),
        (12, ui.card("Fixed and minimum charges", some(*_CHARGES, cols=5))),
    )
    return dmc.Stack(
        [
            connection,
            html.Div(_weak_grid(project), id=_id("shown", "weak"), style={"display": "none"}),
            html.Div(tariff, id=_id("shown", "grid")),
        ]
    )


def _todays_bill(project: Project) -> ui.Element:
    tariff, notes = project.supply.tariff, tariff_notes(project.supply.tariff)
    if load_faults(project) or len(load_kw := load_kw_of(project)) < HOURS_PER_YEAR:
        return [ui.hint("Add a year of load, to see its bill here."), ui.warnings(notes)]
    if any(tariff_faults(tariff)) or len(tariff.hourly_prices or load_kw) != len(load_kw):
        return ui.hint("The bill shows when the tariff is complete.")
    biller = biller_of(project, len(load_kw))
    use = {
        "Use, kWh": np.bincount(biller.calendar.month, load_kw).tolist(),
        "Peak, kW": biller.peaks_kw(load_kw).max(axis=1).tolist(),
    }
    shown = bills.by_month(biller.bill(load_kw), use, project.economics.currency)
    year = project.calendar_year or USUAL_YEAR
    said = f"Hold it against a real bill. It has the weekdays of {year}."
    return dmc.Stack([blocks.element(shown), ui.hint(" ".join([said, *notes]))], gap="xs")


def refresh(project: Project) -> None:
    supply = project.supply
    shown = {
        "grid": supply.connection.kind != NO_GRID,
        "weak": supply.connection.kind == WEAK_GRID,
        "prices": bool(supply.tariff.hourly_prices),
    }
    for kind in ("random failures", "schedule", "uploaded series"):
        shown[kind] = supply.weak_grid.kind == kind
    for name, is_shown in shown.items():
        set_props(_id("shown", name), {"style": {} if is_shown else {"display": "none"}})
    is_down = outages_of(project, biller_of(project, HOURS_PER_YEAR).calendar)
    hours = f"{words.counted(int(is_down.sum()), 'hour')} a year ({is_down.mean():.1%})"
    set_props("outage-hours", {"children": f"The grid is down for {hours}."})
    set_props("todays-bill", {"children": _todays_bill(project)})
    painting.draw(supply.tariff)


def summary(project: Project) -> str:
    kind, tariff = project.supply.connection.kind, project.supply.tariff
    if kind == NO_GRID:
        return "No grid."
    if tariff.energy or tariff.hourly_prices:
        return f"A {kind}, on the tariff {quoted(tariff.name or 'that you entered')}."
    return f"A {kind} with no tariff yet, so each kWh costs the energy price."


def _with_file(project: Project, kind: str, raw: bytes, notes: list[str]) -> Project:
    if kind == "tariff":
        return with_value(project, _TARIFF, read_tariff(raw))
    if kind == "prices":
        prices, notes[:] = read_prices(raw, project.calendar_year)
        notes.insert(0, f"The mean price is {words.number(prices.values.mean())} for a kWh.")
        return with_value(project, f"{_TARIFF}.hourly_prices", prices)
    series, notes[:] = read_outages(raw, project.calendar_year)
    return with_values(project, {f"{_WEAK}.series": series, f"{_WEAK}.kind": "uploaded series"})


@callback(
    Input(_id("upload", ALL), "contents"),
    State(_id("upload", ALL), "filename"),
    State(workspace.PROJECT_ID, "data"),
    prevent_initial_call=True,
)
@saving.in_order
def upload(_contents: list[str | None], names: list[str | None], project_id: str) -> None:
    zone, raw, notes = ui.pressed(), uploads.decoded(ctx.triggered[0]["value"]), list[str]()
    kind, name = zone["name"], quoted(names[[s["id"] for s in ctx.states_list[0]].index(zone)])
    set_props(zone, {"contents": None})  # so that the same file can be sent again
    try:
        editing.save(project_id, lambda now: _with_file(now, kind, raw, notes), f"Import of {name}")
    except InputError as error:
        refusal = f"{name}: {error.faults[0]} Nothing was saved."
        set_props(
            _id("notes", kind), {"children": dmc.Alert(refusal, color="red", py="xs", mt="xs")}
        )
        return
    set_props(_id("notes", kind), {"children": ui.warnings(notes)})
    ui.notify(f"Saved {name}. {editing.UNDO_HINT}")
    if kind == "tariff":  # every field changes
        ui.go_to(workspace.tab_url(project_id, "tariff"))


@callback(
    Input(_id("shown", "prices"), "n_clicks"),
    State(workspace.PROJECT_ID, "data"),
    prevent_initial_call=True,
)
@saving.in_order
def drop_prices(_clicks: int, project_id: str) -> None:
    ui.pressed()
    path = f"{_TARIFF}.hourly_prices"
    editing.save(
        project_id, lambda project: with_value(project, path, None), "Hourly prices dropped"
    )
    set_props(_id("notes", "prices"), {"children": None})
