"""Loads without a file of the planner's own: templates, pasted cells, and typical loads."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, dcc, html, set_props

from components.server import saving, workspace
from components.site import import_dialog
from components.widgets import tables, ui, uploads, words
from engine.errors import InputError
from engine.readers.maps.merge_site import with_typical_load
from engine.readers.series.typical_loads import typical_loads
from engine.readers.templates import TEMPLATES


def small_button(label: str, identity: Any, **props: Any) -> dmc.Button:
    return dmc.Button(label, id=identity, variant="subtle", size="xs", **props)


def template_button(name: str) -> dmc.Button:
    return small_button(
        "Download a template", {"type": "template", "name": name}, leftSection=ui.icon("download")
    )


def dialogs() -> html.Div:
    kinds = [{"value": kind, "label": kind.capitalize()} for kind in typical_loads()]
    typical = [
        ui.hint(
            "These are synthetic: assumed daily shapes with no seasons. Nodes that share "
            "one peak together, which errs towards thicker cables.",
            size="sm",
        ),
        dmc.Select(
            id="typical-kind",
            label="Kind of building",
            data=kinds,
            value=kinds[0]["value"],
            allowDeselect=False,
        ),
        dmc.NumberInput(id="typical-energy", label="Yearly energy of each, kWh", hideControls=True),
        dmc.MultiSelect(
            id="typical-nodes",
            label="Nodes",
            description="Empty: every node that has no load yet.",
            searchable=True,
            clearable=True,
        ),
        dmc.Group(dmc.Button("Give them this load", id="typical-save"), justify="flex-end"),
    ]
    paste = [
        dmc.Textarea(
            id="paste-text",
            label="Cells from a spreadsheet",
            description="With their headings, if they have any.",
            autosize=True,
            minRows=8,
            maxRows=8,
            debounce=True,
        ),
        dmc.Group(dmc.Button("Read them", id="paste-read"), justify="flex-end"),
    ]
    return html.Div(
        [
            dmc.Modal(
                dmc.Stack(typical, gap="sm"),
                id="typical-dialog",
                title="Use a typical load",
                keepMounted=True,
            ),
            dmc.Modal(
                dmc.Stack(paste, gap="sm"),
                id="paste-dialog",
                title="Paste cells",
                size="lg",
                keepMounted=True,
            ),
        ]
    )


@callback(
    Output("template-download", "data"),
    Input({"type": "template", "name": ALL}, "n_clicks"),
    prevent_initial_call=True,
)
def send_template(_clicks: list[int | None]) -> dict[str, Any]:
    name = ui.pressed()["name"]
    return dcc.send_string(TEMPLATES[name](), f"{name}_template.csv")


@callback(
    Input("paste-open", "n_clicks"),
    Input("paste-read", "n_clicks"),
    State("paste-text", "value"),
    prevent_initial_call=True,
)
def paste(_open: int, _read: int, text: str | None) -> None:
    is_opening = ui.pressed() == "paste-open"
    set_props("paste-dialog", {"opened": is_opening})
    if not is_opening:
        import_dialog.show(
            [{"token": uploads.keep((text or "").encode(errors="replace")), "name": "Pasted cells"}]
        )


@callback(
    Output("typical-energy", "value"),
    Output("typical-kind", "description"),
    Input("typical-kind", "value"),
)
def describe(kind: str) -> tuple[float, str]:
    return typical_loads()[kind].yearly_kwh, typical_loads()[kind].about


@callback(
    Input("typical-open", "n_clicks"),
    Input("typical-save", "n_clicks"),
    State("typical-kind", "value"),
    State("typical-energy", "value"),
    State("typical-nodes", "value"),
    State(workspace.PROJECT_ID, "data"),
    prevent_initial_call=True,
)
@saving.in_order
def use_typical(
    _open: int, _save: int, kind: str, yearly_kwh: Any, names: list[str] | None, project_id: str
) -> None:
    pressed, site = ui.pressed(), workspace.home().projects.get(project_id).site
    hosts = [node for node in site.nodes if node.name != site.grid_node and not node.junction]
    if pressed == "typical-open":
        set_props(
            "typical-nodes",
            {"data": list(dict.fromkeys(node.name for node in hosts)), "value": [], "error": None},
        )
        set_props("typical-dialog", {"opened": True})
        return
    is_energy = isinstance(yearly_kwh, int | float) and 0 < yearly_kwh <= 1e9
    set_props(
        "typical-energy",
        {"error": None if is_energy else "Enter a number above 0, and of at most a billion."},
    )
    if not is_energy:
        return
    chosen = names or [node.name for node in hosts if not node.load]
    try:
        tables.save_and_refresh(
            project_id, lambda p: with_typical_load(p, kind, yearly_kwh, chosen)
        )
    except InputError as error:
        set_props("typical-nodes", {"error": str(error)})
        return
    set_props("typical-dialog", {"opened": False})
    ui.notify(f"A synthetic {kind} load is now at {words.counted(len(chosen), 'node')}.")
