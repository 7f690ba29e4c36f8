"""The facilitator's short list: the app proposes it, and each plan can be changed and named."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, html, no_update

from components.results import explorer
from components.server import plain_pages, workspace
from components.server.workspace import Outcome
from components.widgets import ui
from components.workshop import everyday
from components.workshop.cards import cards_of, option_of
from components.workshop.language import ENGLISH, Language
from engine.errors import Fault, InputError
from engine.model.base import validated
from engine.model.workshop import MOST_OPTIONS, Option
from engine.workshop.questions import LETTERS
from engine.workshop.short_list import FEWEST, proposed

DESIGNS, NAMES = ({"type": f"option-{part}", "at": ALL} for part in ("design", "name"))
FAULT = "agenda-options"
_COUNT, _ROWS, _PREVIEW = "option-count", "option-rows", "option-preview"


def _proposed(outcome: Outcome, count: int = 0) -> list[int]:
    info, first = outcome.info, explorer.recommended(outcome)[1]
    return proposed(info, outcome.result.designs, everyday.first_criteria(info), first, count)


def panel(outcome: Outcome) -> ui.Element:
    size = outcome.result.size
    counts = dmc.SegmentedControl(
        id=_COUNT,
        data=[str(count) for count in range(min(FEWEST, size), min(MOST_OPTIONS, size) + 1)],
        value=str(len(_proposed(outcome))),
        size="xs",
        **ui.aria("Number of plans"),
        **ui.kept_in_tab(outcome.id),
    )
    return ui.card(
        "The plans to choose from",
        ui.hint(
            "Reefgrid proposes designs that differ clearly. Give them names that the room knows, "
            "or take other designs by their numbers under Results."
        ),
        html.Div(id=_ROWS),
        html.Div(id=FAULT, className="table-faults", role="alert"),
        html.Iframe(id=_PREVIEW, title="The plans' cards", className="framed"),
        action=counts,
    )


@callback(Output(_ROWS, "children"), Input(_COUNT, "value"), State("agenda-outcome", "data"))
def show_rows(count: str, outcome_id: str) -> ui.Element:
    outcome = workspace.outcome(outcome_id)
    designs, kept = _proposed(outcome, int(count)), ui.kept_in_tab(f"{outcome_id} {count}")
    names = everyday.names_of(outcome.info, [outcome.result.designs[at] for at in designs])
    rows = [
        dmc.Group(
            [
                dmc.TextInput(
                    id=NAMES | {"at": at},
                    label=f"Name of {LETTERS[at]}",
                    value=name,
                    size="xs",
                    flex=1,
                    **kept,
                ),
                dmc.NumberInput(
                    id=DESIGNS | {"at": at},
                    label="Design",
                    value=design + 1,
                    allowDecimal=False,
                    size="xs",
                    w=72,
                    **ui.aria(f"Design of {LETTERS[at]}"),
                    **kept,
                ),
            ],
            gap=4,
            wrap="nowrap",
        )
        for at, (design, name) in enumerate(zip(designs, names, strict=True))
    ]
    return dmc.SimpleGrid(rows, cols={"base": 1, "md": len(rows)}, spacing="xs")


def options_of(outcome: Outcome, numbers: list[Any], names: list[str]) -> list[Option]:
    size, place = outcome.result.size, ("options",)
    if len(numbers) < 2:
        raise InputError(Fault("A choice needs two designs or more. Take another run.", place))
    if not all(isinstance(number, int) and 1 <= number <= size for number in numbers):
        raise InputError(Fault(f"A design's number must be from 1 to {size:,}.", place))
    try:
        both = zip(numbers, names, strict=True)
        return [
            validated(Option, option_of(outcome, n - 1, (name or "").strip())) for n, name in both
        ]
    except InputError:
        raise InputError(Fault("Each plan needs a name of at most 40 letters.", place)) from None


@callback(
    Output(_PREVIEW, "srcDoc"),
    Input(DESIGNS, "value"),
    Input(NAMES, "value"),
    State("agenda-outcome", "data"),
)
def show_cards(numbers: list[Any], names: list[str], outcome_id: str) -> Any:
    outcome, _ = workspace.outcome(outcome_id), Language.of(ENGLISH)
    try:
        cards = cards_of(outcome, options_of(outcome, numbers, names), _)
    except InputError:  # the form names the fault
        return no_update
    return plain_pages.render("cards.html", title="The plans", cards=cards, **_.for_page)
