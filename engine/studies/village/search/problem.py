"""The village as the reef sees it, and the numbers of buildings that its designs leave out."""

import numpy as np

from engine.arrays import Bools, Floats, Genomes, Ints
from engine.search.archive import Archive
from engine.search.problem import Problem
from engine.studies.village.inputs import VillageInputs
from engine.studies.village.search.genome import COST, LEFT_OUT, VIOLATION

LEVELS = 21  # from everyone connected down to half, in steps of 2.5%


def levels_of(inputs: VillageInputs, fewest: int) -> Ints:
    """From the fewest that can be left out. They are round shares where there is room for that."""
    count, never = len(inputs.buildings), int(inputs.is_never.sum())
    most = max(fewest, count - max(1, int(inputs.is_must.sum())))
    shares = never + (count - never) * np.arange(LEVELS) // (2 * LEVELS - 2)
    levels = np.union1d([fewest], shares[(shares > fewest) & (shares <= most)])
    if len(levels) < LEVELS - 1:
        last = min(most, fewest + (count - fewest) // 2)
        levels = np.unique(np.linspace(fewest, last, LEVELS).round().astype(int))
    return levels


def _cheapest(front: Floats, level: int) -> int:
    return int(np.where(front[:, LEFT_OUT] <= level, front[:, COST], np.inf).argmin())


def best_for(archive: Archive, level: int) -> Floats:
    """The cheapest genome that leaves out no more than so many."""
    return archive.genomes[_cheapest(archive.objectives, level)]


class VillageProblem(Problem):
    """A genome is made whole by the annealer, and carries its own objectives."""

    def __init__(self, inputs: VillageInputs) -> None:
        super().__init__(np.empty(0), np.empty(0), objective_count=2, whole=False)
        self.inputs = inputs

    def evaluate(self, genomes: Genomes) -> tuple[Floats, Floats]:
        return genomes[:, : LEFT_OUT + 1].astype(float), genomes[:, VIOLATION].astype(float)

    def repair(self, genes: Floats, rng: np.random.Generator) -> Genomes:
        return genes

    def of_interest(self, front: Floats) -> Bools:
        """The cheapest design for each level."""
        left_out, kept = front[:, LEFT_OUT], np.zeros(len(front), bool)
        for level in levels_of(self.inputs, int(left_out.min())):
            kept[_cheapest(front, level)] = True
        return kept
