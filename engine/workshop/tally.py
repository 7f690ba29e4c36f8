"""The room's weights, and the design that they choose."""

import time
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from engine.arrays import Floats
from engine.decision import ahp
from engine.decision.compromise import topsis
from engine.errors import InputError
from engine.model.result import Result
from engine.model.workshop import Decision, Response, Workshop
from engine.studies.registry import FRONTS
from engine.workshop.questions import questions_of

RESAMPLED_ROOMS = 500


class Tally:
    """Every answer counts as it arrives, also those of a form that is not finished."""

    def __init__(self, workshop: Workshop, responses: Sequence[Response], result: Result) -> None:
        self.workshop, self.agenda, counting = workshop, workshop.agenda, workshop.counting
        self.questions = questions_of(self.agenda)
        given = counting.group_weights
        self.people = [
            r
            for r in responses
            if r.answers and r.number not in counting.left_out and given.get(r.group, 1)
        ]
        sizes = Counter(person.group for person in self.people)
        self.say = np.array(
            [given.get(p.group, 1) / sizes[p.group] if given else 1.0 for p in self.people]
        )
        measures = FRONTS[result.study].for_result(result).measures
        self.measures = [measures[criterion.key] for criterion in self.agenda.criteria]
        self.values = np.array(
            [[design.value(m.key) for m in self.measures] for design in result.designs]
        )
        self.criteria = FRONTS[result.study].criteria(result.designs, self.measures)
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

    @cached_property
    def by_group(self) -> dict[str, Floats]:
        pairs = set(self.questions.pair_keys)
        members = {
            group: np.array(
                [p.group == group and bool(pairs & p.answers.keys()) for p in self.people], float
            )
            for group in self.agenda.groups
        }
        return {group: self.weights_by(say).crisp for group, say in members.items() if say.any()}

    @cached_property
    def by_person(self) -> dict[int, Floats]:
        """Of those who have answered every pair, by their number."""
        pairs, each = set(self.questions.pair_keys), self.weights_by(np.eye(len(self.people))).crisp
        return {
            p.number: own
            for p, own in zip(self.people, each, strict=True)
            if pairs <= p.answers.keys()
        }

    @property
    def consensus(self) -> float | None:
        return (
            ahp.consensus(np.array(list(self.by_person.values())))
            if len(self.by_person) > 1
            else None
        )

    @property
    def design(self) -> int:
        decision = self.workshop.decision
        return decision.design if decision else topsis(self.front, self.weights.crisp)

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
