"""A village design's money: the mini-grid, the solar home systems, and the main grid instead."""

import numpy as np

from engine.arrays import Floats
from engine.economics.finance import Accounts, by_year
from engine.economics.money import present_value, purchases, salvage, yearly
from engine.model.finance import Ledger
from engine.model.project import Project
from engine.model.result import Design, Result

_GRID_LOSSES = 0.05  # of the main grid's line and the village's; assumed


def _line_costs(project: Project, price: float) -> tuple[Floats, Floats]:
    """By year: purchases less salvage, and O&M."""
    costs, years = project.finance.village, project.economics.lifetime_years
    bought = purchases(price, costs.network_life_years, years)
    bought += salvage(price, costs.network_life_years, years)
    return bought, yearly(price * costs.network_om, years)


def _service(project: Project, supply: Ledger) -> Floats:
    return project.finance.village.service_per_customer * np.array(supply.paying)


def mini_grid_ledger(project: Project, design: Design, supply: Ledger | None = None) -> Ledger:
    """With the design's own plants, unless the ledger of others is given."""
    supply = supply or design.supply
    assert supply is not None
    network, om = _line_costs(project, design.value("network_investment"))
    running = by_year({"Network O&M": om, "Service": _service(project, supply)})
    capital = by_year({"Network": network}) | supply.capital
    return supply.model_copy(update={"capital": capital, "running": supply.running | running})


def home_system_costs(project: Project, design: Design) -> Floats:
    """By year. Each system is sized for the demand in the middle of its life."""
    costs, years = project.finance.village, project.economics.lifetime_years
    life, paid = costs.home_system_life_years, np.zeros(years + 1)
    for start in range(0, years, life):
        grown = (1 + project.demand.growth) ** ((start + min(start + life, years) - 1) / 2)
        size_kwh = grown * design.value("home_system_kwh_per_day")
        paid[start] = costs.home_system_price * design.value("home_systems")
        paid[start] += costs.home_system_price_per_kwh * size_kwh
    paid[-1] -= paid[start] * (-years % life) / life
    return paid


def with_home_systems_only(design: Design) -> Design:
    """As if no building were connected."""
    assert design.supply is not None
    everyone = {
        "home_systems": design.value("home_systems") + design.supply.connections,
        "home_system_kwh_per_day": design.value("home_system_kwh_per_day")
        + design.value("demand_kwh_per_day"),
    }
    return design.model_copy(update={"kpis": everyone})


def extension_ledger(project: Project, design: Design, distance_km: float) -> Ledger:
    """The same lines and customers, with transformers in the place of the power houses."""
    costs, supply = project.finance.village, design.supply
    assert supply is not None
    network = design.value("network_investment") - design.value("power_house_cost")
    network += costs.transformer_price * design.value("power_house_count")
    (lines, om), (feeder, feeder_om) = (
        _line_costs(project, price) for price in (network, costs.grid_price_per_km * distance_km)
    )
    energy = costs.grid_price_per_kwh * np.array(supply.sold_kwh) / (1 - _GRID_LOSSES)
    running = {"Network O&M": om + feeder_om, "Service": _service(project, supply), "Grid": energy}
    capital = {"Network": tuple(lines), "Line to the main grid": tuple(feeder)}
    return supply.model_copy(update={"capital": capital, "running": by_year(running)})


def accounts_of(project: Project, ledger: Ledger) -> Accounts:
    return Accounts(ledger, project.finance, project.economics)


def break_even_km(project: Project, design: Design) -> float | None:
    """The distance up to which the main grid is cheaper; None if its line costs nothing."""
    at_zero, at_one = (
        accounts_of(project, extension_ledger(project, design, km)).lifetime_cost for km in (0, 1)
    )
    own = accounts_of(project, mini_grid_ledger(project, design)).lifetime_cost
    return max((own - at_zero) / (at_one - at_zero), 0) if at_one > at_zero else None


def financed(project: Project, design: Design) -> Design:
    """With the cash flow and the KPIs that follow from the project's financial settings."""
    if not design.supply:
        return design
    accounts = accounts_of(project, mini_grid_ledger(project, design))
    systems = home_system_costs(project, design)
    tariff = accounts.break_even_tariff or 0.0
    sold_kwh = present_value(accounts.sold_kwh, accounts.real_rate)
    kpis = {
        "investment": accounts.investment,
        "supply_investment": design.supply.investment,
        "cost_per_connection": accounts.investment / design.supply.connections,
        "home_system_investment": systems[0],
        "lifetime_cost": accounts.lifetime_cost + present_value(systems, accounts.real_rate),
        "lcoe_per_kwh": accounts.lifetime_cost / max(sold_kwh, 1e-9),
        "npv": accounts.npv,
        "discount_rate": accounts.discount_rate,
        "break_even_tariff_per_kwh": tariff,
        "monthly_bill": accounts.monthly_bill(accounts.likely_tariff),
        "needed_grant": accounts.needed_grant,
    }
    return design.model_copy(
        update={
            "kpis": (design.kpis or {}) | {key: float(value) for key, value in kpis.items()},
            "cash_flow": tuple(accounts.cash_flow.tolist()),
        }
    )


def refinanced(project: Project, result: Result) -> Result:
    designs = tuple(financed(project, design) for design in result.designs)
    return result.model_copy(update={"designs": designs})
