"""A supply's genes, the limits that they keep, and the figures of every design that was tried."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Genomes
from engine.model.supply import KINDS, LONGEST_OUTAGE_H
from engine.parallel import in_parallel
from engine.physics.outages import hours_survived
from engine.search.problem import Problem
from engine.studies.supply.inputs import BATTERY, GENSET, INVERTER, PV, WIND, SupplyInputs
from engine.studies.supply.simulation import Candidate, Simulation, Simulator

LANES = 2  # a fixed count, so that no result depends on the cores
BACKUP_LEVEL, STOP_AT = -2, -1  # the genes after the sizes
_DIGITS, _LEAST_STOP = 3, 0.1
# By kind, of its usual size: less is not bought. No wind turbine is as small as a PV panel.
_TRIFLE = np.array([0.002, 0.03, 0.002, 0.002, 0.002])
_BACKUP_STEPS = 0.125, 0.25, 0.5, 0.75, 1, 1.5, 2  # of the target


@dataclass(frozen=True)
class Trial:
    candidate: Candidate
    cost: float
    co2_t: float
    unserved_kwh: float
    short_share: float
    survived_h: int
    shares_lasting: Floats  # for each of the problem's `backup_h`


class SupplyProblem(Problem):
    """The genes are what is bought in each stage, and two levels of the battery."""

    def __init__(self, inputs: SupplyInputs) -> None:
        self.inputs, self.stages = inputs, len(inputs.life.stage_starts)
        self.target_h = (inputs.supply.backup.target_h or 0) * inputs.has_grid
        steps_h = np.ceil(np.multiply(_BACKUP_STEPS, self.target_h)).clip(0, LONGEST_OUTAGE_H)
        self.backup_h = np.unique([0, *steps_h]).astype(int)
        has_battery = bool(inputs.most[BATTERY] or inputs.existing[BATTERY])
        has_genset = bool(inputs.most[GENSET] or inputs.existing[GENSET])
        keeps_backup = inputs.has_grid and bool(inputs.may_be_short or self.target_h)
        levels = np.multiply(has_battery, [keeps_backup, has_genset and bool(inputs.is_down.any())])
        upper = np.append(np.tile(inputs.most, self.stages), levels)
        super().__init__(np.zeros(len(upper)), upper, 2 + inputs.may_be_short, whole=False)
        self.scale = np.append(np.tile(inputs.usual_size, self.stages), [1, 1])
        self.simulators = [Simulator(inputs) for _ in range(LANES)]
        self.trials: dict[bytes, Trial] = {}  # by their genes

    def genes_of(self, bought: Floats, backup_level: float = 0, stop_at: float = 0) -> Floats:
        return np.append(bought, [backup_level, stop_at])

    def _rounded(self, bought: Floats, is_down: bool) -> Floats:
        """To whole units, or to three digits."""
        inputs = self.inputs
        bought = bought * (bought > _TRIFLE * inputs.usual_size)
        digit = 10.0 ** (np.floor(np.log10(bought.clip(1e-9))) - _DIGITS + 1)
        step = np.where(inputs.unit_size > 0, inputs.unit_size, digit)
        bought = (np.floor(bought / step + (1e-9 if is_down else 0.5)) * step).round(9)
        genset_kw, least_kw = bought[:, GENSET], inputs.supply.smallest_genset_kw
        unit_kw = inputs.unit_size[GENSET]
        least_kw = np.ceil(least_kw / unit_kw - 1e-9) * unit_kw if unit_kw else least_kw
        is_raised = (genset_kw > 0) & (not is_down)
        bought[:, GENSET] = np.where(genset_kw < least_kw, least_kw * is_raised, genset_kw)
        return bought

    def _fitted(self, bought: Floats) -> Floats:
        """Scaled down into the maximums, the areas and the budget."""
        inputs, budget = self.inputs, self.inputs.supply.budget
        totals = np.minimum(bought.cumsum(axis=0), inputs.most)
        if inputs.has_area_limit:
            area = inputs.area_m2.clip(1e-12)
            totals[:, WIND] = totals[:, WIND].clip(max=inputs.land_m2 / area[WIND])
            free_m2 = inputs.roof_m2 + inputs.land_m2 - totals[-1, WIND] * inputs.area_m2[WIND]
            totals[:, PV] = totals[:, PV].clip(max=max(free_m2, 0) / area[PV])
        bought = np.diff(totals, axis=0, prepend=0)
        if budget is not None:
            land = inputs.land_taken_m2(bought[0]) * inputs.project.economics.land_price_per_m2
            bought[0] *= min(1, budget / max(bought[0] @ inputs.price + land, 1e-12))
        return bought

    def _peak_lacking_kw(self, bought: Floats) -> float:
        inputs, sizes = self.inputs, self.inputs.existing + bought[0]
        inverter_kw = min(sizes[INVERTER], sizes[BATTERY] * inputs.supply.most_kw_per_kwh)
        lacking_kw = inputs.supply.short_peak_kw - inverter_kw - sizes[GENSET]
        return 0.0 if inputs.has_grid else max(float(lacking_kw), 0.0)

    def _repaired(self, genes: Floats) -> Floats:
        inputs, wanted = self.inputs, genes[:BACKUP_LEVEL].reshape(self.stages, len(KINDS)).copy()
        if lacking_kw := self._peak_lacking_kw(wanted):
            kind = GENSET if inputs.most[GENSET] else INVERTER
            wanted[0, kind] += lacking_kw + inputs.unit_size[kind] / 2
            wanted[0, kind] *= 1.005  # so that rounding does not take it back
        wanted = self._fitted(wanted)
        bought = self._rounded(wanted, is_down=False)
        if not np.allclose(self._fitted(bought), bought, rtol=1e-12, atol=0):
            bought = self._rounded(wanted, is_down=True)
        stands = inputs.existing + bought.cumsum(axis=0) > 0
        is_whole = stands[:, BATTERY] & stands[:, INVERTER]
        bought[:, BATTERY:] *= is_whole[:, None]
        backup_level, stop_at = genes[BACKUP_LEVEL:].round(2) * is_whole[-1]
        return self.genes_of(
            bought, backup_level, stop_at * (stop_at >= _LEAST_STOP) * stands[-1, GENSET]
        )

    def repair(self, genes: Floats, rng: np.random.Generator) -> Genomes:
        return (
            np.array([self._repaired(row) for row in np.clip(genes, self.lower, self.upper)]) + 0.0
        )

    def candidate(self, genes: Floats, caps_kw: Floats | None = None) -> Candidate:
        bought = genes[:BACKUP_LEVEL].reshape(self.stages, len(KINDS))
        return Candidate(bought, float(genes[BACKUP_LEVEL]), float(genes[STOP_AT]), caps_kw)

    def tried(self, simulator: Simulator, candidate: Candidate) -> Trial:
        life = Simulation(simulator, candidate)
        shares = life.survival(int(self.backup_h[-1])) if self.target_h else np.ones(1)
        survived_h = hours_survived(shares, self.inputs.supply.backup.target_share)
        short_share = life.short_share
        if lacking_kw := self._peak_lacking_kw(candidate.bought):
            supply = self.inputs.supply
            short_share = max(short_share, supply.most_unserved + lacking_kw / supply.short_peak_kw)
        figures = life.lifetime_cost, float(life.co2_t.sum()), life.unserved_kwh, short_share
        return Trial(candidate, *figures, survived_h, shares[self.backup_h])

    def evaluate(self, genomes: Genomes) -> tuple[Floats, Floats]:
        new = list({g.tobytes(): g for g in genomes if g.tobytes() not in self.trials}.values())

        def in_lane(lane: int) -> dict[bytes, Trial]:
            simulator = self.simulators[lane]
            return {
                genes.tobytes(): self.tried(simulator, simulator.tuned(self.candidate(genes)))
                for genes in new[lane::LANES]
            }

        for found in in_parallel(in_lane, range(LANES)):
            self.trials |= found
        trials, most = (
            [self.trials[genes.tobytes()] for genes in genomes],
            self.inputs.supply.most_unserved,
        )
        objectives = np.array([(t.cost, t.co2_t, t.unserved_kwh) for t in trials])
        violations = [
            max(t.short_share - most, 0)
            + max(1 - t.survived_h / max(self.target_h, 1), 0) * bool(self.target_h)
            for t in trials
        ]
        return objectives[:, : self.objective_count], np.array(violations)
