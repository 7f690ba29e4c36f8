"""The reef's first corals: one design that connects everyone, and one for each level below it.

Short anneals choose the number of power houses, and a long one shapes the network. Each level then
starts from the one before, so that what one has gained is handed down.
"""

import copy
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.cluster.vq import kmeans2

from engine.arrays import Floats
from engine.parallel import cores, in_parallel
from engine.search.archive import Archive
from engine.studies.village.search.effort import Effort
from engine.studies.village.search.genome import COST, LEFT_OUT
from engine.studies.village.search.grower import REGROWING, Cooling, Grower, standing
from engine.studies.village.search.houses import houses_of, open_house
from engine.studies.village.search.network import NONE, Network
from engine.studies.village.search.prices import reprice
from engine.studies.village.search.problem import best_for, levels_of

LANES = 2  # searches side by side, where the result must not depend on the cores
SHAPING_SHARE, POLISHING_SHARE, DESCENT_SHARE = 0.3, 0.15, 0.35  # of the whole search
REEF_SHARE = 1 - SHAPING_SHARE - POLISHING_SHARE - DESCENT_SHARE
TRIAL, SHAPING, DESCENT = Cooling(0.15, 0.004), Cooling(0.25), Cooling(0.04)
_TRIAL_MOVES, _MOST_TRIAL_SHARE = 1200, 0.025  # for each building; and of the whole search
_REPORTS = 10
_CLOSE_CALL = 1.015  # a trial that costs less than this times the best one gets a long anneal too


class Founding:
    def __init__(
        self,
        grower: Grower,
        archive: Archive,
        effort: Effort,
        rng: np.random.Generator,
        report: Callable[[float], None],
    ) -> None:
        self.grower, self.archive, self.effort, self.report = grower, archive, effort, report
        self.rng, self.lanes = rng, max(cores(), LANES) if effort.is_time else LANES

    def run(self) -> None:
        trials = self._trials()
        self._prune_for_every_level()
        self.report(0.0)
        self._shape(trials)
        self._polish()
        self._prune_for_every_level()
        self._descend()

    def _offer(self, genomes: list[Floats]) -> list[Floats]:
        self.archive.assess(np.array(genomes))
        return genomes

    @staticmethod
    def with_houses(grower: Grower, houses: int, rng: np.random.Generator) -> Network:
        """The first design, with about so many, in the middle of as many groups of buildings."""
        net = grower.network(grower.first_genome, rng)
        points_m = np.unique(grower.inputs.centres_m[grower.first.drops != NONE], axis=0)
        centres_m = list(kmeans2(points_m, min(houses, len(points_m)), minit="++", seed=rng)[0])
        for pole in net.poles[houses_of(net)][: len(centres_m)]:
            away_m = np.linalg.norm(np.subtract(centres_m, (pole["x"], pole["y"])), axis=1)
            open_house(net, grower.rules, centres_m.pop(away_m.argmin()), may_add=False)
        for centre_m in centres_m:
            open_house(net, grower.rules, centre_m, may_add=True)
        reprice(net, grower.rules, 30)
        return net

    def _trial(self, houses: int, rng: np.random.Generator) -> Floats:
        net, effort = (
            self.with_houses(self.grower, houses, rng),
            self.effort.part(_MOST_TRIAL_SHARE),
        )
        moves = _TRIAL_MOVES * len(net.customers) ** 0.5 * len(self.grower.first.blocks) ** 0.5 / 3
        self.grower.cool(net, TRIAL, effort.of_moves(min(moves, effort.moves)))
        return self.grower.finished(net)

    def _trials(self) -> list[Floats]:
        """With more and more power houses, until that stops paying. The best comes first."""
        grower, found = self.grower, []
        fewest = max(1, len(houses_of(grower.network(grower.first_genome, self.rng))))
        most, houses = max(grower.inputs.rules.most_power_houses, fewest), fewest
        while True:
            tried = sorted({houses, min(houses + 1 + houses // 6, most)})
            jobs = zip(tried, self.rng.spawn(len(tried)), strict=True)
            found += self._offer(in_parallel(lambda job: self._trial(*job), jobs))
            self.report(0.0)
            best = min(found, key=partial(standing, level=0))
            is_short = best[LEFT_OUT] > grower.fewest_left_out
            if tried[-1] == most or self.effort.must_end() or not (best is found[-1] or is_short):
                break
            houses = min(tried[-1] + 1 + houses // 6, most)
        return sorted(found, key=partial(standing, level=0))

    def _shape(self, trials: list[Floats]) -> None:
        grower, best = self.grower, trials[0]
        close = [
            trial
            for trial in trials
            if trial[LEFT_OUT] == best[LEFT_OUT] and trial[COST] <= _CLOSE_CALL * best[COST]
        ]
        nets = [
            grower.network(close[lane % len(close)], rng)
            for lane, rng in enumerate(self.rng.spawn(self.lanes))
        ]
        share = max(SHAPING_SHARE - self.effort.share_spent, SHAPING_SHARE / 2) / _REPORTS
        for step in range(_REPORTS):

            def go_on(net: Network, step: int = step) -> Floats:
                grower.cool(net, SHAPING.part(step, _REPORTS), self.effort.part(share))
                return grower.snapshot(net)

            self._offer(in_parallel(go_on, nets))
            self.report(SHAPING_SHARE * (step + 1) / _REPORTS)
            if self.effort.must_end():
                break

    def _polish(self) -> None:
        for step in range(_REPORTS):
            if self.effort.must_end() or not (levels := self._levels()):
                return

            def polished(rng: np.random.Generator, level: int = levels[0]) -> Floats:
                best, effort = (
                    best_for(self.archive, level),
                    self.effort.part(POLISHING_SHARE / _REPORTS),
                )
                return self.grower.in_patches(best, level, REGROWING, effort, rng)

            self._offer(in_parallel(polished, self.rng.spawn(self.lanes)))
            self.report(SHAPING_SHARE + POLISHING_SHARE * (step + 1) / _REPORTS)

    def _levels(self) -> list[int]:
        fewest = self.archive.objectives[:, LEFT_OUT].min(initial=len(self.grower.first.drops))
        return levels_of(self.grower.inputs, int(fewest)).tolist() if self.archive.genomes else []

    def _prune_for_every_level(self) -> None:
        """So that a search that is stopped has a whole front."""
        if levels := self._levels():
            net, pruned = self.grower.network(best_for(self.archive, levels[0]), self.rng), []
            for level in levels[1:]:
                net.tally[0]["most_left_out"] = level
                self.grower.prune(net, level)
                pruned.append(copy.deepcopy(net))
            if pruned:
                self._offer(in_parallel(self.grower.finished, pruned))

    def _descend(self) -> None:
        grower, levels = self.grower, self._levels()[1:]
        rounds = [levels[at : at + self.lanes] for at in range(0, len(levels), self.lanes)]
        for done, own in enumerate(rounds, 1):
            if self.effort.must_end():
                return

            def grown(job: tuple[int, Floats, np.random.Generator]) -> Floats:
                level, start, rng = job
                net = grower.network(start, rng, level)
                grower.cool(net, DESCENT, self.effort.part(DESCENT_SHARE / len(rounds)))
                return grower.finished(net)

            starts = [best_for(self.archive, own[0] - 1)] * len(own)
            self._offer(in_parallel(grown, zip(own, starts, self.rng.spawn(len(own)), strict=True)))
            self.report(SHAPING_SHARE + POLISHING_SHARE + DESCENT_SHARE * done / len(rounds))
