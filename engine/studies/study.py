"""What every study offers, so that runs and pages are written once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

from engine.arrays import Floats
from engine.decision.compromise import max_min, topsis
from engine.errors import Fault
from engine.model.project import Project
from engine.model.result import Compromise, Design, Result
from engine.model.search import SearchSettings
from engine.model.sweep import SweepResult
from engine.search.driver import Search
from engine.search.metrics import front_metrics


@dataclass(frozen=True)
class Objective:
    key: str
    title: str
    unit: str | None  # None means the project's currency
    best: str  # what the design with the least of it is called


class SubstrateInfo(Protocol):
    @property
    def title(self) -> str: ...

    @property
    def help_text(self) -> str: ...


@dataclass(frozen=True)
class AlgorithmInfo:
    title: str
    help_text: str
    generations: int
    substrates: tuple[str, ...] = ()  # its defaults; none if it is not a reef
    offered: Mapping[str, SubstrateInfo] = field(default_factory=dict)


@dataclass(frozen=True)
class Progress:
    """A look at a search between two generations. The two functions cost time when called."""

    fraction_done: float
    seconds: float
    evaluations: int
    front: Callable[[], Floats]
    result: Callable[[], Result | SweepResult | None]


class Watcher(Protocol):
    def report(self, progress: Progress) -> None:
        """Called between generations, first when compiling is over."""

    def wants_stop(self) -> bool:
        """Called often, and from any thread."""


class Unwatched:
    def report(self, progress: Progress) -> None:
        pass

    def wants_stop(self) -> bool:
        return False


@dataclass(frozen=True)
class Study:
    title: str
    objectives: tuple[Objective, ...]
    algorithms: Mapping[str, AlgorithmInfo]  # the default first
    check: Callable[[Project], list[Fault]]  # all that stands in the way of a run
    run: Callable[[Project, Watcher], Result | None]  # None if stopped before any design
    marks: Callable[[Project, Floats], dict[str, int]]  # designs of a front that it gives a name


def with_defaults(
    settings: SearchSettings, algorithms: Mapping[str, AlgorithmInfo]
) -> SearchSettings:
    """The settings, with what was left empty filled in."""
    name = settings.algorithm or next(iter(algorithms))
    info = algorithms[name]
    chosen = info.substrates if settings.substrates is None else settings.substrates
    return settings.model_copy(
        update={
            "algorithm": name,
            # In a fixed order, so that the order of ticking boxes does not change a result.
            "substrates": tuple(key for key in info.offered if key in chosen),
            "generations": settings.generations or info.generations,
        }
    )


def run_title(settings: SearchSettings, study: Study) -> str:
    settings = with_defaults(settings, study.algorithms)
    info = study.algorithms[str(settings.algorithm)]
    chosen = settings.substrates or ()
    own = "" if set(chosen) == set(info.substrates) else f" ({', '.join(chosen)})"
    return f"{info.title}{own}, seed {settings.seed}"


def assemble_result(
    study: str, settings: SearchSettings, search: Search, designs: list[Design]
) -> Result:
    assert settings.algorithm is not None
    front = search.archive.objectives[search.archive.thinned()]
    return Result(
        study=study,
        algorithm=settings.algorithm,
        seed=settings.seed,
        evaluations=search.archive.evaluations,
        seconds=round(search.seconds, 3),
        stopped_early=search.stopped_early,
        compromise=Compromise(max_min=max_min(front), topsis=topsis(front)),
        metrics=front_metrics(front),
        settings=settings,
        designs=tuple(designs),
        history=search.history(),
    )
