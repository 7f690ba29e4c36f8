"""The short list and the criteria, as a room reads them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from components.server.workspace import Outcome
from components.workshop import everyday
from components.workshop.language import Language
from components.workshop.pictures import pictures_of
from engine.model.workshop import Agenda, Option
from engine.workshop.questions import LETTERS, Item, Rating, questions_of
from engine.workshop.tally import as_offered


@dataclass(frozen=True)
class Card:
    letter: str
    name: str
    picture: dict[str, Any]
    figures: list[tuple[str, str, str]]  # icon, title and figure
    has_home_systems: bool

    @property
    def title(self) -> str:
        return f"{self.letter} · {self.name}" if self.letter else self.name


def option_of(outcome: Outcome, design: int, name: str) -> dict[str, Any]:
    """With all the figures that a later financial setting could change."""
    kpis = outcome.result.designs[design].kpis or {}
    values = [(key, value) for key, value in kpis.items() if key in everyday.WORDS]
    return {"design": design, "name": name, "values": values}


def cards_of(outcome: Outcome, options: Sequence[Option], _: Language) -> list[Card]:
    if not options:
        return []
    designs = [as_offered(option, outcome.result) for option in options]
    pictures = pictures_of(outcome, tuple(option.design for option in options))
    measures = everyday.card_measures(outcome.info, designs)
    return [
        Card(
            letter,
            _(option.name),
            picture,
            [
                (
                    everyday.WORDS[m.key].icon,
                    _(everyday.WORDS[m.key].title),
                    everyday.figure(m, design.value(m.key), outcome.inputs, _),
                )
                for m in measures
            ],
            bool((design.kpis or {}).get("home_systems")),
        )
        for letter, option, design, picture in zip(
            LETTERS, options, designs, pictures, strict=False
        )
    ]


def item_of(item: Item, agenda: Agenda, outcome: Outcome, _: Language) -> dict[str, str]:
    """One side of a pair: a criterion, or a heading over several."""
    criteria = [agenda.criteria[at] for at in item.criteria]
    words = everyday.WORDS.get(criteria[0].key)
    found = {"icon": words.icon if words else "bolt", "title": _(item.title), "range": ""}
    if item.title != criteria[0].title:
        return found | {"sentence": "; ".join(_(criterion.title) for criterion in criteria)}
    measure = outcome.info.measures[criteria[0].key]
    values = [as_offered(option, outcome.result).value(measure.key) for option in agenda.options]
    if values and everyday.has_figure(measure):
        least, most = (
            everyday.figure(measure, pick(values, key=measure.shown), outcome.inputs, _)
            for pick in (min, max)
        )
        found["range"] = (
            least if least == most else _("From {least} to {most}", least=least, most=most)
        )
    return found | {"sentence": _(item.detail)}


def rating_of(rating: Rating, _: Language) -> dict[str, Any]:
    def plain(title: str) -> str:
        return _(everyday.PLAIN_TITLES.get(title, title))

    return {
        "number": rating.number,
        "question": _(rating.wording, subject=plain(rating.subject)),
        "rows": [(key, plain(title)) for key, title in rating.rows.items()],
    }


def pairs_of(agenda: Agenda, outcome: Outcome, _: Language) -> list[dict[str, Any]]:
    return [
        {
            "key": key,
            "heading": _(level.heading),
            "items": [item_of(level.items[at], agenda, outcome, _) for at in pair],
        }
        for level in questions_of(agenda).levels
        for key, pair in level.pairs.items()
    ]
