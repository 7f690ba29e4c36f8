"""Sizes, and the peaks to stay below, by cutting planes (Benders).

Each round plans the battery's year exactly, which gives a plane for each month. A small linear
program over all planes proposes the next sizes and caps, and bounds the cost from below.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.model.tariff import MONTHS
from engine.physics import battery_plan as bp
from engine.studies.supply.inputs import BATTERY, GENSET, INVERTER, SupplyInputs
from engine.studies.supply.sizing_program import SizingProgram

_MOST_ROUNDS, _MOST_TUNING_ROUNDS = 150, 40
_STEP = 0.6  # of the way from the best point to the proposed one, since proposals overshoot
_KEPT_ROUNDS = 14  # older planes are dropped once they are slack


def store_of(inputs: SupplyInputs, sizes: Floats) -> bp.Store:
    """The plan needs a battery with some size, to tell what one is worth."""
    trace = 1e-7 * inputs.mean_kw
    usable_kwh = max(sizes[BATTERY] * inputs.usable_share, trace)
    return bp.Store(usable_kwh, max(sizes[INVERTER], trace), inputs.efficiency, sizes[GENSET])


@dataclass(frozen=True)
class Sized:
    bought: Floats
    caps_kw: Floats
    least_cost: float | None  # that any sizes can have in this model, if that is proven


class CuttingPlanes:
    """For sizing, every outage is known in advance. For tuning, only a scheduled one is."""

    def __init__(self, inputs: SupplyInputs, co2_weight: float, is_sizing: bool) -> None:
        self.inputs, years = inputs, inputs.life.years
        self.program = program = SizingProgram(inputs, co2_weight, is_sizing, presolve="off")
        is_down = inputs.is_down if is_sizing else inputs.is_known_down
        self.prices = [inputs.prices(year, is_down, co2_weight) for year in range(len(years))]
        self.stages = [year.stage for year in years]
        self.monthly = program.columns(np.ones((len(years), MONTHS)), -np.inf)
        charges = program.columns(np.zeros((len(years), MONTHS)))  # at each month's start
        sizes = np.repeat(program.sizes[self.stages, None], MONTHS, axis=1)
        program.rows(-np.inf, 0, (charges, 1), (sizes[..., BATTERY], -inputs.usable_share))
        most = inputs.peak_kw / program.unit_kw  # no hour draws more than the load and the battery
        program.rows(-np.inf, most, (program.caps, 1), (sizes[..., INVERTER, None], -1))
        ends = np.stack([charges, np.roll(charges, -1, axis=1)], axis=2)
        columns = np.concatenate([sizes, ends, program.caps, self.monthly[..., None]], axis=2)
        self._columns = columns.reshape(self.monthly.size, -1)
        self._first_plane, self._has_planes = program.row_count, False

    def _cut(self, sizes: Floats, caps: Floats) -> float:
        """Add the planes at this point, and return its cost."""
        inputs, program, found = self.inputs, self.program, []
        for year, stage in enumerate(self.stages):
            own, hours = sizes[stage] * program.unit_kw, inputs.hours[year]
            net_kw = hours[0] - own[:GENSET] @ hours[1:]
            given = self.prices[year], caps[year] * program.unit_kw, store_of(inputs, own)
            found.append(bp.cutting_planes(net_kw, hours, *given) * program.year_weights[year])
        planes = np.concatenate(found) * program.per_money
        planes[:, bp.PER_USABLE_KWH] *= inputs.usable_share
        kept = _KEPT_ROUNDS * len(planes)
        if program.row_count > self._first_plane + 2 * kept:
            program.drop_slack_rows(self._first_plane, program.row_count - kept)
        values = np.column_stack([-planes[:, bp.PER_PV_KW :], np.ones(len(planes))])
        lower = planes[:, bp.CONSTANT] / program.unit_kw
        program.matrix(lower, np.full(len(planes), np.inf), self._columns, values)
        self._has_planes = True
        return program.own_cost(sizes, caps) + planes[:, bp.COST].sum() / program.unit_kw

    def _first_caps(self, sizes: Floats) -> Floats:
        """A guess: the battery takes half of its power off each peak."""
        caps = []
        for year, stage in enumerate(self.stages):
            own, hours = sizes[stage] * self.program.unit_kw, self.inputs.hours[year]
            peaks_kw = self.inputs.peaks_kw(hours[0] - own[:GENSET] @ hours[1:])
            caps.append((peaks_kw - own[INVERTER] / 2).clip(min=0))
        return np.array(caps) / self.program.unit_kw

    def size(self, tolerance: float, must_end: Callable[[], bool], bought: Floats) -> Sized:
        """From the sizes `bought`, which keep the limits. The bounds widen while they bind."""
        program = self.program
        sizes = program.lowest + bought.cumsum(axis=0) / program.unit_kw
        reach = 2 * sizes + self.inputs.usual_size / program.unit_kw
        caps = self._first_caps(sizes)
        cost, bound, step = self._cut(sizes, caps), None, _STEP
        for _ in range(_MOST_ROUNDS):
            program.bound(program.sizes, program.lowest, np.minimum(reach, program.highest))
            if must_end() or (values := program.solve()) is None:
                break
            binds = (values[program.sizes] > 0.999 * reach) & (reach < program.highest)
            bound = None if binds.any() else program.lifetime_cost(program.objective)
            gap = (cost - program.objective) * program.unit_money
            is_near = gap <= tolerance * abs(program.lifetime_cost(cost))
            if is_near and bound is not None:
                break
            tried = sizes + step * (values[program.sizes] - sizes)
            tried_caps = caps + step * (values[program.caps] - caps)
            if (tried_cost := self._cut(tried, tried_caps)) < cost:
                sizes, caps, cost = tried, tried_caps, tried_cost
            reach = np.where(binds & (is_near | (sizes > 0.5 * reach)), 2 * reach, reach)
        return Sized(program.bought(sizes), caps * program.unit_kw, bound)

    def tune(self, sizes_kw: Floats, tolerance: float, caps_kw: Floats | None = None) -> Floats:
        """The caps for fixed sizes. The planes of earlier calls still hold, and save rounds."""
        program, sizes = self.program, sizes_kw / self.program.unit_kw
        program.bound(program.sizes, sizes, sizes)
        cost, caps = (
            np.inf,
            self._first_caps(sizes) if caps_kw is None else caps_kw / program.unit_kw,
        )
        if caps_kw is not None or not self._has_planes:
            cost = self._cut(sizes, caps)
        today = (self._first_caps(0 * sizes) * program.cap_costs).sum() + 365
        for _ in range(_MOST_TUNING_ROUNDS):
            if (values := program.solve()) is None or cost - program.objective <= tolerance * today:
                break
            bound, tried = program.objective, values[program.caps]
            if (tried_cost := self._cut(sizes, tried)) < cost:
                caps, cost = tried, tried_cost
            if cost - bound <= tolerance * today:
                break
        return caps * program.unit_kw
