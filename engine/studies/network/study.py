"""The network study's algorithms, and its run."""

from collections.abc import Iterator

import numpy as np

from engine.errors import Fault, InputError, listed, quoted
from engine.model.project import Project
from engine.model.result import Result
from engine.model.search import SearchSettings
from engine.search.archive import Archive
from engine.search.driver import Algorithm, Budget, Search
from engine.search.reef import Reef
from engine.search.substrates import SUBSTRATES
from engine.studies.network.analysis import Analyst
from engine.studies.network.checks import site_faults
from engine.studies.network.layout import Layout
from engine.studies.network.lifetime import lifetime_marks
from engine.studies.network.problem import NetworkProblem
from engine.studies.study import (
    AlgorithmInfo,
    Objective,
    Progress,
    Study,
    Watcher,
    assemble_result,
    with_defaults,
)

ALGORITHMS = {
    "mo-sl-cro": AlgorithmInfo(
        "Mo-SL-CRO",
        "The published coral reef algorithm.",
        generations=500,
        substrates=("DE", "2PX", "SBX"),
        offered=SUBSTRATES,
    ),
}


def check(project: Project) -> list[Fault]:
    return [*site_faults(project), *_search_faults(project)]


def _search_faults(project: Project) -> Iterator[Fault]:
    settings = project.search
    if settings.algorithm and settings.algorithm not in ALGORITHMS:
        message = f"There is no algorithm {quoted(settings.algorithm)}. Use {listed(ALGORITHMS)}."
        yield Fault(message, ("search", "algorithm"))
        return
    info = ALGORITHMS[settings.algorithm or next(iter(ALGORITHMS))]
    if info.offered and settings.substrates is not None:
        at = ("search", "substrates")
        if not settings.substrates:
            yield Fault("No substrate is chosen. Choose at least one.", at)
        for key in settings.substrates:
            if key not in info.offered:
                choices = listed(info.offered, most=len(info.offered))
                yield Fault(f"{info.title} has no substrate {quoted(key)}. Use {choices}.", at)


def run(project: Project, watcher: Watcher) -> Result | None:
    if faults := check(project):
        raise InputError(*faults)
    settings = with_defaults(project.search, ALGORITHMS)
    assert settings.generations is not None
    layout = Layout(project)
    _compile(layout, settings)
    search = Search(
        Archive(NetworkProblem(layout)),
        Budget(settings.generations, settings.seconds),
        watcher.wants_stop,
    )
    archive = search.archive

    def result() -> Result | None:
        members = archive.thinned()
        designs = [layout.design(archive.genomes[m], *archive.objectives[m]) for m in members]
        return assemble_result("network", settings, search, designs) if designs else None

    def report() -> None:
        watcher.report(
            Progress(
                search.fraction_done,
                search.seconds,
                archive.evaluations,
                lambda: archive.objectives[archive.thinned()],
                result,
            )
        )

    search.run(lambda: _start(search, settings), report)
    if not archive.genomes and not search.stopped_early:
        raise InputError(_why_nothing_fits(layout, archive))
    return result()


def _start(search: Search, settings: SearchSettings) -> Algorithm:
    rng = np.random.default_rng(settings.seed)
    substrates = {key: SUBSTRATES[key].breed for key in settings.substrates or ()}
    return Reef(search.archive, settings.reef, substrates, rng)


def _compile(layout: Layout, settings: SearchSettings) -> None:
    """Use every kernel once, so that compiling is not taken for search time."""
    small = settings.reef.model_copy(update={"rows": 2, "columns": 5})
    search = Search(Archive(NetworkProblem(layout), most_designs=1), Budget(1), lambda: False)
    search.run(lambda: _start(search, settings.model_copy(update={"reef": small})), lambda: None)


def _why_nothing_fits(layout: Layout, archive: Archive) -> str:
    assert archive.nearest_miss is not None
    report = Analyst(layout).report(layout.design(archive.nearest_miss, 0, 0))
    return (
        "No design was found that keeps the limits. In the nearest one: "
        f"{' '.join(report.breaches()[:3])} Add a thicker cable to the catalogue, raise the "
        "voltage, allow more routes, or search for longer."
    )


NETWORK = Study(
    title="Cable network",
    objectives=(
        Objective("cost", "Cable cost", None, "Cheapest"),
        Objective("losses_kwh", "Yearly losses", "kWh", "Lowest losses"),
    ),
    algorithms=ALGORITHMS,
    check=check,
    run=run,
    marks=lifetime_marks,
)
