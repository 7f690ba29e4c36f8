"""The experiments of Jiménez-Fernández et al. (2018) and Mena et al. (2014), on any project."""

import itertools
import time
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, product
from typing import Protocol

import numpy as np

from engine.arrays import Floats
from engine.errors import Fault, InfeasibleError, InputError, listed, quoted
from engine.model.base import revised
from engine.model.project import Project
from engine.model.result import Metrics, Result
from engine.model.sweep import SweepPlan, SweepResult, Trial, Variant
from engine.search.metrics import excess, normalised_hypervolume
from engine.studies.study import Progress, Study, Watcher, with_defaults

KINDS = {
    "algorithms": "The algorithms",
    "alone": "Each substrate alone",
    "combinations": "Substrate combinations",
    "prey": "Prey probability × fraction",
    "clustering": "HCDE's nine settings against DE",
}
PUBLISHED = "mo-sl-cro"
COPHENETIC_THRESHOLDS = (0.6, 0.7, 0.8)
CUT_PERCENTILES = (0.25, 0.5, 0.75)
PREY_PROBABILITIES = (0.0, 0.1, 0.2, 0.4)
PREY_FRACTIONS = (0.1, 0.25, 0.4, 0.5)


def variants_of(plan: SweepPlan, project: Project, study: Study) -> tuple[Variant, ...]:
    """What is not varied is as the project's settings have it."""
    if plan.kind not in study.sweeps:
        offered = listed(KINDS[kind] for kind in study.sweeps)
        raise InputError(f"This study has no sweep {quoted(KINDS[plan.kind])}. Choose: {offered}.")
    reef = PUBLISHED if PUBLISHED in study.algorithms else next(iter(study.algorithms))
    offered_keys = tuple(study.algorithms[reef].offered)
    if plan.kind == "combinations" and plan.together >= len(offered_keys):
        message = f"This study has {len(offered_keys)} substrates. Combine fewer than that."
        raise InputError(Fault(message, ("together",)))
    base = revised(
        project.search,
        algorithm=reef,
        generations=plan.generations,
        substrates=None,
        seconds=None,
        whole_range=True,  # a weak variant may have no design before the end that a price sets
    )

    def changes() -> Iterator[tuple[str, Mapping[str, object]]]:
        if plan.kind == "prey":
            for chance in PREY_PROBABILITIES:
                for share in PREY_FRACTIONS:
                    own = revised(base.reef, prey_probability=chance, prey_fraction=share)
                    yield f"Probability {chance:.0%}, fraction {share:.0%}", {"reef": own}
            return
        if plan.kind == "clustering":
            yield "DE", {"algorithm": "de"}
            for threshold, percentile in product(COPHENETIC_THRESHOLDS, CUT_PERCENTILES):
                evolution = revised(
                    base.evolution, cophenetic_threshold=threshold, cut_percentile=percentile
                )
                yield (
                    f"HCDE, threshold {threshold}, cut at {percentile:.0%}",
                    {"algorithm": "hcde", "evolution": evolution},
                )
            return
        if plan.kind == "algorithms":
            # Trying every design gives the same for every seed, and takes minutes.
            yield from (
                (info.title, {"algorithm": key})
                for key, info in study.algorithms.items()
                if key != "exhaustive"
            )
        else:
            for keys in combinations(offered_keys, 1 if plan.kind == "alone" else plan.together):
                yield " + ".join(keys), {"substrates": keys}
        if PUBLISHED in study.algorithms:
            yield "Mo-SL-CRO, all seven", {"substrates": offered_keys}
        elif plan.kind != "algorithms":
            yield "All substrates", {"substrates": offered_keys}

    return tuple(
        Variant(label=label, settings=with_defaults(revised(base, **change), study.algorithms))
        for label, change in changes()
    )


class Ledger(Protocol):
    """Where the jobs of one sweep take its searches, and leave what they find."""

    def claim(self, count: int) -> int | None: ...

    def put(self, number: int, trial: Trial) -> None: ...

    def done(self, known: Collection[int]) -> dict[int, Trial]: ...


class _Alone:
    def __init__(self) -> None:
        self._numbers = itertools.count()

    def claim(self, count: int) -> int | None:
        return number if (number := next(self._numbers)) < count else None

    def put(self, number: int, trial: Trial) -> None:
        pass

    def done(self, known: Collection[int]) -> dict[int, Trial]:
        return {}


class Sweep:
    """Watches each of its searches, and tells its own watcher of the whole."""

    def __init__(
        self,
        project: Project,
        plan: SweepPlan,
        study: Study,
        watcher: Watcher,
        ledger: Ledger | None = None,
    ) -> None:
        self.project, self.plan, self.study, self.watcher = project, plan, study, watcher
        self.variants, self._ledger = variants_of(plan, project, study), ledger or _Alone()
        self.searches = plan.seeds * len(self.variants)
        self._trials: dict[int, Trial] = {}
        self._latest_evaluations = 0
        self._began: float | None = None

    def run(self) -> SweepResult | None:
        self.take_searches()
        # What another job has not delivered is done here too, so one that died holds nothing up.
        for number in range(self.searches):
            if number not in self._trials and not self.wants_stop():
                self._search(number)
        return self._result()

    def take_searches(self) -> None:
        while not self.wants_stop() and (number := self._ledger.claim(self.searches)) is not None:
            self._search(number)

    def _search(self, number: int) -> None:
        # Seed by seed, so that a sweep that is cut short has tried every variant alike.
        seed, variant = 1 + number // len(self.variants), number % len(self.variants)
        project = self.project.model_copy(
            update={"search": revised(self.variants[variant].settings, seed=seed)}
        )
        began = time.perf_counter()
        try:
            trial = _trial(variant, seed, self.study.run(project, self))
        except InfeasibleError:
            trial = None
        if not self.wants_stop():
            self._trials[number] = trial or Trial(
                variant=variant,
                seed=seed,
                seconds=time.perf_counter() - began,
                evaluations=self._latest_evaluations,
            )
            self._ledger.put(number, self._trials[number])
        self._trials |= self._ledger.done(self._trials)

    def wants_stop(self) -> bool:
        return self.watcher.wants_stop()

    @property
    def _evaluations(self) -> int:
        return sum(trial.evaluations for trial in self._trials.values())

    def report(self, progress: Progress) -> None:
        self._began = self._began or time.perf_counter()
        self._latest_evaluations = progress.evaluations
        share_done = (len(self._trials) + progress.fraction_done) / self.searches
        self.watcher.report(
            Progress(
                share_done,
                time.perf_counter() - self._began,
                self._evaluations + progress.evaluations,
                progress.front,
                self._result,
            )
        )

    def _result(self) -> SweepResult | None:
        if not self._trials:
            return None
        return SweepResult(
            plan=self.plan,
            variants=self.variants,
            trials=tuple(trial for _, trial in sorted(self._trials.items())),
            evaluations=self._evaluations,
            seconds=time.perf_counter() - (self._began or time.perf_counter()),
            stopped_early=len(self._trials) < self.searches,
        )


def _trial(variant: int, seed: int, result: Result | None) -> Trial | None:
    if result is None:
        return None
    front = result.front()
    return Trial(
        variant=variant,
        seed=seed,
        seconds=result.seconds,
        evaluations=result.evaluations,
        front=front.tolist(),
        max_min=front[result.compromise.max_min].tolist(),
        metrics=result.metrics,
    )


@dataclass(frozen=True)
class Standing:
    """How one variant did: each measure's value for each seed that has one."""

    variant: Variant
    values: dict[str, Floats]
    typical_front: Floats  # of the seed with the median hypervolume

    def median(self, measure: str) -> float:
        return float(np.median(self.values[measure])) if len(self.values[measure]) else np.nan


def standings(sweep: SweepResult) -> list[Standing]:
    """The best median hypervolume first. All are measured against the sweep's best front."""
    best, found = sweep.front(), []
    for number, variant in enumerate(sweep.variants):
        trials = [trial for trial in sweep.trials if trial.variant == number]
        if not trials:
            continue
        fronts = [np.array(trial.front) for trial in trials]
        values = {
            key: [getattr(t.metrics, key) for t in trials if t.metrics]
            for key in Metrics.model_fields
        }
        values |= {
            "hypervolume": [normalised_hypervolume(front, [best]) for front in fronts],
            "excess": [excess(front, best) for front in fronts],
            "least": [front[:, 0].min() for front in fronts if len(front)],
            "evaluations": [trial.evaluations for trial in trials if trial.front],
            "seconds": [trial.seconds for trial in trials],
            **{f"max_min{at}": [t.max_min[at] for t in trials if t.max_min] for at in range(2)},
        }
        typical = fronts[np.argsort(values["hypervolume"])[len(fronts) // 2]]
        found.append(Standing(variant, {key: np.array(v) for key, v in values.items()}, typical))
    return sorted(found, key=lambda standing: -standing.median("hypervolume"))
