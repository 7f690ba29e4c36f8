"""The default search: cutting planes for some prices of CO₂, and then differential evolution.

In the linear case, the cutting planes find the front, and designs between theirs fill it. Otherwise
those are only the first designs. Each aim then breeds from the best designs that it has seen.
"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.parallel import in_parallel
from engine.search.driver import Search
from engine.studies.supply.cutting import CuttingPlanes, Sized
from engine.studies.supply.inputs import BATTERY, GENSET, INVERTER, PV
from engine.studies.supply.linear import beyond_a_bound, beyond_linear
from engine.studies.supply.problem import BACKUP_LEVEL, LANES, SupplyProblem, Trial
from engine.studies.supply.simulation import Simulation

FRONT_DESIGNS = 36
_CO2_WEIGHTS = 0, 0.1, 0.2, 0.35, 0.6, 1, 1.7, 3, 5, 9  # of the typical one
_LEAST_COST_TOLERANCE, _FRONT_TOLERANCE = 5e-5, 5e-4
_MOST_FILLINGS = 3
_CAP_SHARES = 1, 0.3, 0  # of the cap on unserved energy
_ELITE, _CHEAPEST_SHARE, _MUTATED_SHARE = 12, 0.3, 0.3


@dataclass(frozen=True)
class Aims:
    """Arrays by aim. The first is the cheapest design within the project's limits."""

    co2_weight: Floats
    most_short: Floats
    backup_step: Ints


def _typical_co2_weight(problem: SupplyProblem, nothing: Simulation) -> float:
    """What a tonne costs with nothing built, or what PV pays to save one, if that is more."""
    inputs, costs = problem.inputs, problem.simulators[0].costs
    if not (emitted_t := nothing.co2_t.sum()):
        return 0.0
    saved_t = emitted_t * inputs.hours[:, 1].mean() / inputs.mean_kw - inputs.construction_t[PV]
    by_pv = costs.per_size[0, PV] / saved_t if saved_t > 0 else 0
    return float(max(nothing.lifetime_cost / emitted_t, by_pv))


class SupplySearch:
    def __init__(
        self, search: Search, problem: SupplyProblem, nothing: Simulation, rng: np.random.Generator
    ) -> None:
        self.search, self.problem, self.inputs, self.rng = search, problem, problem.inputs, rng
        self.least_cost: float | None = None
        self.is_rough = self.inputs.may_be_short or bool(problem.target_h)
        self._typical = _typical_co2_weight(problem, nothing)
        self._nothing = nothing.candidate.bought
        self.aims = self._aims()
        self._genes = np.empty((0, len(problem.lower)))
        self._elites = np.empty((len(self.aims.co2_weight), 0), int)
        self._scores = np.empty(self._elites.shape)
        self._is_linear = False
        slower = 24 if self.inputs.has_caps else 48 if self.inputs.has_grid else 100
        self.batch = slower if self.is_rough else 4  # designs in a generation

    def _aims(self) -> Aims:
        problem, most = self.problem, self.inputs.supply.most_unserved
        target = int(np.searchsorted(problem.backup_h, problem.target_h))
        weights = np.unique(np.multiply(_CO2_WEIGHTS if self.is_rough else 0, self._typical))
        shares = _CAP_SHARES if self.inputs.may_be_short and most else (1,)
        rows = [(weight, most * share, target) for share in shares for weight in weights]
        rows += [(0, most, step) for step in range(len(problem.backup_h)) if step != target]
        co2_weight, most_short, steps = np.transpose(rows)
        return Aims(co2_weight, most_short, steps.astype(int))

    def start(self) -> "SupplySearch":
        self._offer(np.array([self.problem.genes_of(self._nothing)]))
        weights = np.unique(np.multiply(_CO2_WEIGHTS, self._typical))
        lanes = in_parallel(lambda lane: self._sized(weights[lane::LANES]), range(LANES))
        found = [lanes[at % LANES][at // LANES] for at in range(len(weights))]
        if not any(beyond_a_bound(self.inputs)):
            self.least_cost = found[0].least_cost
        anchors = np.array([self.problem.genes_of(sized.bought) for sized in found])
        self._offer(anchors[:1])
        self.search.report_founding(0.0)
        trials = self._offer(anchors)
        if self.is_rough:
            self._offer(self._variants(anchors))
        for _ in range(0 if self.is_rough else _MOST_FILLINGS):
            if len(self.search.archive.genomes) < FRONT_DESIGNS and not self.search.must_end():
                self._offer(self._between())
        lives = Simulation(self.problem.simulators[0], trials[0].candidate).life_years
        self._is_linear = (
            not any(beyond_linear(self.inputs)) and (lives == self.inputs.life_years).all()
        )
        self.search.own_share_done = float(self._is_linear)
        return self

    def _sized(self, weights: Floats) -> list[Sized]:
        found: list[Sized] = []
        for weight in weights:
            is_least = not weight and not self.inputs.may_be_short
            tolerance = _LEAST_COST_TOLERANCE if is_least else _FRONT_TOLERANCE
            start = found[-1].bought if found else 0 * self._nothing
            planes = CuttingPlanes(self.inputs, weight, is_sizing=True)
            found.append(planes.size(tolerance, self.search.must_end, start))
        return found

    def _between(self) -> Floats:
        """Evenly along the front. As the cost is convex, a mix of two neighbours is near it."""
        archive, order = self.search.archive, self.search.archive.thinned()
        points, anchors = archive.objectives[order], np.array(archive.genomes)[order]
        steps = np.diff(points, axis=0) / np.ptp(points, axis=0).clip(1e-12)
        along = np.append(0, np.linalg.norm(steps, axis=1).cumsum())
        wanted = np.linspace(0, along[-1], FRONT_DESIGNS)
        return np.column_stack([np.interp(wanted, along, gene) for gene in anchors.T])

    def _variants(self, anchors: Floats) -> Floats:
        """The plan foresees outages and knows no reserve, so these have more in hand."""
        inputs, problem, found = self.inputs, self.problem, []
        critical_kw = inputs.critical_kw * max(year.demand for year in inputs.life.years)
        needed_kw = inputs.peak_kw if inputs.may_be_short else critical_kw.max()
        for genes in anchors:
            for _ in range(2):
                varied = genes * self.rng.lognormal(0.1, 0.25, len(genes))
                varied[BACKUP_LEVEL:] = self.rng.uniform(-0.5, 1.5, 2)
                found.append(varied)
            found.append(genes.copy())
            found[-1][GENSET] = needed_kw * self.rng.uniform(0.8, 1.2)
        outages_h = [*problem.backup_h[1:], *[2, 6, 24, 72] * inputs.may_be_short]
        for hours_h in outages_h:
            with_genset, with_battery = anchors[0].copy(), anchors[len(anchors) // 2].copy()
            with_genset[GENSET] = needed_kw * (1 + inputs.supply.load_reserve)
            with_battery[[BATTERY, INVERTER]] = (
                needed_kw * hours_h / inputs.usable_share,
                needed_kw * 1.2,
            )
            with_battery[BACKUP_LEVEL] = 1
            found += [with_genset, with_battery]
        return np.array(found)

    def _offer(self, genes: Floats) -> list[Trial]:
        """Evaluate them, and let each aim keep its best."""
        problem, genomes = self.problem, self.problem.repair(genes, self.rng)
        new = list({g.tobytes(): g for g in genomes if g.tobytes() not in problem.trials}.values())
        if new:
            self.search.archive.assess(np.array(new))
            rows = len(self._genes) + np.arange(len(new))
            self._genes = np.vstack([self._genes, new])
            scores = np.hstack(
                [self._scores, self._scored([problem.trials[g.tobytes()] for g in new])]
            )
            elites = np.hstack([self._elites, np.tile(rows, (len(scores), 1))])
            best = scores.argsort(axis=1, kind="stable")[:, :_ELITE]
            self._scores, self._elites = (np.take_along_axis(a, best, 1) for a in (scores, elites))
        return [problem.trials[genes.tobytes()] for genes in genomes]

    def _breaches(self, trials: list[Trial]) -> Floats:
        """(aim, trial): zero where it keeps the aim's limits."""
        aims, share = self.aims, self.inputs.supply.backup.target_share
        short, survived_h = np.array([(trial.short_share, trial.survived_h) for trial in trials]).T
        most, wanted_h = aims.most_short[:, None], self.problem.backup_h[aims.backup_step, None]
        lasting = np.array([trial.shares_lasting for trial in trials]).T[aims.backup_step]
        too_short = (1 - survived_h / wanted_h.clip(1)).clip(0) * (wanted_h > 0)
        excess = np.log1p((short - most).clip(0) / most.clip(1e-4))
        return 0.3 * excess + (too_short > 0) * (0.2 * too_short + share - lasting)

    def _worth(self, trials: list[Trial]) -> Floats:
        cost, co2_t = np.array([(trial.cost, trial.co2_t) for trial in trials]).T
        return cost + self.aims.co2_weight[:, None] * co2_t

    def _scored(self, trials: list[Trial]) -> Floats:
        worth, breaches = self._worth(trials), self._breaches(trials)
        typical = abs(next(iter(self.problem.trials.values())).cost)
        return worth + np.maximum(np.abs(worth), typical) * (breaches + 0.002 * (breaches > 0))

    def winners(self) -> list[Trial]:
        """The best design of each aim that has one within its limits."""
        trials = list(self.problem.trials.values())
        worth = np.where(self._breaches(trials) > 0, np.inf, self._worth(trials))
        return [trials[row.argmin()] for row in worth if np.isfinite(row.min())]

    def step(self) -> dict[str, int]:
        rng, aims, count = self.rng, len(self.aims.co2_weight), self.batch
        aim = rng.integers(aims, size=count) * (rng.random(count) > _CHEAPEST_SHARE)
        size = self._elites.shape[1]
        ranks = np.column_stack(
            [rng.integers(min(size, 3), size=count), rng.integers(size, size=(count, 2))]
        )
        base, a, b = self._genes[self._elites[aim[:, None], ranks]].transpose(1, 0, 2)
        genes = base + rng.uniform(0.4, 1.1, (count, 1)) * (a - b)
        free = np.flatnonzero(self.problem.upper > 0)
        is_mutated = (rng.random(count) < _MUTATED_SHARE) | (ranks[:, 1] == ranks[:, 2])
        for row in np.flatnonzero(is_mutated) if len(free) else ():
            genes[row] = self._mutated(base[row], int(rng.choice(free)))
        self._offer(genes)
        return {}

    def _mutated(self, genes: Floats, gene: int) -> Floats:
        """A battery and its inverter come and go together, and a later stage may make up."""
        rng, genes, kinds = self.rng, genes.copy(), len(self.inputs.price)
        is_size, draw = gene < len(genes) + BACKUP_LEVEL, rng.random()
        unit = self.inputs.unit_size[gene % kinds] * is_size
        spread = max(genes[gene], 0.3 * self.problem.scale[gene]) if is_size else 2.0
        change = rng.normal() * max(spread * 10 ** rng.uniform(-1.7, -0.3), unit)
        change = -genes[gene] if draw < 0.07 else change
        if is_size and gene % kinds >= BATTERY and not genes[gene]:
            first = gene - gene % kinds
            genes[[first + BATTERY, first + INVERTER]] += abs(change) * np.array([3, 1])
            return genes
        genes[gene] += change
        if is_size and self.problem.stages > 1 and draw > 0.6:
            genes[(gene + kinds) % (2 * kinds)] -= change
        return genes
