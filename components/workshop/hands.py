"""A show of hands: the facilitator asks, counts, and enters the counts."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, callback, html

from components.server import saving, workspace
from components.widgets import ui
from components.widgets.fields import SAVES_ITSELF
from components.workshop.findings import Room, room_of
from engine.model.base import revised
from engine.model.workshop import MOST_PARTICIPANTS, Response, Workshop
from engine.workshop.questions import EQUAL, LETTERS, RANKING

_STRENGTH = 5  # of a hand for one side. A divided room then gives a milder answer.
_GROUP, _COUNTS = "hands-group", "hands-counts"


def _id(group: Any, question: Any, answer: Any) -> dict[str, Any]:
    return {"type": "hands", "group": group, "question": question, "answer": answer}


def panel(room: Room) -> ui.Element:
    groups = room.stored.workshop.agenda.groups
    chooser = dmc.Select(
        id=_GROUP,
        label="Group",
        data=[{"value": str(at), "label": group} for at, group in enumerate(groups)],
        value="0",
        allowDeselect=False,
        w=240,
    )
    asking = ui.file_button(
        "Present the questions", f"/workshops/{room.stored.id}/board?present&questions", True
    )
    return ui.card(
        "Show of hands",
        ui.hint(
            "Ask those who have no form, one group at a time. Each hand counts as one person's "
            "answer, and a hand for one side as “strongly more”."
        ),
        chooser,
        html.Div(id=_COUNTS),
        action=asking,
    )


@callback(Output(_COUNTS, "children"), Input(_GROUP, "value"), State("board-id", "data"))
def show_counts(group: str, workshop_id: str) -> ui.Element:
    room = room_of(workshop_id)
    workshop, agenda = room.stored.workshop, room.stored.workshop.agenda
    own = [hands for hands in workshop.hands if hands.group == agenda.groups[int(group)]]
    counts = {(hands.question, hands.answer): hands.count for hands in own}

    def row(title: str, question: str, answers: dict[int, str]) -> ui.Element:
        inputs = [
            dmc.NumberInput(
                id=_id(int(group), question, answer),
                label=label,
                value=counts.get((question, answer), ""),
                min=0,
                max=MOST_PARTICIPANTS,
                clampBehavior="strict",
                allowDecimal=False,
                allowNegative=False,
                disabled=bool(workshop.decision),
                className=SAVES_ITSELF,
                size="xs",
            )
            for answer, label in answers.items()
        ]
        return dmc.Fieldset(
            dmc.SimpleGrid(inputs, cols={"base": 2, "sm": len(inputs)}), legend=title
        )

    plans = {at + 1: f"{LETTERS[at]} · {option.name}" for at, option in enumerate(agenda.options)}
    rows = [row("Which plan do you like best?", RANKING, plans)] if plans else []
    for level in room.tally.questions.levels:
        for key, pair in level.pairs.items():
            first, second = (level.items[at].title for at in pair)
            answers = {_STRENGTH: first, -_STRENGTH: second, EQUAL: "They matter equally"}
            rows.append(row(f"{key}. Which matters more?", key, answers))
    return dmc.Stack(rows, gap="xs")


@callback(
    Input(_id(ALL, ALL, ALL), "value"),
    State(_id(ALL, ALL, ALL), "id"),
    State("board-id", "data"),
    prevent_initial_call=True,
)
@saving.in_order
def count_hands(counts: list[Any], ids: list[dict[str, Any]], workshop_id: str) -> None:
    def edit(workshop: Workshop, _responses: list[Response]) -> Workshop:
        group = workshop.agenda.groups[ids[0]["group"]]
        own = [
            {"group": group, "question": at["question"], "answer": at["answer"], "count": count}
            for at, count in zip(ids, counts, strict=True)
            if count
        ]
        return revised(workshop, hands=[*(h for h in workshop.hands if h.group != group), *own])

    workshops = workspace.home().workshops
    if ids and not workshops.get(workshop_id).workshop.decision:
        workshops.change(workshop_id, edit)
