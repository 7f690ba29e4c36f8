"""Cable cost and losses as one sum of money."""

from engine.arrays import Floats
from engine.model.equipment import Economics
from engine.model.project import Project
from engine.physics.money import present_value_factor
from engine.studies.study import Amount


def lifetime_costs(economics: Economics, cost: Amount, losses_kwh: Amount) -> Amount | None:
    """The cables today, plus the discounted price of each year's losses; None with no price."""
    if economics.energy_price_per_kwh is None:
        return None
    years = present_value_factor(economics.discount_rate, economics.lifetime_years)
    return cost + losses_kwh * economics.energy_price_per_kwh * years


def lifetime_marks(project: Project, front: Floats) -> dict[str, int]:
    costs = lifetime_costs(project.economics, front[:, 0], front[:, 1])
    return {} if costs is None else {"Least lifetime cost": int(costs.argmin())}
