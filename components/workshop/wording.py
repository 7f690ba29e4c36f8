"""The facilitator's own words for all that a room reads, in each language."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, callback, html

from components.server import saving, workspace
from components.widgets import tables, ui
from components.workshop.language import PLACEHOLDER, TEMPLATE, Language, languages, texts_of
from engine.errors import InputError
from engine.model.workshop import Agenda

LANGUAGE = "board-language"
_TABLE, _GRID = "wording-table", "wording-grid"


def language_chooser() -> ui.Element:
    return dmc.Select(
        id=LANGUAGE,
        label="Language of the board",
        data=[{"value": code, "label": name} for code, name in languages().items()],
        value="en",
        allowDeselect=False,
        size="xs",
        **ui.kept_in_tab("any"),
    )


def panel() -> ui.Element:
    note = (
        "A language model made the translations, and no person has reviewed them. Choose a "
        "language at the top, and double-click a text to correct it. What you wrote yourself is "
        "not translated until you do so here. Empty a cell to get the usual text back."
    )
    return ui.card("Wording and translations", ui.hint(note), html.Div(id=_TABLE))


def _own_texts(agenda: Agenda) -> list[str]:
    texts = [agenda.title, *(option.name for option in agenda.options)]
    texts += (text for own in agenda.criteria for text in (own.title, own.detail, own.heading))
    return [text for text in (*texts, *agenda.groups, *agenda.needs) if text]


@callback(
    Output(_TABLE, "children"),
    Input(LANGUAGE, "value"),
    Input("board-tabs", "value"),
    State("board-id", "data"),
)
def show_texts(code: str, tab: str, workshop_id: str) -> ui.Element:
    if tab != "wording":
        return None
    workshop = workspace.home().workshops.get(workshop_id).workshop
    _ = Language.of(code, workshop.wording)
    texts = dict.fromkeys([*_own_texts(workshop.agenda), *texts_of(TEMPLATE)])
    rows = [
        {"id": str(at), "english": text, "own": _(text), "code": code}
        for at, text in enumerate(texts)
    ]
    columns: list[dict[str, Any]] = [
        {
            "field": "english",
            "headerName": "The usual English",
            "tooltipField": "english",
            "filter": True,
        },
        {"field": "own", "headerName": languages()[code], "editable": True, "filter": True},
    ]
    return tables.grid(columns, rows, 12, id=_GRID)


@callback(
    Input(_GRID, "cellValueChanged", allow_optional=True),
    State("board-id", "data"),
    prevent_initial_call=True,
)
@saving.in_order
def reword(changes: list[dict[str, Any]], workshop_id: str) -> None:
    ui.pressed()
    for row in (change["data"] for change in changes):
        english, own = row["english"], (row["own"] or "").strip()
        wanted = sorted(PLACEHOLDER.findall(english))
        if own and sorted(PLACEHOLDER.findall(own)) != wanted:
            kept = ", ".join(f"{{{name}}}" for name in wanted) or "nothing"
            raise InputError(
                f"That text must have {kept} in braces, as the English has. It was not saved."
            )
        workspace.home().workshops.reword(workshop_id, row["code"], {english: own})
