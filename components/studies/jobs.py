"""The two jobs of the first page, each as a few steps through the studies."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from components.server import workspace
from engine.model.presets import Preset
from engine.model.project import Project
from engine.model.site import building_rows
from engine.storage.runs import Run
from engine.studies.customers import uses_classes
from engine.studies.site_load import loads_of


@dataclass(frozen=True)
class Step:
    title: str
    is_done: bool
    page: str  # within the project's address
    advice: str  # while it is the next one
    is_optional: bool = False


@dataclass(frozen=True)
class Job:
    title: str
    promise: str
    own_name: str  # of a new project
    study: str  # that it starts with, and whose example it shows
    preset: Preset
    steps: Callable[[Project, Sequence[Run]], Iterator[Step]]  # of the runs with designs


def _site(tab: str) -> str:
    return f"site?tab={tab}"


def _run_step(title: str, run: Run | None, advice: str) -> Step:
    return Step(title, bool(run), f"runs/{run.id}" if run else "optimize", advice)


def _report_step(run: Run | None) -> Step:
    advice = "Choose a design under Results. The report is what a funder reads."
    return Step("Report", False, f"report/{run.id if run else 'latest'}", advice)


def _map_step(project: Project, advice: str) -> Step:
    return Step("Map", bool(building_rows(project.site)), _site("nodes"), advice)


def _weather_step(project: Project) -> Step:
    advice = "Drop a year of the place's weather, or fetch it. It decides how much PV gives."
    return Step("Weather", uses_classes(project), _site("weather"), advice)


def _village(project: Project, runs: Sequence[Run]) -> Iterator[Step]:
    run = next((run for run in runs if run.study == "village"), None)
    yield _map_step(project, "Drop a map of the buildings and roads, or fetch one.")
    yield _weather_step(project)
    yield Step("Demand", project.demand != type(project.demand)(), _site("demand"), "", True)
    is_planned = run and uses_classes(workspace.inputs_of(run.id)) == uses_classes(project)
    advice = "One run lays out the lines, sizes the supply and finds the tariff."
    yield _run_step("Plan", run if is_planned else None, advice)
    yield _report_step(run)


def _campus(project: Project, runs: Sequence[Run]) -> Iterator[Step]:
    supply, cables = (
        next((run for run in runs if run.study == study), None) for study in ("supply", "network")
    )
    advice = "Drop the meter file. You can drop the tariff, the weather and the map with it."
    yield Step("Meter data", bool(loads_of(project)), _site("loads"), advice)
    tariff = project.supply.tariff
    yield Step("Tariff", bool(tariff.energy or tariff.hourly_prices), _site("tariff"), "", True)
    yield _weather_step(project)
    advice = "Run the Supply study. It sizes PV and a battery against your bill."
    yield _run_step("Supply", supply, advice)
    yield _map_step(project, "Drop a map of the buildings and streets, or fetch one.")
    if supply and not cables and project.study != "network":
        advice = "For new cables, place a design in the cable network. Else go to Report."
        yield Step("Cables", False, f"runs/{supply.id}", advice)
    else:
        advice = "Under Map, check where the grid comes in. Then run the Cable network study."
        yield _run_step("Cables", cables, advice)
    yield _report_step(cables or supply)


JOBS = {
    "village": Job(
        "Electrify a village",
        "From a map and the place's weather to poles, wires, a power plant, who is connected, and "
        "the tariff.",
        "My village",
        "village",
        "village",
        _village,
    ),
    "campus": Job(
        "Power a campus",
        "From meter data, a tariff and a map to PV and a battery, the saving, hours of backup, and "
        "cables along the streets.",
        "My campus",
        "supply",
        "campus",
        _campus,
    ),
}
