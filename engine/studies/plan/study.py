"""One run lays out a village's network, and then sizes and prices every design's supply."""

import time
from dataclasses import dataclass, replace

import numpy as np

from engine.errors import Fault, InfeasibleError
from engine.model.project import Project
from engine.model.result import Design, Result
from engine.model.search import SearchSettings
from engine.model.series import HOURS_PER_YEAR
from engine.model.supply import SIZE_UNITS
from engine.studies.customers import uses_classes
from engine.studies.plan.money import financed, refinanced
from engine.studies.plan.plants import Plant, Plants, supply_project, with_plants
from engine.studies.study import CURRENCY, Measure, Progress, Watcher
from engine.studies.supply.checks import supply_faults
from engine.studies.supply.costs import TITLES
from engine.studies.supply.simulation import SIZE_KEYS
from engine.studies.village.analysis import NONE, Analysis, Layout
from engine.studies.village.inputs import VillageInputs
from engine.studies.village.study import VILLAGE

LEAST_COST = "Least lifetime cost"
_NETWORK_SHARE = 0.75  # of a run
_ALONE = "These designs are of the network alone."


@dataclass
class _FirstPart:
    """Shows the network's search as the first part of the run."""

    watcher: Watcher

    def report(self, progress: Progress) -> None:
        done = _NETWORK_SHARE * progress.fraction_done
        self.watcher.report(replace(progress, fraction_done=done))

    def wants_stop(self) -> bool:
        return self.watcher.wants_stop()


def planned(project: Project, analysis: Analysis, like: list[Plant]) -> Design:
    """An edited design with its own plants and money; the network alone if it cannot have them."""
    design, plants = analysis.design(), Plants(project)
    fed_from = analysis.power_house[analysis.layout.drops[analysis.is_connected]]
    if not len(fed_from) or (fed_from == NONE).any():
        return design
    plants.remember(like)
    try:
        sized = plants.size(analysis, lambda: True)
    except InfeasibleError:
        return design
    return financed(project, with_plants(design, analysis, sized))


def _search(project: Project, settings: SearchSettings, watcher: Watcher) -> Result | None:
    if not uses_classes(project):
        return VILLAGE.search(project, settings, watcher)
    seconds = settings.seconds and _NETWORK_SHARE * settings.seconds
    found = VILLAGE.search(
        project, settings.model_copy(update={"seconds": seconds}), _FirstPart(watcher)
    )
    if found is None:
        return None
    network, began = found.model_copy(update={"settings": settings}), time.perf_counter()
    inputs, plants = VillageInputs(project), Plants(project, settings.seed)
    designs: list[Design] = []

    def spent_s() -> float:
        return round(network.seconds + time.perf_counter() - began, 3)

    def alone(why: str) -> Result:
        return network.model_copy(update={"notes": (*network.notes, f"{why} {_ALONE}")})

    for design in reversed(network.designs):
        if watcher.wants_stop():
            stopped = alone("The run was stopped before the power plants were sized.")
            return stopped.model_copy(update={"stopped_early": True})
        done = _NETWORK_SHARE + (1 - _NETWORK_SHARE) * len(designs) / network.size
        watcher.report(
            Progress(done, spent_s(), network.evaluations, network.front, lambda: network)
        )
        analysis = Analysis(inputs, Layout.of(inputs, design))
        try:
            sized = plants.size(analysis, lambda: spent_s() > (settings.seconds or np.inf))
        except InfeasibleError as error:
            return alone(str(error))
        designs.append(financed(project, with_plants(design, analysis, sized)))
    return network.model_copy(update={"designs": tuple(reversed(designs)), "seconds": spent_s()})


def _faults(project: Project) -> list[Fault]:
    faults = VILLAGE.input_faults(project)
    if uses_classes(project):
        off_grid = supply_project(project, np.ones(HOURS_PER_YEAR))
        faults += supply_faults(off_grid.model_copy(update={"search": SearchSettings()}))
    return faults


_NETWORK = VILLAGE.fronts[0]
_PLAN = replace(
    _NETWORK,
    kpis=(
        Measure("investment", "Investment", CURRENCY),
        Measure("break_even_tariff_per_kwh", "Break-even tariff", f"{CURRENCY}/kWh"),
        Measure("households", "Households connected", higher_is_better=True),
        Measure("lifetime_cost", "Lifetime cost of serving everyone", CURRENCY, LEAST_COST),
        Measure("npv", "NPV", CURRENCY, higher_is_better=True),
        Measure("needed_grant", "Grant needed in all", CURRENCY),
        Measure("monthly_bill", "A home's bill", f"{CURRENCY} a month"),
        Measure("lcoe_per_kwh", "Cost of energy (LCOE)", f"{CURRENCY}/kWh"),
        Measure("network_investment", "Network investment", CURRENCY),
        Measure("supply_investment", "Supply investment", CURRENCY),
        Measure("home_systems", "Solar home systems"),
        *(Measure(*row) for row in zip(SIZE_KEYS, TITLES, SIZE_UNITS, strict=True)),
        Measure("renewable_share", "Renewable share", "%", higher_is_better=True, scale=100),
        Measure("fuel_l", "Fuel", "l a year"),
        Measure("saidi_h", "Time without power (SAIDI)", "h a year"),
        Measure("co2_t", "Lifetime CO₂", "t"),
        *(measure for measure in _NETWORK.kpis if measure.key != "network_investment"),
    ),
    objectives=(replace(_NETWORK.objectives[0], best=""), _NETWORK.objectives[1]),
    favourite=LEAST_COST,
    axes=("investment", "break_even_tariff_per_kwh", "households"),
)
PLAN = replace(
    VILLAGE,
    question="Where do poles and wires go, who is connected, and at what tariff?",
    fronts=(replace(_NETWORK, fuller=_PLAN),),
    parts=(*VILLAGE.parts, "demand", "weather", "pv", "wind", "equipment", "supply"),
    input_faults=_faults,
    search=_search,
    refinanced=refinanced,
)
