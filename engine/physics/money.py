"""Discounting."""


def present_value_factor(rate: float, years: int) -> float:
    """What 1 at the end of each year is worth today: (1 − (1 + r)⁻ⁿ) / r, and n at r = 0."""
    return sum((1 + rate) ** -year for year in range(1, years + 1))
