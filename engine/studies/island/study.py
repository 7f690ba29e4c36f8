"""The island study's algorithms, and its run."""

from collections.abc import Iterator

import numpy as np

from engine.arrays import Ints
from engine.errors import isolated
from engine.model.base import revised
from engine.model.goals import GOALS, GoalWeights
from engine.model.project import Project
from engine.model.result import Design, History, Result
from engine.model.search import SearchSettings, SwarmSettings
from engine.search.archive import Archive, WholeArchive
from engine.search.driver import Algorithm, Search
from engine.search.lattice import Enumeration, Refinement
from engine.search.swarm import Swarm
from engine.studies.island.exports import EXPORTS
from engine.studies.island.follower import BilevelProblem
from engine.studies.island.inputs import hours_of, island_faults
from engine.studies.island.kpis import CO2, COST, KPIS
from engine.studies.island.problem import IslandProblem, units_of
from engine.studies.island.rivals import beaten_by, cheapest_rival
from engine.studies.plant_kpis import FIGURES, UNSERVED
from engine.studies.study import (
    AlgorithmInfo,
    FrontInfo,
    Measure,
    Study,
    Watcher,
    assemble_result,
    run_search,
    search_of,
)

ALGORITHMS = {
    "whole-year": AlgorithmInfo(
        "Whole year",
        "Simulates every hour of the year, and refines a grid of designs around the front.",
        32,
    ),
    "blmopso": AlgorithmInfo(
        "BLMOPSO", "The published bi-level particle swarm, on two typical days.", 50, "swarm"
    ),
    "exhaustive": AlgorithmInfo(
        "Every design",
        "Tries all designs within the bounds for the whole year, and so proves the front.",
        None,
    ),
}
GOAL_MEASURES = tuple(
    Measure(
        f"{goal}_gap",
        str(GoalWeights.model_fields[goal].title),
        "% over baseline",
        scale=-100,
        offset=100,
        least_span=lambda design: 0.03,
    )
    for goal in GOALS
)
_LEADER_GOALS = 2


def goal_weights(project: Project) -> list[float]:
    return [weight for _, weight in project.island.goal_weights]


def _search(project: Project, settings: SearchSettings, watcher: Watcher) -> Result | None:
    hours = hours_of(project)
    problem = (
        BilevelProblem(project, hours, settings)
        if settings.algorithm == "blmopso"
        else IslandProblem(project, hours)
    )
    if isinstance(problem, BilevelProblem):  # compile before the clock starts
        tiny = revised(settings, swarm=SwarmSettings(follower_particles=2, follower_iterations=1))
        BilevelProblem(project, hours, tiny).operate(np.zeros((1, 4)))
    archive = WholeArchive(problem)
    search = search_of(archive, settings, watcher)

    def result() -> Result | None:
        if not (archive.genomes and problem.plain.genomes):
            return None
        on_goals = problem.designs([archive.genomes[m] for m in archive.thinned()])
        members = _plain_members(problem.plain, on_goals)
        on_plain = problem.designs([problem.plain.genomes[m] for m in members], plain=True)
        found = assemble_result("island", settings, search, on_goals, goal_weights(project), _GOALS)
        plain = assemble_result("island-plain", settings, search, on_plain, info=_PLAIN)
        assert found and plain
        proof: dict[str, object] = {}
        if settings.algorithm == "exhaustive":
            proof = (
                {"proven_gap": 0.0}
                if search.own_share_done == 1
                else {"notes": ("Not every design was tried, so the front is not proven.",)}
            )
        second = plain.model_copy(update=proof | {"history": History()})
        notes = (
            *second.notes,
            *_beaten_choices(found, plain, isolated(project.economics.currency)),
        )
        return found.model_copy(update=proof | {"second_front": second, "notes": notes})

    run_search(
        search,
        lambda: start(search, problem, settings),
        watcher,
        result,
        lambda: _why_nothing_fits(problem, archive),
    )
    return result()


def _plain_members(plain: Archive, on_goals: list[Design]) -> Ints:
    """In order of cost. Thinning spares the cheapest design that serves the most, and those that
    beat a design of the goals' front."""
    front = plain.objectives
    rivals = (cheapest_rival(design, front) for design in on_goals)
    spared = {np.lexsort(front[:, :2].T)[0], *(row for row in rivals if row is not None)}
    spared_rows = sorted(spared)[: plain.most_designs // 2]
    room = plain.most_designs - len(spared_rows) * (len(front) > plain.most_designs)
    members = np.union1d(plain.thinned(room), spared_rows)
    return members[np.lexsort(front[members].T[::-1])]


def _beaten_choices(on_goals: Result, plain: Result, currency: str) -> Iterator[str]:
    for index in sorted({index for _, index in on_goals.compromise}):
        if rival := beaten_by(on_goals.designs[index], plain.front(), currency):
            yield f"Design {index + 1} is a compromise on the goals, but it is beaten by {rival}"


def start(search: Search, problem: IslandProblem, settings: SearchSettings) -> Algorithm:
    rng = np.random.default_rng(settings.seed)
    if settings.algorithm == "blmopso":
        return Swarm(search.archive, settings.swarm, _LEADER_GOALS, rng)
    return (
        Enumeration(search)
        if settings.algorithm == "exhaustive"
        else Refinement(search, rng, [problem.plain])
    )


def _why_nothing_fits(problem: IslandProblem, archive: Archive) -> str:
    if archive.nearest_miss is None:
        return "No design was tried in that time. Search for longer."
    design, island = problem.designs([archive.nearest_miss])[0], problem.island
    kpis, breaches = design.kpis or {}, []
    if (share := kpis["unserved_kwh"] / kpis["load_kwh"]) > island.most_unserved:
        breaches.append(
            f"leaves {share:.1%} of the load unserved, past the cap of {island.most_unserved:.1%}"
        )
    if island.budget is not None and kpis["investment"] > island.budget:
        breaches.append(f"costs {kpis['investment']:,.0f}, past the budget of {island.budget:,.0f}")
    if island.most_area_m2 is not None and kpis["area_m2"] > island.most_area_m2:
        breaches.append(
            f"takes {kpis['area_m2']:,.0f} m², past the limit of {island.most_area_m2:,.0f} m²"
        )
    pv, wind, diesel, battery = units_of(design).astype(int)
    return (
        f"No design was found that keeps the limits. The nearest ({pv} PV, {wind} wind, {diesel} "
        f"diesel, {battery} battery) {' and '.join(breaches)}. Allow more or larger units, fit "
        "them to the load, or ease a limit."
    )


_GOALS = FrontInfo(
    "island",
    "The paper's four goals",
    GOAL_MEASURES,
    FIGURES,
    weights=goal_weights,
    takes_topsis=True,
    exports=EXPORTS,
    decider="lifetime_cost",
)
_PLAIN = FrontInfo(
    "island-plain",
    "Cost, unserved energy and CO₂",
    (KPIS[COST], UNSERVED, KPIS[CO2]),
    (*GOAL_MEASURES, *FIGURES),
    exports=EXPORTS,
    upright="co2_t",
)
ISLAND = Study(
    title="Island sizing",
    question="How much PV, wind, diesel and battery does the site need?",
    fronts=(_GOALS, _PLAIN),
    opens_on_second_front=True,
    algorithms=ALGORITHMS,
    parts=("site", "profiles", "weather", "equipment", "pv", "wind", "economics", "island"),
    input_faults=island_faults,
    search=_search,
)
