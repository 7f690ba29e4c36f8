"""The ledger of a cable network, alone or with the supply whose generators it places."""

from engine.economics.finance import by_year, scaled
from engine.economics.money import yearly
from engine.model.finance import ChosenSupply, Ledger
from engine.model.project import Project
from engine.studies.network.lifetime import yearly_factor
from engine.studies.plant_kpis import CHANGES, DEMAND_STRESSES
from engine.studies.site_load import load_kw_of, paying_customers


def supply_of(project: Project) -> ChosenSupply | None:
    """None if the generators have been changed since it was chosen."""
    chosen = project.chosen_supply
    is_kept = chosen and chosen.generators == project.generators
    return chosen if chosen and is_kept and chosen.ledger.years == _years(project) else None


def _years(project: Project) -> int:
    return project.economics.lifetime_years


def _trade(project: Project) -> Ledger:
    """With no supply, the network's owner buys all energy at the energy price, and sells it."""
    sold_kwh = yearly(float(load_kw_of(project).sum()) * yearly_factor(project), _years(project))
    bought = by_year({"Energy": sold_kwh * (project.economics.energy_price_per_kwh or 0)})
    return Ledger(
        capital={},
        is_resold=True,
        running=bought,
        sold_kwh=tuple(sold_kwh),
        **paying_customers(project),
    )


def _with_cables(project: Project, supply: Ledger, cost: float, losses_kwh: float) -> Ledger:
    years, price = _years(project), project.economics.energy_price_per_kwh or 0
    return supply.model_copy(
        update={
            "capital": supply.capital | {"Cables": (cost, *[0.0] * years)},
            "running": supply.running
            | by_year({"Cable losses": yearly(losses_kwh * price, years)}),
        }
    )


def ledger_of(project: Project, cost: float, losses_kwh: float) -> Ledger:
    """`losses_kwh` is that of one year."""
    chosen = supply_of(project)
    return _with_cables(project, chosen.ledger if chosen else _trade(project), cost, losses_kwh)


def demand_ledgers(project: Project, cost: float, losses_kwh: float) -> dict[str, Ledger]:
    """With low and high demand. The losses are taken to go with its square."""
    chosen, trade, found = supply_of(project), _trade(project), {}
    for name, at in DEMAND_STRESSES.items():
        factor = 1 + CHANGES[at]
        sold = scaled({"sold_kwh": trade.sold_kwh}, factor)
        own = trade.model_copy(update=sold | {"running": scaled(trade.running, factor)})
        supply = chosen.stresses[name] if chosen else own
        found[name] = _with_cables(project, supply, cost, losses_kwh * factor**2)
    return found
