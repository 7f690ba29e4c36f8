"""What a room has chosen, and who thought otherwise, in the room's own language."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from components.workshop import everyday
from components.workshop.cards import Card, cards_of
from components.workshop.findings import Room
from components.workshop.language import Language
from engine.arrays import Bools, Floats, Ints
from engine.decision.compromise import topsis
from engine.model.workshop import Option
from engine.workshop.house import house_of, places_by_house


class Verdict:
    """It shows nothing of fewer than three people."""

    def __init__(self, room: Room, _: Language) -> None:
        self.room, self.tally, self._ = room, room.tally, _
        self.cards = cards_of(room.outcome, self.tally.agenda.options, _)

    def _card(self, row: int) -> Card:
        if self.cards:
            return self.cards[row]
        name = self._("Plan {number}", number=row + 1)  # the whole front is its list
        (card,) = cards_of(self.room.outcome, [Option(design=row, name="?")], self._)
        return replace(card, letter="", name=name)

    @cached_property
    def chosen(self) -> Card | None:
        is_shown = self.tally.workshop.decision or self.tally.decided_by in self.orders
        return self._card(self.tally.row) if is_shown else None

    @cached_property
    def orders(self) -> dict[str, Ints]:
        """Each plan's place, by each way that may be shown."""
        tally = self.tally
        is_shown = {"weights": tally.may_show_weights, "ranking": tally.may_show_ranking}
        found = {way: places for way, places in tally.places.items() if is_shown[way]}
        if tally.agenda.needs and tally.may_show_house:
            found["house"] = places_by_house(
                tally, house_of(tally, self.room.outcome.inputs.island)
            )
        return found

    @property
    def ways(self) -> dict[str, str]:
        _ = self._
        return {
            "weights": _("By what matters"),
            "ranking": _("By the vote"),
            "house": _("By the needs"),
        }

    def weights(self) -> list[dict[str, Any]]:
        """The heaviest first."""
        if not self.tally.may_show_weights:
            return []
        weights, criteria = self.tally.weights.crisp, self.tally.agenda.criteria
        return [
            {
                "icon": words.icon if (words := everyday.WORDS.get(criteria[at].key)) else "bolt",
                "title": self._(criteria[at].title),
                "share": self._.percent(weights[at]),
                "width": round(100 * weights[at] / weights.max()),
            }
            for at in np.argsort(-weights, kind="stable")
        ]

    def places(self) -> tuple[list[str], list[list[str]]]:
        """A table's head and rows: each plan's place by each way, and its first choices."""
        if not (self.cards and self.orders):
            return [], []
        _, has_vote = self._, "ranking" in self.orders
        head = [
            _("Plan"),
            *map(self.ways.__getitem__, self.orders),
            *[_("First choices")] * has_vote,
        ]
        rows = [
            [
                card.title,
                *(_("Place {number}", number=order[row]) for order in self.orders.values()),
                *[_.number(self.tally.first_choices[row])] * has_vote,
            ]
            for row, card in enumerate(self.cards)
        ]
        return head, rows

    def _letters(self, is_meant: Bools) -> str:
        return ", ".join(self.cards[row].letter for row in np.flatnonzero(is_meant))

    def difference(self) -> str:
        """Between the order that the weights give, and that of the vote; or else a tie."""
        _, orders = self._, self.orders
        ties = [
            _(
                "{way}, there is a tie for the first place: {plans}.",
                way=self.ways[way],
                plans=self._letters(own == 1),
            )
            for way, own in orders.items()
            if (own == 1).sum() > 1
        ]
        if ties or not {"weights", "ranking"} <= orders.keys():
            return " ".join(ties)
        weighed, voted = orders["weights"], orders["ranking"]
        if (weighed == voted).all():
            return _("Both ways give the same order.")
        if weighed.argmin() == voted.argmin():
            plans = self._letters(weighed != voted)
            return _("Both ways put the same plan first. They differ on {plans}.", plans=plans)
        return _(
            "What matters to the room points to {first}, but the vote is for {second}.",
            first=self.cards[weighed.argmin()].title,
            second=self.cards[voted.argmin()].title,
        )

    def basis(self) -> str:
        _, way = self._, self.tally.decided_by
        said = (
            _("The vote decides.") if way == "ranking" else _("What matters to the room decides.")
        )
        if self.cards and way in self.orders and (self.orders[way] == 1).sum() > 1:
            said += " " + _("It is a tie, so the other way decides, or else the first letter.")
        return said

    def _favourite(self, points: Floats) -> int:
        """The chosen plan, if no other has more."""
        return (
            self.tally.row
            if points[self.tally.row] >= points.max() - 1e-9
            else int(points.argmax())
        )

    def dissent(self) -> list[str]:
        """By the vote if there was one, and else by each person's and each group's weights."""
        tally, _ = self.tally, self._
        if "ranking" in self.orders:
            firsts = np.repeat(np.arange(len(self.cards)), tally.first_choices)
            favourites = {
                group: self._favourite(tally.ranking_by(own.astype(float)))
                for group, own in tally.members(tally.rankers).items()
            }
        elif "weights" in self.orders:
            firsts = np.array([topsis(tally.front, own) for own in tally.by_person.values()])
            favourites = {g: topsis(tally.front, own) for g, own in tally.by_shown_group.items()}
        else:
            return [
                _("Too few people answered to show this without showing whose answers they are.")
            ]
        counts = {
            "count": _.number(int((firsts != tally.row).sum())),
            "total": _.number(len(firsts)),
        }
        said = [_("People whose first choice was another plan: {count} of {total}.", **counts)]
        return said * bool(len(firsts)) + [
            _("The group “{group}” prefers {plan}.", group=_(group), plan=self._card(row).title)
            for group, row in favourites.items()
            if row != tally.row
        ]
