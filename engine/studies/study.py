"""What every study offers, so that runs and pages are written once."""

import hashlib
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, TypeVar, cast

import numpy as np

from engine import __version__
from engine.arrays import Bools, Floats
from engine.decision.compromise import max_min, topsis
from engine.errors import Fault, InfeasibleError, InputError, isolated, listed, quoted
from engine.exports.map_layers import MapLayer
from engine.model.grid import Grid
from engine.model.project import Project
from engine.model.result import Compromise, Design, Result, front_of
from engine.model.search import SearchSettings
from engine.model.site import Origin
from engine.model.sweep import SweepResult
from engine.search.archive import Archive
from engine.search.driver import Algorithm, Budget, Search
from engine.search.metrics import front_metrics

Amount = TypeVar("Amount", float, Floats)
AnyResult = TypeVar("AnyResult", bound=Result | SweepResult)
Columns = Mapping[str, Any]  # of a table: each heading with its cells
CURRENCY = "¤"  # in a unit, it stands for the project's currency
_LIVE_POINTS = 400
TRIFLE = 0.01  # a difference of less than this share of a figure decides nothing


@dataclass(frozen=True)
class Measure:
    """An objective, which is always minimised, or a KPI."""

    key: str
    title: str
    unit: str = ""
    best: str = ""  # what the design with the least of it is called
    higher_is_better: bool = False
    scale: float = 1  # from the stored value to the one in `unit`
    offset: float = 0
    # The least range that matters, for a measure whose own size is no guide to that.
    least_span: Callable[[Design], float] = lambda design: 0.0

    def hardly_varies(self, designs: Sequence[Design]) -> bool:
        values = np.array([design.value(self.key) for design in designs])
        least = self.least_span(designs[0]) or TRIFLE * np.abs(values).max()
        return len(designs) > 1 and bool(np.ptp(values) <= least)

    def shown(self, value: Amount) -> Amount:
        return self.offset + self.scale * value

    def unit_in(self, project: Project) -> str:
        return self.unit.replace(CURRENCY, isolated(project.economics.currency))

    def heading(self, project: Project) -> str:
        return f"{self.title}, {self.unit_in(project)}".rstrip(", ")


def _origin_of_grid(project: Project) -> Origin | None:
    """The site's, if the grid was made of its nodes. Any other grid has coordinates of its own."""
    nodes = {(node.x_m, node.y_m) for node in project.site.nodes}
    buses = project.grid.buses
    is_on_site = 2 * sum((bus.x, bus.y) in nodes for bus in buses) > len(buses)
    return project.site.origin if is_on_site else None


@dataclass(frozen=True)
class Exports:
    """What other tools can be given of a design, for the project that it was found for."""

    # The network with the design on it, at one moment; None if the study has no network.
    grid: Callable[[Project, Design], Grid | None] = lambda project, design: None
    tables: Callable[[Project, Design], Mapping[str, Columns]] = lambda project, design: {}
    has_coordinates: Callable[[Project], bool] = lambda project: all(
        bus.x is not None and bus.y is not None for bus in project.grid.buses
    )
    origin: Callable[[Project], Origin | None] = _origin_of_grid  # of those coordinates
    # The design as a map, where it is not a grid's buses and lines.
    layers: Callable[[Project, Design], Sequence[MapLayer]] | None = None


@dataclass(frozen=True)
class FrontInfo:
    """What the designs of one kind of result are measured by."""

    key: str  # the result's `study`
    title: str
    objectives: tuple[Measure, ...]
    kpis: tuple[Measure, ...] = ()
    marks: Callable[[Project, Floats], dict[str, int]] = lambda project, front: {}
    weights: Callable[[Project], Sequence[float] | None] = lambda project: None  # for TOPSIS
    takes_topsis: bool = False  # whether its paper chooses by TOPSIS, and not by max-min
    exports: Exports = field(default_factory=Exports)
    favourite: str = ""  # the mark that it opens on, where the front has that mark
    upright: str = ""  # the objective that its chart shows upwards at first
    decider: str = ""  # the measure that chooses where no criterion can; else the first objective
    scales: Callable[[Project], Mapping[str, float]] = lambda project: {}  # that depend on the site
    lacks: Callable[[Project], Collection[str]] = lambda project: ()  # measures, by their keys
    axes: tuple[str, ...] = ()  # that its chart starts with, in place of the objectives
    fuller: "FrontInfo | None" = None  # for a result that has all the KPIs of this other one

    def for_result(self, result: Result) -> "FrontInfo":
        kpis, fuller = result.designs[0].kpis or {}, self.fuller
        return fuller if fuller and all(m.key in kpis for m in fuller.kpis) else self

    def for_project(self, project: Project) -> "FrontInfo":
        scales, lacking = self.scales(project), self.lacks(project)
        objectives = (replace(m, scale=m.scale * scales.get(m.key, 1)) for m in self.objectives)
        return replace(
            self,
            objectives=tuple(m for m in objectives if m.key not in lacking),
            kpis=tuple(m for m in self.kpis if m.key not in lacking),
        )

    def criteria(self, designs: Sequence[Design], measures: Sequence[Measure] = ()) -> "Criteria":
        """On the objectives, unless other measures are given."""
        measures = measures or self.objectives
        signs = [-1 if measure.higher_is_better else 1 for measure in measures]
        front = np.array([[design.value(m.key) for m in measures] for design in designs]) * signs
        is_flat = np.array([measure.hardly_varies(designs) for measure in measures])
        decider = self.measures[self.decider] if self.decider else self.objectives[0]
        # Scaling from best to worst would stretch a trifle to the full range.
        front[:, is_flat] = [[design.value(decider.key) * is_flat.all()] for design in designs]
        return Criteria(tuple(measures), front, is_flat, decider if is_flat.all() else None)

    @property
    def measures(self) -> dict[str, Measure]:
        found = {measure.key: measure for measure in self.objectives}
        return found | {measure.key: measure for measure in self.kpis if measure.key not in found}


@dataclass(frozen=True)
class Criteria:
    """What a choice among designs goes by. A measure that hardly varies has no say."""

    measures: tuple[Measure, ...]
    front: Floats  # (design, measure), all minimised
    is_flat: Bools
    decider: Measure | None  # it stands in for them, if all hardly vary

    @property
    def flat(self) -> list[Measure]:
        return [measure for measure, flat in zip(self.measures, self.is_flat, strict=True) if flat]

    def compromise(self, weights: Sequence[float] | None = None) -> Compromise:
        counted = None if weights is None else np.where(self.is_flat, 0, weights)
        return Compromise(max_min=max_min(self.front), topsis=topsis(self.front, counted))


class SubstrateInfo(Protocol):
    @property
    def title(self) -> str: ...

    @property
    def help_text(self) -> str: ...


@dataclass(frozen=True)
class AlgorithmInfo:
    title: str
    help_text: str
    generations: int | None  # None if it goes on until it has a proof
    settings: str = ""  # the group of the search settings that it reads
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


def _stamped(result: AnyResult, stamp: Mapping[str, object]) -> AnyResult:
    """The result, and its second front, with the version and the fingerprint."""
    second = getattr(result, "second_front", None)
    update = {**stamp, **({"second_front": _stamped(second, stamp)} if second else {})}
    return cast(AnyResult, result.model_copy(update=update))


@dataclass
class Stamping:
    """So that what remains of an interrupted run also says where it came from."""

    watcher: Watcher
    stamp: Mapping[str, object]

    def report(self, progress: Progress) -> None:
        def stamped() -> Result | SweepResult | None:
            return (result := progress.result()) and _stamped(result, self.stamp)

        self.watcher.report(replace(progress, result=stamped))

    def wants_stop(self) -> bool:
        return self.watcher.wants_stop()


@dataclass(frozen=True)
class Study:
    title: str
    question: str
    fronts: tuple[FrontInfo, ...]  # its own, and any second one
    algorithms: Mapping[str, AlgorithmInfo]  # the default first
    parts: tuple[str, ...]  # of a project, which it reads
    input_faults: Callable[[Project], list[Fault]]
    search: Callable[[Project, SearchSettings, Watcher], Result | None]
    sweeps: tuple[str, ...] = ("algorithms",)
    opens_on_second_front: bool = False
    # The project with the nodes and routes that a result's designs name.
    as_searched: Callable[[Project, Result], Project] = lambda project, result: project
    # A result with all that follows from the project's financial settings worked out again.
    refinanced: Callable[[Project, Result], Result] = lambda project, result: result

    def check(self, project: Project) -> list[Fault]:
        """All that stands in the way of a run."""
        return [*self.input_faults(project), *self._search_faults(project.search)]

    def run(self, project: Project, watcher: Watcher) -> Result | None:
        """None if it was stopped before it had any design."""
        if faults := self.check(project):
            raise InputError(*faults)
        stamp = {"version": __version__, "fingerprint": self.fingerprint(project)}
        result = self.search(
            project, with_defaults(project.search, self.algorithms), Stamping(watcher, stamp)
        )
        return result and _stamped(result, stamp)

    def fingerprint(self, project: Project) -> str:
        """Defaults do not count, so a setting that is added later changes none."""
        text = project.model_dump_json(
            include=set(self.parts), exclude_defaults=True, context={"series": {}}
        )
        return hashlib.sha256(text.encode()).hexdigest()[:24]

    def changed_parts(self, project: Project, earlier: Project) -> list[str]:
        """What would make the same search give another result."""
        return [part for part in self.parts if getattr(project, part) != getattr(earlier, part)]

    def _search_faults(self, settings: SearchSettings) -> Iterator[Fault]:
        info = self.algorithms.get(settings.algorithm or next(iter(self.algorithms)))
        if info is None:
            message = (
                f"There is no algorithm {quoted(settings.algorithm)}. Use "
                f"{listed(self.algorithms)}."
            )
            yield Fault(message, ("search", "algorithm"))
        elif info.offered and settings.substrates is not None:
            at = ("search", "substrates")
            if not settings.substrates:
                yield Fault("No substrate is chosen. Choose at least one.", at)
            for key in settings.substrates:
                if key not in info.offered:
                    choices = listed(info.offered, most=len(info.offered))
                    yield Fault(f"{info.title} has no substrate {quoted(key)}. Use {choices}.", at)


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
            "generations": info.generations and (settings.generations or info.generations),
        }
    )


def run_title(settings: SearchSettings, study: Study) -> str:
    settings = with_defaults(settings, study.algorithms)
    info = study.algorithms[str(settings.algorithm)]
    chosen = settings.substrates or ()
    own = "" if set(chosen) == set(info.substrates) else f" ({', '.join(chosen)})"
    return f"{study.title}, {info.title}{own}, seed {settings.seed}"


def search_of(archive: Archive, settings: SearchSettings, watcher: Watcher) -> Search:
    return Search(archive, Budget(settings.generations, settings.seconds), watcher.wants_stop)


def run_search(
    search: Search,
    start: Callable[[], Algorithm],
    watcher: Watcher,
    result: Callable[[], Result | None],
    why_nothing_fits: Callable[[], str] | None = None,
) -> None:
    """Run a search, and show it to the watcher between generations.

    If it runs to its end with no feasible design, the error says `why_nothing_fits`.
    """
    archive = search.archive

    def front() -> Floats:
        return archive.objectives[archive.thinned(min(_LIVE_POINTS, archive.most_designs))]

    def report() -> None:
        watcher.report(
            Progress(search.fraction_done, search.seconds, archive.evaluations, front, result)
        )

    search.run(start, report)
    if why_nothing_fits and not archive.genomes and not search.stopped_early:
        raise InfeasibleError(why_nothing_fits())


def assemble_result(
    study: str,
    settings: SearchSettings,
    search: Search,
    designs: list[Design],
    weights: Sequence[float] | None = None,
    info: FrontInfo | None = None,
) -> Result | None:
    assert settings.algorithm is not None
    if not designs:
        return None
    front = front_of(designs)
    return Result(
        study=study,
        algorithm=settings.algorithm,
        seed=settings.seed,
        evaluations=search.archive.evaluations,
        seconds=round(search.seconds, 3),
        stopped_early=search.stopped_early,
        compromise=info.criteria(designs).compromise(weights)
        if info
        else Compromise(max_min=max_min(front), topsis=topsis(front, weights)),
        metrics=front_metrics(front),
        settings=settings,
        designs=tuple(designs),
        history=search.history(),
    )
