"""The village study's algorithm, and its run."""

from functools import cache
from itertools import compress

import moocore
import numpy as np

from engine.arrays import Floats
from engine.errors import InfeasibleError, listed
from engine.model.project import Project
from engine.model.result import Design, Result, front_of
from engine.model.search import ReefSettings, SearchSettings
from engine.model.site import Node, Site
from engine.parallel import cores
from engine.search.archive import Archive
from engine.search.driver import Algorithm, Budget, Search
from engine.search.reef import Reef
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
from engine.studies.village.analysis import Analysis
from engine.studies.village.exports import EXPORTS
from engine.studies.village.imbalance import with_every_phase_held
from engine.studies.village.inputs import VillageInputs, village_faults
from engine.studies.village.search.effort import Effort
from engine.studies.village.search.founding import LANES, REEF_SHARE, Founding
from engine.studies.village.search.genome import layout_of
from engine.studies.village.search.grower import Grower
from engine.studies.village.search.houses import close_house
from engine.studies.village.search.problem import VillageProblem
from engine.studies.village.search.substrates import SUBSTRATES, Breeder

EVERYONE = "Most connected"
GENERATIONS = 8
ALGORITHMS = {
    "reef": AlgorithmInfo(
        "Reef",
        "Mo-SL-CRO with substrates that anneal poles, lines, customers and power houses.",
        generations=GENERATIONS,
        settings="reef",
        substrates=tuple(SUBSTRATES),
        offered=SUBSTRATES,
    )
}
# Of one lane, for each generation and each pole of the first design. A small site gets more.
_MOVES_PER_POLE, _SMALL_SITE_POLES = 4000, 400
_CELL_SHARE = 0.2  # of the cells that the settings give, which are meant for cheap larvae


def _start(grower: Grower, search: Search, settings: SearchSettings) -> Algorithm:
    rng, archive, budget = np.random.default_rng(settings.seed), search.archive, search.budget
    generations = GENERATIONS if budget.seconds else budget.generations or 1
    poles = len(grower.first.blocks)
    moves = _MOVES_PER_POLE * generations * max(poles, min(_SMALL_SITE_POLES, poles**2 / 4))
    effort = Effort(budget.seconds or moves, bool(budget.seconds), search.must_end)
    Founding(grower, archive, effort, rng, search.report_founding).run()
    if not archive.genomes:
        return _Nothing()
    reef = _small_reef(settings.reef)
    lanes = cores() if effort.is_time else LANES
    share = REEF_SHARE * lanes / (generations * reef.rows * reef.columns)
    breeder = Breeder(grower, archive, lambda: effort.part(share))
    breeds = {key: breeder.breed(key) for key in settings.substrates or ()}
    founders = np.array([archive.genomes[m] for m in archive.thinned(max(reef.founders, 2))])
    return Reef(archive, reef, breeds, rng, founders, breeder.mutated)


class _Nothing:
    """In place of a reef that has no founders."""

    def step(self) -> dict[str, int]:
        raise InfeasibleError(
            "The voltage cannot be held for the buildings that must be connected. Allow more "
            "power houses or a larger voltage drop, or add a thicker conductor."
        )


def _small_reef(reef: ReefSettings) -> ReefSettings:
    rows = max(2, round(_CELL_SHARE * reef.rows * reef.columns / len(SUBSTRATES)))
    return reef.model_copy(update={"rows": rows, "columns": len(SUBSTRATES)})


def _search(project: Project, settings: SearchSettings, watcher: Watcher) -> Result | None:
    _compile()
    inputs = VillageInputs(project)
    grower, archive = Grower(inputs), Archive(VillageProblem(inputs))
    unreachable = {inputs.buildings[row].name: why for row, why in grower.first.reasons.items()}
    if not len(grower.first.blocks):
        raise InfeasibleError(f"No building can be reached. {next(iter(unreachable.values()))}")
    search = search_of(archive, settings, watcher)
    known: dict[tuple[float, ...], Design] = {}

    def design(member: int) -> Design:
        if (key := tuple(archive.objectives[member])) not in known:
            layout = layout_of(archive.genomes[member], len(inputs.buildings))
            known[key] = with_every_phase_held(Analysis(inputs, layout)).design()
        return known[key]

    def result() -> Result | None:
        members = archive.thinned()
        designs = list(map(design, members))
        if designs:  # a design's last thicker conductors may cost more than the step to the next
            designs = list(compress(designs, moocore.is_nondominated(front_of(designs))))
        for key in known.keys() - {tuple(archive.objectives[member]) for member in members}:
            del known[key]
        if not (found := assemble_result("village", settings, search, designs, info=_FRONT)):
            return None
        more = {"unreachable": unreachable or None, "notes": _notes(grower, designs[-1])}
        return found.model_copy(update=more)

    run_search(search, lambda: _start(grower, search, settings), watcher, result)
    return result()


def _notes(grower: Grower, most_connected: Design) -> tuple[str, ...]:
    inputs, first, rules, notes = grower.inputs, grower.first, grower.inputs.rules, []
    for why in dict.fromkeys(first.reasons.values()):
        names = [inputs.buildings[row].name for row, own in first.reasons.items() if own == why]
        notes.append(f"No design reaches {listed(names, 3)}. {why}")
    if first.lost_pins:
        names = [rules.pinned[pin].name for pin in first.lost_pins]
        notes.append(
            f"No line can reach these pinned poles, so they are left out: {listed(names)}."
        )
    if short := round(most_connected.value("unconnected")) - grower.fewest_left_out:
        notes.append(
            f"No design was found that holds the voltage and the currents for everyone: "
            f"{short:,} more must be left out. It would help to allow more than "
            f"{rules.most_power_houses} power house{'s' * (rules.most_power_houses > 1)}, to "
            f"allow a drop of more than {100 * rules.voltage_drop:.3g}%, or to add a thicker "
            "conductor."
        )
    return tuple(notes)


@cache
def _compile() -> None:
    """Use every kernel once on a toy, so that compiling is not taken for search time."""
    nodes = tuple(Node(name=f"{at}", x_m=70 * at, y_m=0) for at in range(4))
    inputs = VillageInputs(Project(name="Toy", site=Site(nodes=nodes, grid_node="0")))
    grower = Grower(inputs)
    search = Search(Archive(VillageProblem(inputs)), Budget(1), lambda: False)
    settings = SearchSettings(substrates=tuple(SUBSTRATES))
    search.run(lambda: _start(grower, search, settings), lambda: None)
    search.archive.thinned(1)
    net = Founding.with_houses(grower, 2, np.random.default_rng(0))
    close_house(net, grower.rules, int(np.flatnonzero(net.poles["parent"] < 0)[0]))


def _marks(project: Project, front: Floats) -> dict[str, int]:
    return {EVERYONE: int(front[:, 1].argmin())}


_FRONT = FrontInfo(
    "village",
    "Cost and connections",
    (
        Measure("network_cost", "Network cost", CURRENCY, "Cheapest"),
        Measure("unconnected", "Buildings left out"),
    ),
    kpis=(
        Measure("network_investment", "Investment", CURRENCY),
        Measure("connected", "Buildings connected", higher_is_better=True),
        Measure("cost_per_connection", "Per connection", CURRENCY),
        Measure("pole_count", "Poles"),
        Measure("line_m", "Lines", "km", scale=1e-3),
        Measure("power_house_count", "Power houses"),
        Measure("peak_kw", "Design load", "kW"),
        Measure("voltage_drop", "Voltage drop", "%", scale=100),
        Measure("yearly_losses_kwh", "Yearly losses", "kWh"),
    ),
    marks=_marks,
    exports=EXPORTS,
    favourite=EVERYONE,
)
VILLAGE = Study(
    title="Village",
    question="Where do poles and wires go, and who is connected?",
    fronts=(_FRONT,),
    algorithms=ALGORITHMS,
    parts=("site", "village", "economics"),
    input_faults=village_faults,
    search=_search,
    sweeps=("alone", "combinations", "prey"),
)
