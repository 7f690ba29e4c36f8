"""A file's open questions, each with its answers as buttons."""

import json
from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc

from components.widgets import ui
from engine.readers.questions import Answer, Question

FORGET = "import-forget"


def answer_id(options: Any) -> dict[str, Any]:
    return {"type": "import-answer", "options": options}


def options_of(identity: dict[str, str]) -> dict[str, Any]:
    return json.loads(bytes.fromhex(identity["options"]))


def _button(answer: Answer) -> dmc.Button:
    outcome = dmc.Text(answer.outcome, size="xs", c="dimmed") if answer.outcome else None
    return dmc.Button(
        dmc.Stack([dmc.Text(answer.text, size="sm", fw=500), outcome], gap=0, align="flex-start"),
        # In hex, because Dash cannot parse an id that has a point or a quote in it.
        id=answer_id(json.dumps(answer.options).encode().hex()),
        variant="default",
        h="auto",
        py=6,
        styles={"label": {"whiteSpace": "normal", "textAlign": "left"}},
    )


def first_question(questions: Sequence[Question], has_choices: bool) -> ui.Element:
    """One at a time, since an answer may settle the later ones."""
    forget = dmc.Button("Forget my answers", id=FORGET, variant="subtle", size="compact-xs")
    if not questions:
        return dmc.Group(forget) if has_choices else None
    buttons = dmc.Group(
        [*map(_button, questions[0].answers), forget if has_choices else None], gap="xs"
    )
    return dmc.Alert(buttons, title=questions[0].text, color="reef", id="import-question")
