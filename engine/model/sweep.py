"""A sweep: many searches of one project, to compare their settings over several seeds."""

from typing import Literal

import moocore
import numpy as np

from engine.arrays import Floats
from engine.model.base import Model, setting
from engine.model.result import Metrics
from engine.model.search import SearchSettings


class SweepPlan(Model):
    kind: Literal["algorithms", "alone", "combinations", "prey", "clustering"] = setting(
        "algorithms", "Experiment", "The experiment decides which setting is varied."
    )
    seeds: int = setting(
        5, "Seeds", "Each variant is run this many times, with different seeds.", ge=1, le=30
    )
    generations: int | None = setting(
        None,
        "Generations",
        "Each run has this many generations. If this is empty, each algorithm has its own default.",
        ge=1,
        le=100_000,
    )
    together: int = setting(
        3,
        "Substrates together",
        "Each variant combines this many substrates.",
        ge=2,
        le=6,
    )


class Variant(Model):
    label: str
    settings: SearchSettings


class Trial(Model):
    """One search. Its front is empty, and it has no metrics, if it found nothing feasible."""

    variant: int
    seed: int
    seconds: float
    evaluations: int = 0
    front: tuple[tuple[float, ...], ...] = ()
    max_min: tuple[float, ...] | None = None
    metrics: Metrics | None = None


class SweepResult(Model):
    format: Literal[1] = 1
    plan: SweepPlan
    variants: tuple[Variant, ...]
    trials: tuple[Trial, ...]
    evaluations: int
    seconds: float
    stopped_early: bool = False

    @property
    def size(self) -> int:
        return len(self.trials)

    def front(self) -> Floats:
        """The best of all the trials together."""
        fronts = [trial.front for trial in self.trials if trial.front]
        return moocore.filter_dominated(np.vstack(fronts)) if fronts else np.empty((0, 0))

    def to_json(self) -> str:
        return self.model_dump_json(exclude_none=True)
