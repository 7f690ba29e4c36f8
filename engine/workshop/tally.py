"""The room's weights and its ranking, and the design that they choose."""

import time
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import zip_longest

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.decision import ahp
from engine.decision.compromise import closeness, topsis
from engine.errors import InputError
from engine.model.anonymity import shown_as
from engine.model.result import Design, Result
from engine.model.workshop import (
    OTHERS,
    SMALLEST_SHOWN,
    Decision,
    Hands,
    Option,
    Response,
    Workshop,
)
from engine.studies.registry import FRONTS
from engine.workshop.questions import RANKING, order_of, questions_of

RESAMPLED_ROOMS = 500


def places_of(scores: Floats, tie_breaker: Ints | int = 0) -> Ints:
    """One more than the number of better ones."""
    own = scores.round(9) + 1e-12 * tie_breaker
    return 1 + len(own) - np.searchsorted(np.sort(own), own, side="right")


def as_offered(option: Option, result: Result) -> Design:
    """A later change of the financial settings does not reach a workshop."""
    design = result.designs[option.design]
    return design.model_copy(update={"kpis": (design.kpis or {}) | dict(option.values)})


def _raised_hands(hands: Sequence[Hands]) -> list[Response]:
    """As people with the number 0. Which of their answers go together is not known."""
    answers: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for own in hands:
        answers[own.group][own.question] += [own.answer] * own.count
    return [
        Response(
            name="A hand",
            group=group,
            answers={key: value for key, value in zip(asked, row, strict=True) if value},
        )
        for group, asked in answers.items()
        for row in zip_longest(*asked.values())
    ]


class Tally:
    """Every answer counts as it arrives, also those of a form that is not finished.

    A row of `values` or `front` is one of `designs`: the short list, or else the whole front.
    """

    def __init__(self, workshop: Workshop, responses: Sequence[Response], result: Result) -> None:
        self.workshop, self.agenda, counting = workshop, workshop.agenda, workshop.counting
        self.questions = questions_of(self.agenda)
        given = counting.group_weights
        counted = [r for r in responses if r.answers and r.number not in counting.left_out]
        forms, hands = (
            [person for person in some if given.get(person.group, 1)]
            for some in (counted, _raised_hands(workshop.hands))
        )
        self.people, self.forms = forms + hands, len(forms)
        sizes = Counter(person.group for person in self.people)
        self.say = np.array(
            [given.get(p.group, 1) / sizes[p.group] if given else 1.0 for p in self.people]
        )
        options, info = self.agenda.options, FRONTS[result.study].for_result(result)
        self.designs = [option.design for option in options] or list(range(result.size))
        self.listed = list(result.designs)
        if options:
            self.listed = [as_offered(option, result) for option in options]
        self.measures = [info.measures[criterion.key] for criterion in self.agenda.criteria]
        self.values = np.array([[one.value(m.key) for m in self.measures] for one in self.listed])
        self.criteria = info.criteria(self.listed, self.measures)
        self.front = (
            self.values * [-1 if m.higher_is_better else 1 for m in self.measures]
            if workshop.format == 1
            else self.criteria.front
        )
        self._levels = []
        for level in self.questions.levels:
            shape = len(self.people), len(level.items), len(level.items)
            matrices, is_answered = np.ones(shape), np.zeros(shape)
            for row, person in enumerate(self.people):
                matrices[row] = level.matrix(person.answers)
                for key, (a, b) in level.pairs.items():
                    is_answered[row, a, b] = is_answered[row, b, a] = key in person.answers
            self._levels.append((level, np.log(ahp.fuzzified(matrices)), is_answered))

    @property
    def has_answers(self) -> bool:
        return self.has_weights or bool(self.rankers.any())

    @property
    def has_weights(self) -> bool:
        return any(
            np.tensordot(self.say, is_answered, 1).any() for _, _, is_answered in self._levels
        )

    def weights_by(self, say: Floats) -> ahp.Weights:
        """People's judgements combine by their geometric mean. The last axis of `say` is people."""
        crisp = np.ones((*say.shape[:-1], len(self.measures)))
        fuzzy = np.ones((*crisp.shape, 3))
        for level, logs, is_answered in self._levels:
            total = np.maximum(np.tensordot(say, is_answered, 1), 1e-300)[..., None]
            own = ahp.METHODS[self.workshop.counting.method](
                np.exp(np.tensordot(say, logs, 1) / total)
            )
            for at, item in enumerate(level.items):
                crisp[..., item.criteria] *= own.crisp[..., [at]]
                fuzzy[..., item.criteria, :] *= own.fuzzy[..., [at], :]
        return ahp.Weights(crisp, fuzzy)

    @cached_property
    def weights(self) -> ahp.Weights:
        return self.weights_by(self.say)

    def _answering(self, keys: Sequence[str]) -> Bools:
        return np.array([any(key in p.answers for key in keys) for p in self.people], bool)

    @cached_property
    def weighers(self) -> Bools:
        return self._answering(self.questions.pair_keys)

    @cached_property
    def rankers(self) -> Bools:
        return self._answering([RANKING])

    @property
    def may_show_weights(self) -> bool:
        return bool(self.weighers.sum() >= SMALLEST_SHOWN)

    @property
    def may_show_ranking(self) -> bool:
        return bool(self.rankers.sum() >= SMALLEST_SHOWN)

    @property
    def may_show_house(self) -> bool:
        rated = [key for rating in self.questions.ratings for key in rating.rows]
        return bool(self._answering(rated).sum() >= SMALLEST_SHOWN)

    def members(self, among: Bools) -> dict[str, Bools]:
        """Of each group that may be shown. Small ones are taken together."""
        groups = np.array([person.group for person in self.people], object)
        names = shown_as({g: int((among & (groups == g)).sum()) for g in self.agenda.groups})
        shown = np.array([names.get(group) for group in groups], object)
        found = {name: among & (shown == name) for name in dict.fromkeys(names.values())}
        return {} if list(found) == [OTHERS] else found

    @cached_property
    def by_group(self) -> dict[str, Floats]:
        groups = np.array([person.group for person in self.people], object)
        members = {group: self.weighers & (groups == group) for group in self.agenda.groups}
        return {
            g: self.weights_by(own.astype(float)).crisp for g, own in members.items() if own.any()
        }

    @cached_property
    def by_shown_group(self) -> dict[str, Floats]:
        members = self.members(self.weighers)
        return {name: self.weights_by(own.astype(float)).crisp for name, own in members.items()}

    @cached_property
    def by_person(self) -> dict[int, Floats]:
        """Of those who have answered every pair on a form, by their number."""
        pairs = set(self.questions.pair_keys)
        each = self.weights_by(np.eye(self.forms, len(self.people))).crisp
        return {
            p.number: own
            for p, own in zip(self.people, each, strict=False)
            if pairs <= p.answers.keys()
        }

    @cached_property
    def points(self) -> Floats:
        """(person, option): Borda's count, from 1 for the favourite to 0 for the last.

        Those that a person leaves out share the last places.
        """
        count = self.questions.options
        found, places = np.zeros((len(self.people), count)), np.linspace(1, 0, count)
        for row in np.flatnonzero(self.rankers):
            order = order_of(self.people[row].answers[RANKING])
            found[row] = places[min(len(order), count - 1) :].mean()
            found[row, order] = places[: len(order)]
        return found

    def ranking_by(self, say: Floats) -> Floats:
        """Each option's mean points."""
        return say @ self.points / max(float(say @ self.rankers), 1e-300)

    @property
    def first_choices(self) -> Ints:
        """How many people put each option first."""
        return (self.points == 1).sum(axis=0)

    @cached_property
    def places(self) -> dict[str, Ints]:
        """By each way that has answers: each row's place, from 1. Rows that tie share one."""
        found = {}
        if self.has_weights:
            found["weights"] = places_of(closeness(self.front, self.weights.crisp))
        if self.rankers.any():
            found["ranking"] = places_of(self.ranking_by(self.say), self.first_choices)
        return found

    @property
    def orders(self) -> dict[str, list[int]]:
        """The rows from the best to the worst. The other way breaks a tie, and then the list."""
        both = np.sum(list(self.places.values()), axis=0)
        return {way: np.lexsort((both, own)).tolist() for way, own in self.places.items()}

    @property
    def decided_by(self) -> str:
        wanted, orders = self.workshop.counting.decided_by, self.orders
        return wanted if wanted in orders else next(iter(orders), wanted)

    @property
    def consensus(self) -> float | None:
        return (
            ahp.consensus(np.array(list(self.by_person.values())))
            if len(self.by_person) > 1
            else None
        )

    @cached_property
    def row(self) -> int:
        """Of the chosen design."""
        if decision := self.workshop.decision:
            return self.designs.index(decision.design)
        if self.agenda.options and self.has_answers:
            return self.orders[self.decided_by][0]
        return topsis(self.front, self.weights.crisp)

    @property
    def design(self) -> int:
        return self.designs[self.row]

    def resampled_weights(self) -> Floats:
        """A Bayesian bootstrap: rooms in which each person's say is drawn anew."""
        draws = np.random.default_rng(0).exponential(size=(RESAMPLED_ROOMS, len(self.people)))
        return self.weights_by(draws * self.say).crisp

    def decision(self) -> Decision:
        if not self.has_answers:
            raise InputError("No answer counts yet, so there is nothing to decide. Wait for some.")
        return Decision(
            design=self.design,
            weights={
                m.key: weight
                for m, weight in zip(self.measures, self.weights.crisp.tolist(), strict=True)
            },
            consensus=self.consensus,
            responses=len(self.people),
            closed_at=time.time(),
        )
