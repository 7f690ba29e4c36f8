"""The part of a linear program that holds the sizes and the billed peaks.

Power is counted in mean loads, and money in what that load costs, so that a hut and a town give
the solver the same numbers.
"""

import numpy as np

from engine.arrays import Floats, Ints
from engine.model.tariff import MONTHS
from engine.search.linear_program import LinearProgram
from engine.studies.supply.costs import EquipmentCosts
from engine.studies.supply.inputs import BATTERY, INVERTER, PV, WIND, SupplyInputs


class SizingProgram(LinearProgram):
    """`sizes` are the columns (stage, kind) of all that stands, the existing equipment too."""

    def __init__(
        self,
        inputs: SupplyInputs,
        co2_weight: float = 0.0,
        is_sizing: bool = True,
        **options: bool | float | str,
    ) -> None:
        super().__init__(**options)
        self.inputs, life, costs = inputs, inputs.life, EquipmentCosts(inputs)
        self.unit_kw, self.year_weights = inputs.mean_kw, life.weights(life.grid_price)
        per_t = inputs.project.economics.co2_price_per_t * life.discount[life.stage_starts]
        per_size = costs.per_size + np.outer(per_t + co2_weight, inputs.construction_t)
        typical = inputs.prices(0, inputs.is_down, co2_weight)
        price = np.where(typical.import_kw > 0, typical.import_price, typical.genset_price).mean()
        self.per_money = 1 / (24 * self.year_weights.sum() * (price or 0.1))
        self.unit_money = self.unit_kw / self.per_money
        self.size_costs = -np.diff(per_size, axis=0, append=0) * self.per_money * is_sizing
        existing = inputs.existing / self.unit_kw
        self.lowest = np.broadcast_to(existing, per_size.shape)
        self.highest = self.lowest + inputs.most / self.unit_kw
        self.sizes = self.columns(self.size_costs, self.lowest, self.highest)
        fixed = inputs.biller.bill(0 * inputs.load_kw).fixed.sum() * inputs.has_grid
        self.constant = costs.of_existing - per_size[0] @ inputs.existing
        self.constant += fixed * self.year_weights.sum()
        self.land_costs = -np.diff(life.discount[life.stage_starts], append=0) * self.per_money
        self.land_costs *= inputs.project.economics.land_price_per_m2 * is_sizing
        self.cap_costs = np.array(
            [
                inputs.demand_prices(year) * w * self.per_money
                for year, w in enumerate(self.year_weights)
            ]
        )
        self.caps = self._caps()
        if is_sizing:
            self._limits(existing)

    def _caps(self) -> Ints:
        """(simulated year, month, slot). A ratchet bills a month for other months' peaks."""
        ratchet, costs = self.inputs.biller.ratchet, self.cap_costs.copy()
        if np.count_nonzero(ratchet) == MONTHS:
            return self.columns(costs)
        billed, costs[..., 0] = self.columns(costs[..., 0]), 0
        caps, (later, earlier) = self.columns(costs), np.nonzero(ratchet)
        self.rows(0, np.inf, (billed[:, later], 1), (caps[:, earlier, 0], -ratchet[later, earlier]))
        return caps

    def _limits(self, existing: Floats) -> None:
        inputs, sizes, supply = self.inputs, self.sizes, self.inputs.supply
        self.rows(0, np.inf, (sizes[1:], 1), (sizes[:-1], -1))
        ratio = supply.most_kw_per_kwh
        spare = max(existing[INVERTER] - ratio * existing[BATTERY], 0)
        self.rows(-np.inf, spare, (sizes[:, INVERTER], 1), (sizes[:, BATTERY], -ratio))
        area, land = inputs.area_m2, self.columns(self.land_costs, 0, inputs.land_m2 / self.unit_kw)
        pv, wind = ((sizes[:, kind], area[kind]) for kind in (PV, WIND))
        self.rows(-np.inf, area[WIND] * existing[WIND], wind, (land, -1))
        self.rows(-np.inf, inputs.roof_m2 / self.unit_kw + area @ existing, pv, wind, (land, -1))
        if supply.budget is not None:
            scale = 1 / max(inputs.price.max(), 1e-9)
            most = (supply.budget / self.unit_kw + inputs.price @ existing) * scale
            land_price = inputs.project.economics.land_price_per_m2
            terms = zip(sizes[0], inputs.price * scale, strict=True)
            self.rows(-np.inf, most, *terms, (land[0], land_price * scale))

    def own_cost(self, sizes: Floats, caps: Floats) -> float:
        """The objective's part for these values of the columns."""
        billed = caps.copy()
        billed[..., 0] = (self.inputs.biller.ratchet * caps[:, None, :, 0]).max(axis=2)
        land = [self.inputs.land_taken_m2(own) for own in self.bought(sizes).cumsum(axis=0)]
        cost = (self.size_costs * sizes).sum() + (self.cap_costs * billed).sum()
        return float(cost + self.land_costs @ land / self.unit_kw)

    def bought(self, sizes: Floats) -> Floats:
        """In kW and kWh, in each stage."""
        return np.diff(sizes * self.unit_kw, axis=0, prepend=[self.inputs.existing]).clip(min=0)

    def lifetime_cost(self, objective: float) -> float:
        return float(objective * self.unit_money + self.constant)
