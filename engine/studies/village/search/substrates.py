"""The village's substrates. Each larva keeps its parent's level, and anneals a part of it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from engine.arrays import Floats, Genomes
from engine.parallel import in_parallel
from engine.search.archive import Archive
from engine.search.substrates import Breed, Spawning
from engine.studies.village.search.effort import Effort
from engine.studies.village.search.genome import COST, LEFT_OUT, PARENT, blocks_of
from engine.studies.village.search.grower import REGROWING, Cooling, Grower, standing
from engine.studies.village.search.houses import close_house, houses_of, open_house
from engine.studies.village.search.prices import reprice
from engine.studies.village.search.problem import best_for, levels_of

SETTLING, MENDING = Cooling(0.04), Cooling(0.01)
_EVERYONE_SHARE = 0.3  # of the larvae, which go to the design that connects the most
_STALE = 1.003  # a parent that costs more than this times its level's best gives way to that


@dataclass(frozen=True)
class Larva:
    genome: Floats
    level: int
    effort: Effort
    rng: np.random.Generator


Grow = Callable[["Breeder", Larva], Floats]


class Breeder:
    def __init__(self, grower: Grower, archive: Archive, effort: Callable[[], Effort]) -> None:
        """`effort` gives that of one larva."""
        self.grower, self.archive, self.effort = grower, archive, effort

    def breed(self, key: str) -> Breed:
        return partial(self._spawn, SUBSTRATES[key].grow)

    def mutated(self, parents: Genomes, share: float, rng: np.random.Generator) -> Floats:
        """In place of drawing a share of the genes again: that share of the poles is annealed."""
        grow = partial(Breeder._in_patches, cooling=REGROWING, share=share)
        return self._spawn(grow, Spawning(parents, parents, self.archive.problem, rng))

    def _spawn(self, grow: Grow, spawning: Spawning) -> Floats:
        left_out = self.archive.objectives[:, LEFT_OUT]
        levels = levels_of(self.grower.inputs, int(left_out.min()))

        def grown(job: tuple[Floats, np.random.Generator]) -> Floats:
            parent, rng = job
            at = np.searchsorted(levels[:-1], parent[LEFT_OUT]) * (rng.random() > _EVERYONE_SHARE)
            level, best = int(levels[at]), best_for(self.archive, levels[at])
            is_fit = standing(parent, level) <= (0, level, _STALE * best[COST])
            larva = Larva(parent if is_fit else best, level, self.effort(), rng)
            return larva.genome if larva.effort.must_end() else grow(self, larva)

        parents = spawning.parents
        jobs = zip(parents, spawning.rng.spawn(len(parents)), strict=True)
        return np.reshape(in_parallel(grown, jobs), parents.shape)

    def _in_patches(self, larva: Larva, cooling: Cooling, share: float = 0.0) -> Floats:
        own = larva.genome, larva.level, cooling, larva.effort, larva.rng
        return self.grower.in_patches(*own, least_share=share)

    def settle(self, larva: Larva) -> Floats:
        return self._in_patches(larva, SETTLING)

    def regrow(self, larva: Larva) -> Floats:
        return self._in_patches(larva, REGROWING)

    def choose_customers(self, larva: Larva) -> Floats:
        """From the best design of a level nearby, which is pruned by chance or extended."""
        grower, rng = self.grower, larva.rng
        left_out = np.sort(self.archive.objectives[:, LEFT_OUT])
        at = np.searchsorted(left_out, larva.level) + rng.choice([-4, -2, -1, -1, 0, 1])
        net = grower.network(
            best_for(self.archive, left_out[np.clip(at, 0, len(left_out) - 1)]), rng
        )
        tally = net.tally[0]
        tally["most_left_out"] = larva.level
        tally["may_leave"] |= larva.level > grower.fewest_left_out
        grower.prune(net, larva.level, noise=rng.uniform(0, 0.6))
        grower.cool(net, MENDING, larva.effort)
        return grower.finished(net)

    def place_houses(self, larva: Larva) -> Floats:
        grower, rng = self.grower, larva.rng
        net = grower.network(larva.genome, rng, larva.level)
        houses, poles_m = houses_of(net), blocks_of(larva.genome)[:, :PARENT]
        draw, near_m = rng.random(), poles_m[rng.integers(len(poles_m))]
        if not (draw < 0.6 and close_house(net, grower.rules, rng.choice(houses))) or draw < 0.2:
            may_add = len(houses_of(net)) < grower.inputs.rules.most_power_houses
            open_house(net, grower.rules, near_m, may_add and not 0.2 < draw < 0.8)
        reprice(net, grower.rules, 30)
        grower.cool(net, MENDING, larva.effort)
        return grower.finished(net)


@dataclass(frozen=True)
class Substrate:
    title: str
    help_text: str
    grow: Grow


SUBSTRATES: Mapping[str, Substrate] = {
    "POLES": Substrate("Poles", "Shifts and merges poles, and moves drops.", Breeder.settle),
    "LINES": Substrate("Lines", "Lays out one neighbourhood anew.", Breeder.regrow),
    "WHO": Substrate("Customers", "Changes who is connected.", Breeder.choose_customers),
    "HOUSES": Substrate("Power houses", "Opens, closes and moves them.", Breeder.place_houses),
}
