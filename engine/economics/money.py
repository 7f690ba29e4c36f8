"""Discounting. Year 0 is the day of building, and later sums fall at the end of their year."""

import numpy as np

from engine.arrays import Floats


def present_value_factor(rate: float, years: int) -> float:
    """What 1 at the end of each year is worth today: (1 − (1 + r)⁻ⁿ) / r, and n at r = 0."""
    return sum((1 + rate) ** -year for year in range(1, years + 1))


def recovery_factor(rate: float, years: int) -> float:
    """The yearly payment that repays 1 in so many years; 1/n at r = 0."""
    return 1 / present_value_factor(rate, years)


def present_value(by_year: Floats, rate: float) -> float:
    """What a sum in each year, from year 0, is worth today at a yearly discount rate."""
    return float(by_year @ (1.0 + rate) ** -np.arange(len(by_year)))


def purchases(price: float, life_years: float, years: int) -> Floats:
    """By year: the first purchase, and a replacement whenever the life is over.

    One that falls between two ends of years is shared between them, so that no cost jumps.
    """
    before, late = np.divmod(np.arange(0, years, life_years), 1)
    ends = before.astype(int)
    return price * (np.bincount(ends, 1 - late, years + 1) + np.bincount(ends + 1, late, years + 1))


def salvage(price: float, life_years: float, years: int) -> Floats:
    """By year, as a negative cost: the share of the last purchase's life that is left."""
    credited = np.zeros(years + 1)
    credited[-1] = -price * (-years % life_years) / life_years
    return credited


def yearly(amount: float, years: int) -> Floats:
    """By year, from year 0: nothing at the start, and `amount` at the end of each year."""
    return np.array([0.0, *[amount] * years])


def levelised_cost(cost_by_year: Floats, kwh_by_year: Floats, rate: float) -> float:
    """Discounted cost over discounted energy. With no energy, it is the cost of one kWh's worth."""
    return present_value(cost_by_year, rate) / max(present_value(kwh_by_year, rate), 1.0)


def payback_year(saved_by_year: Floats) -> float | None:
    """When the savings, from year 0 and undiscounted, first cover what was spent; None if never."""
    held = np.cumsum(saved_by_year)
    if held[0] >= 0:
        return 0.0
    year = int((held >= 0).argmax())
    return float(year - held[year] / saved_by_year[year]) if year else None
