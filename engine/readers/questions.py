"""What a file leaves open and only the planner can settle."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from engine.errors import InputError


@dataclass
class Answer:
    text: str
    options: dict[str, Any]  # of `ReadOptions`
    yearly_kwh: float | None = None  # of the load, or else of the output, with this answer

    @property
    def setting(self) -> str:
        """As a case file has it."""
        return "\n".join(f"{key} = {_toml(value)}" for key, value in self.options.items())

    @property
    def outcome(self) -> str:
        if self.yearly_kwh is None:
            return ""
        return f"{self.yearly_kwh:,.{0 if abs(self.yearly_kwh) >= 10 else 2}f} kWh a year"


@dataclass
class Question:
    text: str
    answers: list[Answer]
    columns: tuple[str, ...] = ()  # those that it is about, unless it is about the whole file

    def summary(self) -> dict[str, object]:
        answers = [
            {"answer": one.text, "setting": one.setting, "options": one.options}
            | ({} if one.yearly_kwh is None else {"yearly_kwh": round(one.yearly_kwh, 3)})
            for one in self.answers
        ]
        return {
            "question": self.text,
            "key": next(iter(self.answers[0].options)),
            "answers": answers,
        }

    def __str__(self) -> str:
        lines = [
            f"  {answer.setting}  # {', '.join(filter(None, [answer.text, answer.outcome]))}"
            for answer in self.answers
        ]
        return "\n".join([self.text, *lines])


class UnansweredError(InputError):
    def __init__(self, questions: Sequence[Question], remedy: str) -> None:
        super().__init__("\n".join([*map(str, questions), remedy]))
        self.questions = questions


def refuse_if_open(questions: Sequence[Question], remedy: str = "Answer this first.") -> None:
    if questions:
        raise UnansweredError(questions, remedy)


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{_toml(key)} = {_toml(own)}' for key, own in value.items())} }}"
    return json.dumps(value, ensure_ascii=False)
