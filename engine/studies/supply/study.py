"""The supply study's algorithms, and its run."""

from functools import cache

import moocore
import numpy as np

from engine.arrays import Floats
from engine.model.project import Project
from engine.model.result import Design, History, Result
from engine.model.search import SearchSettings
from engine.model.series import HOURS_PER_YEAR
from engine.model.supply import KINDS, LONGEST_OUTAGE_H, NO_GRID, SIZE_UNITS
from engine.parallel import in_parallel
from engine.readers.urdb import tariff_notes
from engine.search.archive import Archive
from engine.search.driver import Search
from engine.studies.plant_kpis import FIGURES, UNSERVED
from engine.studies.study import (
    CURRENCY,
    AlgorithmInfo,
    FrontInfo,
    Measure,
    Study,
    Watcher,
    assemble_result,
    run_search,
    search_of,
)
from engine.studies.supply import linear
from engine.studies.supply.analysis import EXPORTS
from engine.studies.supply.checks import supply_faults
from engine.studies.supply.costs import TITLES
from engine.studies.supply.inputs import SupplyInputs, has_output, is_used, may_be_short
from engine.studies.supply.problem import SupplyProblem, Trial
from engine.studies.supply.search import FRONT_DESIGNS, SupplySearch
from engine.studies.supply.simulation import (
    SIZE_KEYS,
    Candidate,
    Simulation,
    Simulator,
    doing_nothing,
)

LEAST_COST, TARGET = "Least lifetime cost", "Meets the target"
ALGORITHMS = {
    "cutting-planes": AlgorithmInfo(
        "Cutting planes",
        "Plans the battery's year exactly and sizes by cutting planes. Outside the linear case, "
        "differential evolution goes on from there.",
        40,
    ),
    "lp": AlgorithmInfo(
        "Linear program", "HiGHS finds the one cheapest design, in the linear case.", None
    ),
}
_MOST_DESIGNS = 60


class _LinearRun:
    """HiGHS, in the place of a search."""

    def __init__(self, search: Search, problem: SupplyProblem) -> None:
        self.search, self.problem = search, problem
        self.least_cost: float | None = None

    def start(self) -> "_LinearRun":
        return self

    def step(self) -> dict[str, int]:
        problem, sized = self.problem, linear.solve(self.problem.inputs, self.search.must_end)
        if sized:
            bought = sized.bought * (sized.bought > 1e-6 * problem.inputs.mean_kw)
            genes, self.least_cost = problem.genes_of(bought), sized.least_cost
            candidate = problem.candidate(genes, sized.caps_kw if problem.inputs.has_caps else None)
            problem.trials[genes.tobytes()] = problem.tried(problem.simulators[0], candidate)
            self.search.archive.assess(genes[None])
        self.search.own_share_done = 1
        return {}

    def winners(self) -> list[Trial]:
        return []


class _Run:
    def __init__(self, project: Project, settings: SearchSettings, watcher: Watcher) -> None:
        self.project, self.settings, self.inputs = project, settings, SupplyInputs(project)
        self.problem, self.simulator = SupplyProblem(self.inputs), Simulator(self.inputs)
        self.archive = Archive(self.problem)
        self.search = search_of(self.archive, settings, watcher)
        self.nothing, rng = doing_nothing(self.simulator), np.random.default_rng(settings.seed)
        self.algorithm = (
            _LinearRun(self.search, self.problem)
            if settings.algorithm == "lp"
            else SupplySearch(self.search, self.problem, self.nothing, rng)
        )
        self._known: dict[Candidate, Design] = {}

    def _designs(self, trials: list[Trial], keys: list[str]) -> list[Design]:
        def figures(candidate: Candidate) -> Design:
            life = Simulation(self.simulator, candidate)
            kpis = life.kpis() | {"saving": self.nothing.lifetime_cost - life.lifetime_cost}
            if "survived_h" in kpis:
                kpis[_BACKUP_GAP.key] = LONGEST_OUTAGE_H - kpis["survived_h"]
            return Design(objectives={}, units={}, kpis=kpis, operation=life.operation())

        new = list(dict.fromkeys(t.candidate for t in trials if t.candidate not in self._known))
        self._known |= zip(new, in_parallel(figures, new), strict=True)
        designs = [self._known[trial.candidate] for trial in trials]
        front = np.array([[design.value(key) for key in keys] for design in designs])
        kept = np.flatnonzero(moocore.is_nondominated(front))
        return [
            designs[at].model_copy(
                update={"objectives": dict(zip(keys, front[at].tolist(), strict=True))}
            )
            for at in kept[np.lexsort(front[kept].T[::-1])]
        ]

    def _members(self, winners: list[Trial]) -> list[Trial]:
        """The aims' winners, and others from the archive that lie within their costs."""
        archive, trials, target_h = self.archive, self.problem.trials, self.problem.target_h
        if len(archive.genomes) <= _MOST_DESIGNS and not self.inputs.may_be_short:
            return [trials[genes.tobytes()] for genes in archive.genomes]
        chosen = {id(trial): trial for trial in winners if trial.survived_h >= target_h}
        most = max((t.cost for t in chosen.values()), default=np.inf) if winners[1:] else np.inf
        for count in range(FRONT_DESIGNS // 2, 4 * _MOST_DESIGNS, 6):
            others = (
                trials[archive.genomes[member].tobytes()] for member in archive.thinned(count)
            )
            found = chosen | {id(trial): trial for trial in others if trial.cost <= most}
            if len(found) >= FRONT_DESIGNS + 4:
                break
        return list(found.values())

    def result(self) -> Result | None:
        if not self.archive.genomes:
            return None
        info, winners = _FRONT.for_project(self.project), self.algorithm.winners()
        designs = self._designs(self._members(winners), [m.key for m in info.objectives])
        found = assemble_result("supply", self.settings, self.search, designs, info=info)
        assert found is not None
        more: dict[str, object] = {"notes": _notes(self.inputs)}
        if (bound := self.algorithm.least_cost) is not None and not self.problem.target_h:
            cost = designs[0].value("lifetime_cost")
            more["proven_gap"] = round(max(cost - bound, 0) / max(abs(cost), 1e-9), 7)
        if self.problem.target_h:
            cheapest = {t.survived_h: t for t in sorted(winners, key=lambda trial: -trial.cost)}
            designs = self._designs(list(cheapest.values()), [m.key for m in _BACKUP.objectives])
            second = assemble_result(_BACKUP.key, self.settings, self.search, designs, info=_BACKUP)
            more["second_front"] = second and second.model_copy(update={"history": History()})
        return found.model_copy(update=more)

    def why_nothing_fits(self) -> str:
        supply, miss = self.inputs.supply, self.archive.nearest_miss
        if miss is None:
            return (
                "HiGHS found no optimum. Give it more time, or give PV and the battery a maximum."
            )
        trial, breaches = self.problem.trials[miss.tobytes()], []
        if trial.short_share > supply.most_unserved:
            breaches.append(
                f"leaves {trial.short_share:.1%} of the load unserved or without its reserve, "
                f"where {supply.most_unserved:.1%} is allowed"
            )
        if trial.survived_h < self.problem.target_h:
            breaches.append(f"lasts {trial.survived_h} of the {self.problem.target_h} hours")
        limits = {
            "raise the budget": supply.budget is not None,
            "allow more roof or land": self.inputs.has_area_limit,
            "raise a maximum": any(own.maximum is not None for own in supply.technologies),
            "allow more kinds of equipment": not all(own.allowed for own in supply.technologies),
            "enlarge the fuel tank": supply.backup.fuel_tank_l is not None,
            "ask for less": True,
        }
        remedies = ", or ".join(words for words, holds in limits.items() if holds)
        return (
            f"No design was found that keeps the limits. The nearest {' and '.join(breaches)}. "
            f"{remedies.capitalize()}."
        )


def _notes(inputs: SupplyInputs) -> tuple[str, ...]:
    project, notes = inputs.project, tariff_notes(inputs.supply.tariff) * inputs.has_grid
    if project.weather and is_used("wind", project) and not has_output("wind", project):
        notes.append("The weather has no wind speed, so no turbine was tried.")
    return tuple(notes)


def _search(project: Project, settings: SearchSettings, watcher: Watcher) -> Result | None:
    _compile()
    run = _Run(project, settings, watcher)
    run_search(run.search, run.algorithm.start, watcher, run.result, run.why_nothing_fits)
    return run.result()


@cache
def _compile() -> None:
    """Use every kernel once on a toy, so that compiling is not taken for search time."""
    supply = {"tariff": {"flat_demand": [{"price_per_kw": 1}]}}
    profiles = {"load": {"power_kw": np.ones(HOURS_PER_YEAR)}}
    project = Project.model_validate({"name": "Toy", "profiles": profiles, "supply": supply})
    problem = SupplyProblem(SupplyInputs(project))
    doing_nothing(problem.simulators[0]).kpis()
    archive = Archive(problem)
    archive.assess(problem.genes_of(np.zeros(len(KINDS)))[None])
    archive.objectives, archive.genomes = np.eye(2), archive.genomes * 2
    archive.thinned(1)


def _lacks(project: Project) -> set[str]:
    of_grid = {"yearly_bill", "import_kwh", "export_kwh", "survived_h"}
    lacking = of_grid if project.supply.connection.kind == NO_GRID else set()
    return lacking | (set() if may_be_short(project) else {UNSERVED.key, "saidi_h", "saifi"})


def _target_mark(project: Project, front: Floats) -> dict[str, int]:
    meets = np.flatnonzero(LONGEST_OUTAGE_H - front[:, 1] >= (project.supply.backup.target_h or 0))
    return {TARGET: int(meets[0])} if len(meets) else {}


_OF_ISLAND_ALONE = "not_supplied_kwh", "sox_kg", "nox_kg"
_SHARED = {m.key: m for m in FIGURES if m.key not in _OF_ISLAND_ALONE}
_COST = Measure("lifetime_cost", _SHARED["lifetime_cost"].title, CURRENCY, LEAST_COST)
_BACKUP_GAP = Measure(
    "backup_gap_h", "Outage survived", "h", "Longest backup", scale=-1, offset=LONGEST_OUTAGE_H
)
_KPIS = (
    *(Measure(*row) for row in zip(SIZE_KEYS, TITLES, SIZE_UNITS, strict=True)),
    Measure("saving", "Lifetime saving", CURRENCY, higher_is_better=True),
    Measure("yearly_bill", "Yearly bill", CURRENCY),
    Measure("survived_h", "Outage survived", "h", higher_is_better=True),
    *_SHARED.values(),
    Measure("import_kwh", "Bought", "kWh a year"),
    Measure("export_kwh", "Exported", "kWh a year"),
)
_FRONT = FrontInfo(
    "supply",
    "Cost and CO₂",
    (_COST, _SHARED["co2_t"], UNSERVED),
    _KPIS,
    exports=EXPORTS,
    favourite=LEAST_COST,
    upright="co2_t",
    lacks=_lacks,
)
_BACKUP = FrontInfo(
    "supply-backup",
    "Cost and backup",
    (_COST, _BACKUP_GAP),
    tuple(measure for measure in _KPIS if measure.key != "survived_h"),
    marks=_target_mark,
    exports=EXPORTS,
    favourite=TARGET,
    lacks=_lacks,
)
SUPPLY = Study(
    title="Supply",
    question="How much PV, wind, battery and genset, with a good grid, a weak one or none?",
    fronts=(_FRONT, _BACKUP),
    algorithms=ALGORITHMS,
    parts=(
        *("site", "profiles", "calendar_year", "weather"),
        *("equipment", "pv", "wind", "economics", "supply"),
    ),
    input_faults=supply_faults,
    search=_search,
)
