"""From one design to a better one: what founders and larvae have in common."""

import copy
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.studies.village.inputs import VillageInputs
from engine.studies.village.search import genome as genes
from engine.studies.village.search.annealing import anneal
from engine.studies.village.search.effort import Effort
from engine.studies.village.search.first_design import first_design
from engine.studies.village.search.network import NONE, Network, empty_network
from engine.studies.village.search.prices import reprice
from engine.studies.village.search.pruning import prune
from engine.studies.village.search.rules import for_buildings, rules_of

COLD = 0.001  # temperatures are in the cost of a typical span
EVERYWHERE = np.array([0.0, 0.0, 1e12])
_MOVES_IN_A_STAGE = 25  # for each pole of the design; setting a stage up takes about three
_FEWEST_STAGES, _LOOKS, _MOST_MOVES_UNSEEN = 12, 12, 200_000
_REFILLS = 6
_PATCH_POLES, _MOST_PATCHES_IN_A_DESIGN, _PATCH_MOVES = 13, 40, 4000  # the last is for each pole


@dataclass(frozen=True)
class Cooling:
    start: float
    end: float = COLD

    def at(self, share_done: Floats) -> Floats:
        return self.start * (self.end / self.start) ** np.minimum(share_done, 1)

    def part(self, index: int, count: int) -> "Cooling":
        return Cooling(*self.at(np.array([index, index + 1]) / count).tolist())


REGROWING = Cooling(0.15)


def pole_count(net: Network) -> int:
    return int(np.count_nonzero(net.poles["is_used"]))


def standing(genome: Floats, level: int) -> tuple[float, ...]:
    """Less is better."""
    return genome[genes.VIOLATION], max(genome[genes.LEFT_OUT], level), genome[genes.COST]


class Grower:
    def __init__(self, inputs: VillageInputs) -> None:
        self.inputs, rules = inputs, rules_of(inputs)
        self.first = first_design(inputs, rules)
        self.rules = for_buildings(rules, self.first.drops != NONE)
        self.fewest_left_out = int((self.first.drops == NONE).sum())
        self.most_poles = round(1.25 * len(self.first.blocks)) + len(self.first.drops) // 4 + 64
        self.first_genome = genes.genome_of(self.first.blocks, self.first.drops, self.most_poles)

    def network(self, genome: Floats, rng: np.random.Generator, level: int = 0) -> Network:
        """The design, pruned so that `level` buildings are left out, if fewer are."""
        net = empty_network(self.most_poles, self.rules, rng)
        genes.load(net, self.rules, genome)
        reprice(net, self.rules, 0)
        level = max(level, self.fewest_left_out)
        tally = net.tally[0]
        tally["most_left_out"] = level
        tally["may_leave"] = max(level, tally["left_out"]) > self.fewest_left_out
        tally["prize"] = tally["prize"] or self.rules.typical_span_cost / 2
        self.prune(net, level)
        return net

    def prune(self, net: Network, left_out: int, noise: float = 0.0) -> None:
        if net.tally[0]["left_out"] < left_out:
            prune(net, self.rules, left_out, noise)

    def cool(
        self, net: Network, cooling: Cooling, effort: Effort, circle_m: Floats = EVERYWHERE
    ) -> None:
        while (done := effort.share_spent) < 1:
            stage = min(_MOVES_IN_A_STAGE * pole_count(net), effort.moves / _FEWEST_STAGES)
            stage = max(round(stage), 1)
            unseen = min(effort.moves / _LOOKS, _MOST_MOVES_UNSEEN)
            ahead = np.arange(1, max(round(unseen / stage), 1) + 1) * stage
            anneal(net, self.rules, cooling.at(done + ahead / effort.moves), stage, circle_m)
            effort.moves_made += int(ahead[-1])

    def finished(self, net: Network, circle_m: Floats = EVERYWHERE) -> Floats:
        """As a genome that leaves out just its level, if it can. The network is used up."""
        tally = net.tally[0]
        prize = tally["prize"]
        for _ in range(_REFILLS):
            if tally["left_out"] > tally["most_left_out"]:
                tally["prize"] = 2 * tally["prize"] + self.rules.typical_span_cost / 4
                anneal(net, self.rules, np.array([COLD]), 20 * int(tally["active"] + 5), circle_m)
        tally["prize"] = prize
        reprice(net, self.rules, 0)
        self.prune(net, int(tally["most_left_out"]))
        genome = np.zeros_like(self.first_genome)
        genes.finish(net, self.rules, genome)
        return genome

    def snapshot(self, net: Network) -> Floats:
        """As `finished`, but the network can be annealed further."""
        return self.finished(copy.deepcopy(net))

    def in_patches(
        self,
        genome: Floats,
        level: int,
        cooling: Cooling,
        effort: Effort,
        rng: np.random.Generator,
        least_share: float = 0.0,
    ) -> Floats:
        """Anneal one circle of poles after another. What does not lower the cost is taken back."""
        share = max(least_share, 1 / _MOST_PATCHES_IN_A_DESIGN)
        while effort.share_spent < 1:
            poles_m = genes.blocks_of(genome)[:, : genes.PARENT]
            usual = max(_PATCH_POLES, share * len(poles_m))
            count = min(round(usual * 2 ** rng.uniform(-1.2, 1.2)), len(poles_m))
            centre_m = poles_m[rng.integers(len(poles_m))]
            radius_m = np.sort(np.linalg.norm(poles_m - centre_m, axis=1))[count - 1]
            circle_m = np.append(centre_m, radius_m + self.rules.longest_drop_m / 2)
            net, moves = self.network(genome, rng, level), min(_PATCH_MOVES * count, effort.moves)
            self.cool(net, cooling, effort.of_moves(moves), circle_m)
            changed = self.finished(net, circle_m)
            genome = min(changed, genome, key=lambda own: standing(own, level))
        return genome
