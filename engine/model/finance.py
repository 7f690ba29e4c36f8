"""How a plan is paid for, and the sums that its accounts start from."""

from typing import Any

from engine.model.base import PERCENT, Model, setting
from engine.model.equipment import Generator, money

ByYear = tuple[float, ...]  # from year 0, in today's money


def _share(default: float | None, title: str, help_text: str, most: float = 1) -> Any:
    return setting(default, title, help_text, PERCENT, ge=0, le=most)


def _years(default: int, title: str, help_text: str) -> Any:
    return setting(default, title, help_text, "years", ge=1, le=100)


class VillageCosts(Model):
    """All defaults are assumed."""

    network_om: float = _share(0.02, "Network O&M", "This share of its price is spent each year.")
    network_life_years: int = _years(25, "Network life", "It is built again after this time.")
    service_per_customer: float = money(
        10.0, "Service", "Staff and billing cost this for each customer.", "per year"
    )
    home_system_price: float = money(
        60.0, "Solar home system", "A building that is left out gets one, from this price.", "each"
    )
    home_system_price_per_kwh: float = money(
        1200.0, "Its size", "This is added for each kWh that it must give a day.", "per kWh"
    )
    home_system_life_years: int = _years(6, "Its life", "It is bought again after this time.")
    grid_distance_km: float = setting(
        20.0, "Main grid", "The main grid is this far from the village.", "km", ge=0, le=1e4
    )
    grid_price_per_km: float = money(
        15_000.0, "Its line", "This is the price of a line of medium voltage.", "per km"
    )
    transformer_price: float = money(
        8000.0, "Transformer", "One stands in the place of each power house.", "each"
    )
    grid_price_per_kwh: float = money(
        0.15, "Its energy", "The main grid sells energy at this price.", "per kWh"
    )


class Finance(Model):
    """None of these changes a design. Prices are today's, and rise with inflation."""

    tariff_per_kwh: float | None = money(
        None, "Tariff", "Customers pay this. If it is empty, they pay the energy price.", "per kWh"
    )
    monthly_charge: float = money(
        0.0, "Standing charge", "Each customer also pays this.", "per month"
    )
    connection_fee: float = money(
        0.0, "Connection fee", "Each customer pays this at the start.", "each"
    )
    collection_loss: float = _share(
        0.0, "Collection losses", "This share of the bills is never paid.", 0.9
    )
    discount_rate: float | None = _share(
        None,
        "Required return",
        "This is net of inflation. If it is empty, the run's discount rate is used.",
    )
    inflation: float = _share(0.02, "Inflation", "All prices rise by this. It is assumed.")
    grant_share: float = _share(0.0, "Grant", "A grant pays this share of the investment.")
    grant_per_connection: float = money(
        0.0, "Grant for a connection", "A grant also pays this for each customer.", "each"
    )
    loan_share: float = _share(0.0, "Loan", "A loan pays this share of what is left to pay.")
    loan_rate: float = _share(0.08, "Interest", "The loan has this yearly interest.")
    loan_years: int = _years(10, "Term", "The loan is repaid in this many equal payments.")
    tax_rate: float = _share(0.0, "Tax", "This share of a year's profit is paid as tax.", 0.9)
    depreciation_years: int = _years(
        10, "Depreciation", "The investment less the grant is written off over this time."
    )
    village: VillageCosts = VillageCosts()


class Ledger(Model):
    """What a design costs, sells and saves. An empty series is zero in every year."""

    capital: dict[str, ByYear]  # purchases, and salvage as a negative one
    running: dict[str, ByYear] = {}  # noqa: RUF012 - pydantic copies defaults
    sold_kwh: ByYear = ()
    saved: ByYear = ()  # against doing nothing
    paying: ByYear = ()  # customers
    connections: int = 0
    home_kwh_per_month: float = 0.0  # of a typical home
    is_resold: bool = False  # all energy is bought at the energy price
    unserved_share: float | None = None

    @property
    def years(self) -> int:
        return len(next(iter(self.capital.values()))) - 1

    @property
    def investment(self) -> float:
        return sum(flow[0] for flow in self.capital.values())


class ChosenSupply(Model):
    """A supply design, whose generators the cable network places."""

    description: str
    generators: tuple[Generator, ...]
    ledger: Ledger
    stresses: dict[str, Ledger]
    run_number: int = 0
    design: int = 0  # an index into that run's first or second front
    is_of_second_front: bool = False
    notes: tuple[str, ...] = ()  # what a reader of its figures must be told
