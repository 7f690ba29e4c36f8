"""The few years that are simulated, and how they stand for the project's life."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.model.project import Project
from engine.physics.demand import uptake

_LONGEST_STRAIGHT_YEARS = 8  # with growth, a longer stage also has its middle year simulated


@dataclass(frozen=True)
class Year:
    number: int  # from 1
    stage: int
    demand: float  # as shares of today's
    pv_output: float


class Life:
    """Arrays are by year of the project, from year 0."""

    def __init__(self, project: Project, may_be_short: bool) -> None:
        economics, growth = project.economics, project.supply.growth
        self.length = economics.lifetime_years
        numbers = np.arange(self.length + 1)
        second = growth.second_stage_year
        self.stage_starts = [0, second] if second else [0]
        self.discount = (1.0 + economics.discount_rate) ** -numbers
        demand, self.grid_price, self.fuel_price = (
            (1.0 + rate) ** (numbers - 1).clip(0)
            for rate in (growth.demand, growth.grid_price, growth.fuel_price)
        )
        demand = demand * uptake(growth.first_uptake, growth.uptake_years, self.length)
        self.demand, is_growing = demand, bool(np.ptp(demand))
        self.equipment_price = (1.0 + growth.equipment_price) ** numbers
        age = (numbers - 1).clip(0, project.equipment.pv.life_years - 1)
        pv_output = (1.0 - project.supply.ageing.pv_loss_per_year) ** age
        self.years: list[Year] = []
        shares = []
        for stage, start in enumerate(self.stage_starts):
            end = [*self.stage_starts[1:], self.length][stage]
            own, picked = (numbers > start) & (numbers <= end), [start + 1]
            # The worst year matters only if the supply can fall short.
            if is_growing or (may_be_short and np.ptp(pv_output[own])):
                has_middle = is_growing and end - start > _LONGEST_STRAIGHT_YEARS
                picked = sorted({start + 1, end, *[(start + 1 + end) // 2] * has_middle})
                # Where demand falls after its uptake, its peak lies in between.
                if (most := int((demand * own).argmax())) not in picked and (
                    demand[most] > demand[picked].max()
                ):
                    picked = sorted([*picked, most])
            mean_output = np.average(pv_output[own], weights=self.discount[own])
            along = demand + 1e-9 * numbers  # years of equal demand differ by their PV
            order = np.argsort(along[picked])
            for at, number in enumerate(picked):
                output = pv_output[number] if picked[1:] else mean_output
                self.years.append(Year(number, stage, float(demand[number]), float(output)))
                is_own = (np.arange(len(picked)) == at)[order]
                shares.append(own * np.interp(along, along[picked][order], is_own))
        self.shares = np.array(shares)  # (simulated year, year)

    def spread(self, by_simulated_year: Floats) -> Floats:
        """Between two simulated years, a figure follows the demand in a straight line."""
        return by_simulated_year @ self.shares

    def weights(self, prices: Floats | float = 1.0) -> Floats:
        """What 1 in each simulated year is worth today, with the years that it stands for."""
        return self.shares @ (self.discount * prices)
