"""What a supply's equipment costs in each year. Sizes are shaped (stage, kind)."""

import numpy as np

from engine.arrays import Floats
from engine.economics.money import purchases, salvage
from engine.studies.supply.inputs import SupplyInputs

TITLES = ("PV", "Wind", "Genset", "Battery", "Inverter")


class EquipmentCosts:
    def __init__(self, inputs: SupplyInputs) -> None:
        self.inputs, life = inputs, inputs.life
        self._is_owned = np.arange(life.length + 1) > np.array(life.stage_starts)[:, None]
        self._usual = np.array([self._of_one(years) for years in inputs.life_years])
        stages, kinds = len(life.stage_starts), len(TITLES)
        nothing = self._present_value(np.zeros((stages, kinds)))
        ones = np.eye(stages * kinds).reshape(-1, stages, kinds)
        # With each life in years alone, and without the land.
        self.of_existing = nothing
        self.per_size = np.reshape(
            [self._present_value(one) - nothing for one in ones], (stages, -1)
        )

    def _of_one(self, life_years: float) -> Floats:
        """(2, stage, year): what is bought, and what is left at the end, for a price of 1."""
        life = self.inputs.life
        flows = np.zeros((2, len(life.stage_starts), life.length + 1))
        for stage, start in enumerate(life.stage_starts):
            for row, flow in enumerate((purchases, salvage)):
                flows[row, stage, start:] = flow(1, life_years, life.length - start)
        return flows * life.equipment_price

    def flows(self, bought: Floats, life_years: Floats) -> dict[str, Floats]:
        """By item and year, undiscounted."""
        inputs, of_one = self.inputs, self._usual.copy()
        for kind in np.flatnonzero(life_years < inputs.life_years):
            of_one[kind] = self._of_one(life_years[kind])
        owned = bought.copy()
        owned[0] += inputs.existing
        paid, left = np.einsum("sk,krsy->rky", owned * inputs.price, of_one)
        paid[:, 0] = bought[0] * inputs.price
        om = owned @ inputs.om @ self._is_owned
        return dict(zip(TITLES, paid, strict=True)) | {"O&M": om, "Salvage": left.sum(axis=0)}

    def _present_value(self, bought: Floats) -> float:
        flows = self.flows(bought, self.inputs.life_years).values()
        return float(sum(flow @ self.inputs.life.discount for flow in flows))

    def land(self, bought: Floats) -> Floats:
        """By year."""
        inputs, paid = self.inputs, np.zeros(self.inputs.life.length + 1)
        taken_m2 = [inputs.land_taken_m2(sizes) for sizes in bought.cumsum(axis=0)]
        paid[inputs.life.stage_starts] = np.diff([0, *taken_m2])
        return paid * inputs.project.economics.land_price_per_m2
