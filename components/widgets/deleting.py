"""The bin under Projects, and the words that say what a delete takes with it."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, State, callback, dcc

from components.server import saving, workspace
from components.widgets import ui, words
from engine.storage.bin import Binned, Contents

_MOST_LISTED = 100


def _in_words(contents: Contents) -> str:
    numbers = (contents.runs, contents.workshops, contents.answers)
    return words.counts(numbers, ("run", "workshop", "answered form")) if any(numbers) else ""


def question(what: str, item_id: str | None) -> str:
    """Asks whether to delete. With no id, nothing goes with it."""
    others = item_id and _in_words(workspace.home().bin.contents_of(item_id))
    return f"Move {what} to the bin{f', with {others}' if others else ''}?"


def delete(item_id: str) -> None:
    workspace.home().bin.put(item_id)
    ui.notify("It is in the bin now. You can restore it under Projects.")


def _row(item: Binned) -> list[ui.Element]:
    restore = dmc.Button(
        "Restore",
        id={"type": "bin-restore", "id": item.id},
        variant="subtle",
        size="compact-sm",
        fw=500,
    )
    return [
        item.kind.capitalize(),
        item.name,
        item.project_name,
        _in_words(item.contents),
        words.moment(item.binned_at),
        restore,
    ]


def card() -> ui.Element:
    if not (items := workspace.home().bin.items()):
        return None
    head = ["Kind", "Name", "Project", "With it", "Deleted", ""]
    more = len(items) - _MOST_LISTED
    return ui.card(
        "Bin",
        ui.hint("What you delete waits here, and takes up space, until you empty the bin."),
        ui.table(head, list(map(_row, items[:_MOST_LISTED])), numeric=[4, 5]),
        ui.hint(f"And {more:,} older ones.") if more > 0 else None,
        dcc.Store(id="bin-shown", data=[item.id for item in items]),
        action=ui.confirmed_button(
            "Empty the bin",
            "bin-empty",
            f"Delete {words.counted(len(items), 'item')} for good? This cannot be undone.",
            variant="default",
            size="xs",
        ),
        id="bin",
    )


@callback(Input({"type": "bin-restore", "id": ALL}, "n_clicks"), prevent_initial_call=True)
@saving.independent
def restore(_clicks: list[int | None]) -> None:
    workspace.home().bin.restore(ui.pressed()["id"])
    ui.notify("It is restored.")
    ui.redraw()


@callback(Input("bin-empty", "n_clicks"), State("bin-shown", "data"), prevent_initial_call=True)
@saving.independent
def empty(_clicks: Any, shown: list[str]) -> None:
    """Only what the page shows: another tab may have put more there."""
    ui.pressed()
    workspace.home().bin.empty(shown)
    ui.notify("The bin is emptied, and its space is free.")
    ui.redraw()
