"""The experiments of Jiménez-Fernández et al. (2018) and Mena et al. (2014), on any project."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from engine.arrays import Floats
from engine.errors import InfeasibleError
from engine.model.base import revised
from engine.model.project import Project
from engine.model.result import Metrics, Result
from engine.model.sweep import SweepPlan, SweepResult, Trial, Variant
from engine.search.metrics import excess, normalised_hypervolume
from engine.search.substrates import SUBSTRATES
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
    base = revised(
        project.search,
        algorithm=PUBLISHED,
        generations=plan.generations,
        substrates=None,
        seconds=None,
    )

    def changes() -> Iterator[tuple[str, Mapping[str, object]]]:
        if plan.kind == "prey":
            for chance in PREY_PROBABILITIES:
                for share in PREY_FRACTIONS:
                    reef = revised(base.reef, prey_probability=chance, prey_fraction=share)
                    yield f"Probability {chance:.0%}, fraction {share:.0%}", {"reef": reef}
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
            for keys in combinations(SUBSTRATES, 1 if plan.kind == "alone" else plan.together):
                yield " + ".join(keys), {"substrates": keys}
        if PUBLISHED in study.algorithms:
            yield "Mo-SL-CRO, all seven", {"substrates": tuple(SUBSTRATES)}

    return tuple(
        Variant(label=label, settings=with_defaults(revised(base, **change), study.algorithms))
        for label, change in changes()
    )


class Sweep:
    """Watches each of its searches, and tells its own watcher of the whole."""

    def __init__(self, project: Project, plan: SweepPlan, study: Study, watcher: Watcher) -> None:
        self.project, self.plan, self.study, self.watcher = project, plan, study, watcher
        self.variants = variants_of(plan, project, study)
        self._trials: list[Trial] = []
        self._evaluations = self._latest_evaluations = 0
        self._began: float | None = None

    def run(self) -> SweepResult | None:
        # Seed by seed, so that a sweep that is cut short has tried every variant alike.
        for seed in range(1, self.plan.seeds + 1):
            for number, variant in enumerate(self.variants):
                project = self.project.model_copy(
                    update={"search": revised(variant.settings, seed=seed)}
                )
                began = time.perf_counter()
                try:
                    result = self.study.run(project, self)
                except InfeasibleError:
                    result = None
                if self.wants_stop():
                    return self._result()
                self._evaluations += result.evaluations if result else self._latest_evaluations
                self._trials.append(_trial(number, seed, result, time.perf_counter() - began))
        return self._result()

    def wants_stop(self) -> bool:
        return self.watcher.wants_stop()

    def report(self, progress: Progress) -> None:
        self._began = self._began or time.perf_counter()
        self._latest_evaluations = progress.evaluations
        self.watcher.report(
            Progress(
                (len(self._trials) + progress.fraction_done)
                / (self.plan.seeds * len(self.variants)),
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
            trials=tuple(self._trials),
            evaluations=self._evaluations,
            seconds=time.perf_counter() - (self._began or time.perf_counter()),
            stopped_early=len(self._trials) < self.plan.seeds * len(self.variants),
        )


def _trial(variant: int, seed: int, result: Result | None, seconds: float) -> Trial:
    if result is None:
        return Trial(variant=variant, seed=seed, seconds=seconds)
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
            "evaluations": [trial.evaluations for trial in trials if trial.evaluations],
            "seconds": [trial.seconds for trial in trials],
            **{f"max_min{at}": [t.max_min[at] for t in trials if t.max_min] for at in range(2)},
        }
        typical = fronts[np.argsort(values["hypervolume"])[len(fronts) // 2]]
        found.append(Standing(variant, {key: np.array(v) for key, v in values.items()}, typical))
    return sorted(found, key=lambda standing: -standing.median("hypervolume"))
