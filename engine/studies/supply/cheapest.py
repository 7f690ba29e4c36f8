"""The one cheapest supply, for a study that needs many of them."""

from collections.abc import Callable

import numpy as np

from engine.arrays import Floats
from engine.search.archive import Archive
from engine.search.driver import Budget, Search
from engine.studies.supply.inputs import SupplyInputs
from engine.studies.supply.problem import BACKUP_LEVEL, SupplyProblem
from engine.studies.supply.search import Aims, SupplySearch
from engine.studies.supply.simulation import Simulation, doing_nothing

_COLD_BATCH, _BATCH, _MOST_STEPS, _WARM_SPREAD = 60, 20, 40, 0.08
_COLD_PATIENCE, _WARM_PATIENCE, _GAIN = 12, 4, 5e-4  # steps, in which it must gain this share


class _CheapestSearch(SupplySearch):
    def _aims(self) -> Aims:
        return Aims(np.zeros(1), np.array([self.inputs.supply.most_unserved]), np.zeros(1, int))

    def begin(self, near: Floats | None) -> None:
        self.batch = _COLD_BATCH if near is None else _BATCH
        if near is None:
            sized = self._sized(np.zeros(1))[0]
            anchors = np.array([self.problem.genes_of(sized.bought)] * 6)
            self._offer(np.vstack([self.problem.genes_of(self._nothing), self._variants(anchors)]))
            return
        varied = near * self.rng.lognormal(0, _WARM_SPREAD, (_BATCH, len(near)))
        varied[:4, :BACKUP_LEVEL] = np.outer([1, 1.01, 1.05, 1.3], near[:BACKUP_LEVEL])
        varied[:4, BACKUP_LEVEL:] = near[BACKUP_LEVEL:]
        self._offer(varied)


def cheapest(
    inputs: SupplyInputs,
    rng: np.random.Generator,
    is_hurried: Callable[[], bool],
    like: Simulation | None = None,
) -> Simulation | None:
    """None if no design keeps the limits. It is much faster with the supply of a similar load."""
    problem = SupplyProblem(inputs)
    simulator, near = problem.simulators[0], None
    if like:
        own, scale = like.candidate, inputs.mean_kw / like.inputs.mean_kw
        near = problem.genes_of(own.bought * scale, stop_at=own.stop_at)
    clock = Search(Archive(problem), Budget(1), lambda: False)
    search = _CheapestSearch(clock, problem, doing_nothing(simulator), rng)
    search.begin(near)
    costs, patience = list[float](), _WARM_PATIENCE if like else _COLD_PATIENCE
    for _ in range(_MOST_STEPS):
        costs += (winner.cost for winner in search.winners()[:1])
        is_stale = len(costs) > patience and costs[-1] > (1 - _GAIN) * costs[-1 - patience]
        if costs and (is_stale or is_hurried()):
            break
        search.step()
    winners = search.winners()
    return Simulation(simulator, winners[0].candidate) if winners else None
