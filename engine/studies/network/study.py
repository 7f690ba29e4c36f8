"""The network study's algorithms, and its run."""

from functools import cache
from typing import cast

import numpy as np

from engine.arrays import Ints
from engine.errors import Fault
from engine.model.equipment import Limits
from engine.model.project import Project
from engine.model.result import Design, Result
from engine.model.search import ReefSettings, SearchSettings
from engine.model.series import Series
from engine.model.site import Node, Profile, Site
from engine.search.archive import Archive
from engine.search.driver import Algorithm, Budget, Search
from engine.search.reef import Reef
from engine.search.substrates import SUBSTRATES
from engine.studies.network.ac_limits import AcLimitCheck
from engine.studies.network.analysis import Analyst
from engine.studies.network.exports import EXPORTS
from engine.studies.network.guided.substrates import GUIDED, Guide
from engine.studies.network.inputs import site_faults
from engine.studies.network.layout import Layout
from engine.studies.network.lifetime import (
    LEAST_LIFETIME_COST,
    best_at,
    last_worth_showing,
    lifetime_costs,
    lifetime_marks,
    yearly_factor,
)
from engine.studies.network.problem import NetworkProblem
from engine.studies.network.size import MOST_GENES_IN_REEF as MOST_GENES_IN_REEF
from engine.studies.network.size import guided_reef, most_ac_designs, size_faults
from engine.studies.network.streets.as_searched import as_searched, find_streets
from engine.studies.network.streets.checks import map_faults
from engine.studies.study import (
    CURRENCY,
    AlgorithmInfo,
    FrontInfo,
    Measure,
    Stamping,
    Study,
    Watcher,
    assemble_result,
    run_search,
    search_of,
    with_defaults,
)

ALGORITHMS = {
    "reef": AlgorithmInfo(
        "Reef",
        "Mo-SL-CRO with substrates that know about cable networks. It finds the best designs.",
        generations=40,
        settings="reef",
        substrates=tuple(GUIDED),
        offered={**GUIDED, **SUBSTRATES},
    ),
    "mo-sl-cro": AlgorithmInfo(
        "Mo-SL-CRO",
        "The published coral reef algorithm.",
        generations=500,
        settings="reef",
        substrates=("DE", "2PX", "SBX"),
        offered=SUBSTRATES,
    ),
    "nsga2": AlgorithmInfo(
        "NSGA-II", "A baseline: pymoo's, on the same evaluator and repair.", 500, "reef"
    ),
    "mo-hs": AlgorithmInfo(
        "Harmony search", "A baseline, on the same evaluator and repair.", 500, "reef"
    ),
}


def _faults(project: Project) -> list[Fault]:
    is_known = project.search.algorithm in (None, *ALGORITHMS)  # else it has a fault of its own
    only_nearby = not is_known or _only_nearby(with_defaults(project.search, ALGORITHMS))
    return [*site_faults(project), *size_faults(project, only_nearby)]


def _only_nearby(settings: SearchSettings) -> bool:
    return "NEAR" in (settings.substrates or ())


def _search(project: Project, settings: SearchSettings, watcher: Watcher) -> Result | None:
    layout = Layout(project, only_nearby=_only_nearby(settings))
    _compile(
        settings.algorithm, settings.substrates, project.limits.enforce, project.limits.ac_flow
    )
    problem = NetworkProblem(layout)
    archive = Archive(problem)
    search = search_of(archive, settings, watcher)

    def result() -> Result | None:
        designs = [
            _priced(project, layout.design(archive.genomes[m], *archive.objectives[m]))
            for m in _offered(problem, archive)
        ]
        return assemble_result("network", settings, search, designs, info=_FRONT)

    run_search(
        search,
        lambda: _start(search, settings),
        watcher,
        result,
        lambda: _why_nothing_fits(layout, archive),
    )
    return result()


def _search_on_streets(
    project: Project, settings: SearchSettings, watcher: Watcher
) -> Result | None:
    """The result keeps its streets, so that it opens whatever a later version would route."""
    streets = find_streets(project.site)
    stamp = {"streets": streets}
    result = _search(as_searched(project, streets), settings, Stamping(watcher, stamp))
    return result and result.model_copy(update=stamp)


def _offered(problem: NetworkProblem, archive: Archive) -> Ints:
    """The members that the result holds, in order of cost."""
    layout, most = problem.layout, None
    if isinstance(problem.limits, AcLimitCheck):
        most = most_ac_designs(len(layout.nodes), len(layout.distinct_hours))
    members, front = archive.thinned(most), archive.objectives
    if not len(members):
        return members
    if problem.key_prices:
        spread = members[: archive.most_designs - len(problem.key_prices)]
        members = np.union1d(spread, [best_at(front, price) for price in problem.key_prices])
        members = members[front[members, 0].argsort()]
        members = members[: last_worth_showing(front[members], *problem.key_prices) + 1]
    if not problem.limits:
        return members
    return members[problem.limits.holds_all_year(np.array([archive.genomes[m] for m in members]))]


def _priced(project: Project, design: Design) -> Design:
    cost, yearly_kwh = design.value("cost"), design.value("losses_kwh") * yearly_factor(project)
    kpis = {"yearly_losses_kwh": yearly_kwh}
    if (lifetime := lifetime_costs(project.economics, cost, yearly_kwh)) is not None:
        kpis["lifetime_cost"] = lifetime
    return design.model_copy(update={"kpis": kpis})


def _start(search: Search, settings: SearchSettings) -> Algorithm:
    archive, rng = search.archive, np.random.default_rng(settings.seed)
    problem, keys = cast(NetworkProblem, archive.problem), settings.substrates or ()
    if not keys:
        from engine.search import baselines  # pymoo takes a while to load

        baseline = baselines.Nsga2 if settings.algorithm == "nsga2" else baselines.HarmonySearch
        return baseline(archive, max(2, settings.reef.founders), rng)
    breeds = {key: SUBSTRATES[key].breed for key in keys if key in SUBSTRATES}
    founders, reef = None, settings.reef
    if GUIDED.keys() & keys:
        guide = Guide(problem, archive, search.must_end)
        problem.has_largest_budget = True
        breeds = {key: guide.breed(key) for key in keys if key in GUIDED} | breeds
        if "TREE" in keys:
            reef = guided_reef(reef, len(guide.buildings), has_end=bool(problem.end_price))
            founders = guide.founders(reef.founders, rng)
    return Reef(archive, reef, breeds, rng, founders)


@cache
def _compile(algorithm: str, substrates: tuple[str, ...], has_limits: bool, is_ac: bool) -> None:
    """Use every kernel once on a toy, so that compiling is not taken for search time."""
    nodes = [
        Node(name="Grid", x_m=0, y_m=0),
        Node(name="A", x_m=9, y_m=0, load="A"),
        Node(name="B", x_m=0, y_m=9, load="A"),
    ]
    toy = Project(
        name="Toy",
        site=Site(nodes=tuple(nodes)),
        profiles={"A": Profile(power_kw=Series([1, 2]))},
        limits=Limits(enforce=has_limits, ac_flow=is_ac),
    )
    settings = SearchSettings(
        algorithm=algorithm, substrates=substrates, reef=ReefSettings(rows=5, columns=6)
    )
    problem = NetworkProblem(Layout(toy))
    search = Search(Archive(problem, most_designs=2), Budget(1), lambda: False)
    search.run(lambda: _start(search, settings), lambda: None)
    search.archive.thinned()
    problem.sparse_losses_kwh(problem.sample(1, np.random.default_rng(0)))  # the toy is dense


def _why_nothing_fits(layout: Layout, archive: Archive) -> str:
    assert archive.nearest_miss is not None
    report = Analyst(layout).report(layout.design(archive.nearest_miss, 0, 0))
    return (
        "No design was found that keeps the limits. In the nearest one: "
        f"{' '.join(report.breaches()[:3])} Add a thicker cable to the catalogue, raise the "
        "voltage, allow more routes, or search for longer."
    )


_OBJECTIVES = (
    Measure("cost", "Cable cost", CURRENCY, "Cheapest"),
    Measure("losses_kwh", "Yearly losses", "kWh", "Lowest losses"),
)
_FRONT = FrontInfo(
    "network",
    "Cost and losses",
    _OBJECTIVES,
    marks=lifetime_marks,
    exports=EXPORTS,
    favourite=LEAST_LIFETIME_COST,
    scales=lambda project: {"losses_kwh": yearly_factor(project)},
)
NETWORK = Study(
    title="Cable network",
    question="Which cables, how thick, and where do the generators go?",
    fronts=(_FRONT,),
    algorithms=ALGORITHMS,
    parts=(
        "site",
        "profiles",
        "weather",
        "generators",
        "pv",
        "wind",
        "cables",
        "limits",
        "economics",
    ),
    input_faults=lambda project: map_faults(project, _faults),
    search=_search_on_streets,
    as_searched=lambda project, result: as_searched(project, result.streets),
    sweeps=("algorithms", "alone", "combinations", "prey"),
)
