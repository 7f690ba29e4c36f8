"""A plan's yearly cash flows, and the returns on them. Sums are in the money of their year."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from engine.arrays import Floats
from engine.economics.money import payback_year, present_value, recovery_factor
from engine.model.equipment import Economics
from engine.model.finance import ByYear, Finance, Ledger

FUEL_RISE, EQUIPMENT_RISE, GRID_PRICE_FALL = 0.3, 0.2, 0.2  # in a stress test


def irr(flows: Floats) -> float | None:
    """The rate at which the flows are worth nothing; of several, the nearest to zero.

    None if there is none, or if nothing is paid in at the start.
    """
    if flows[0] >= 0:
        return None
    roots = np.roots(flows[::-1])
    rates = 1 / roots.real[(roots.imag == 0) & (roots.real > 0)] - 1
    return float(rates[np.abs(rates).argmin()]) if len(rates) else None


def by_year(flows: Mapping[str, Floats]) -> dict[str, ByYear]:
    """For a ledger. An item that is zero in every year is left out."""
    return {
        name: tuple((flow.round(4) + 0.0).tolist()) for name, flow in flows.items() if flow.any()
    }


def scaled(flows: Mapping[str, ByYear], factor: float, start: str = "") -> dict[str, ByYear]:
    """The items whose names begin with `start`, times the factor, and the others as they are."""
    return {
        name: tuple(factor * one for one in flow) if name.startswith(start) else flow
        for name, flow in flows.items()
    }


def price_stresses(ledger: Ledger) -> dict[str, Ledger]:
    """By its name, the ledger with each change of prices that bears on it."""
    found: dict[str, dict[str, object]] = {
        f"Grid prices are {GRID_PRICE_FALL:.0%} lower": {
            "saved": tuple((1 - GRID_PRICE_FALL) * one for one in ledger.saved)
        },
        f"Fuel costs {FUEL_RISE:.0%} more": {
            "running": scaled(ledger.running, 1 + FUEL_RISE, "Fuel")
        },
        f"Equipment costs {EQUIPMENT_RISE:.0%} more": {
            "capital": scaled(ledger.capital, 1 + EQUIPMENT_RISE)
        },
    }
    changed = {name: ledger.model_copy(update=update) for name, update in found.items()}
    return {name: own for name, own in changed.items() if own != ledger}


def _root(rising: Callable[[float], float], scale: float) -> float:
    """Of a function that rises without end."""
    from scipy.optimize import brentq

    while rising(-scale) > 0 or rising(scale) < 0:
        scale *= 4
    return float(brentq(rising, -scale, scale, xtol=1e-13, rtol=1e-14))


class Accounts:
    """Arrays are by year, from year 0.

    Tax is on a year's income less its running costs, replacements and depreciation, with no loss
    carried forward. The owner also takes the interest off.
    """

    def __init__(self, ledger: Ledger, finance: Finance, economics: Economics) -> None:
        self.ledger, self.finance = ledger, finance
        self.year = np.arange(ledger.years + 1)
        own_rate, own_tariff = finance.discount_rate, finance.tariff_per_kwh
        self.real_rate = economics.discount_rate if own_rate is None else own_rate
        self.tariff = (economics.energy_price_per_kwh or 0) if own_tariff is None else own_tariff
        self.discount_rate = (1 + self.real_rate) * (1 + finance.inflation) - 1
        self.price_index = (1.0 + finance.inflation) ** self.year
        self.sold_kwh, self.paying = self._summed(ledger.sold_kwh), self._summed(ledger.paying)
        self.saved = self.price_index * self._summed(ledger.saved)
        self.capital = self.price_index * self._summed(*ledger.capital.values())
        self.running = self.price_index * self._summed(*ledger.running.values())
        self.investment, self.fees = ledger.investment, finance.connection_fee * ledger.connections
        self.grant = finance.grant_share * self.investment
        self.grant += finance.grant_per_connection * ledger.connections
        self.loan = finance.loan_share * max(self.investment - self.grant - self.fees, 0)
        self.loan_years = min(finance.loan_years, ledger.years)

    def _summed(self, *flows: ByYear) -> Floats:
        return sum((np.array(flow) for flow in flows if flow), np.zeros(len(self.year)))

    def sales(self, tariff: float) -> Floats:
        """What is collected."""
        billed = tariff * self.sold_kwh + 12 * self.finance.monthly_charge * self.paying
        return billed * (1 - self.finance.collection_loss) * self.price_index

    def _before_tax(self, tariff: float, grant: float) -> Floats:
        at_start = (grant + self.fees) * (self.year == 0)
        return self.sales(tariff) + self.saved - self.running - self.capital + at_start

    def tax(self, tariff: float, grant: float, interest: Floats | float = 0.0) -> Floats:
        """At a tariff and a grant."""
        years = self.finance.depreciation_years
        depreciation = max(self.investment - grant, 0) / years * (self.year <= years)
        profit = (self._before_tax(tariff, grant) - depreciation - interest) * (self.year > 0)
        return self.finance.tax_rate * profit.clip(min=0)

    def _flows(self, tariff: float, grant: float) -> Floats:
        return self._before_tax(tariff, grant) - self.tax(tariff, grant)

    def worth(self, flows: Floats) -> float:
        """The present value."""
        return present_value(flows, self.discount_rate)

    @cached_property
    def cash_flow(self) -> Floats:
        """Of the project: after the grant and tax, and before any loan."""
        return self._flows(self.tariff, self.grant)

    @property
    def npv(self) -> float:
        """The net present value of that."""
        return self.worth(self.cash_flow)

    @property
    def lifetime_cost(self) -> float:
        """Purchases and running costs, discounted."""
        return self.worth(self.capital + self.running)

    @property
    def payback_years(self) -> float | None:
        """Without discounting."""
        return payback_year(self.cash_flow)

    @cached_property
    def debt_service(self) -> Floats:
        """Interest and repayment."""
        payment = self.loan * recovery_factor(self.finance.loan_rate, self.loan_years)
        return np.where((self.year > 0) & (self.year <= self.loan_years), payment, 0.0)

    @cached_property
    def _owners_tax(self) -> Floats:
        interest, owed = np.zeros(len(self.year)), self.loan
        for year in range(1, self.loan_years + 1):
            interest[year] = owed * self.finance.loan_rate
            owed += interest[year] - self.debt_service[year]
        return self.tax(self.tariff, self.grant, interest)

    @property
    def equity_flow(self) -> Floats:
        """Of the owner: with the loan and its service."""
        after_tax = self._before_tax(self.tariff, self.grant) - self._owners_tax
        return after_tax + self.loan * (self.year == 0) - self.debt_service

    @property
    def least_debt_cover(self) -> float | None:
        """Income less running costs and tax, over the debt service. None with no loan."""
        is_due = self.debt_service > 0
        cash = self.sales(self.tariff) + self.saved - self.running - self._owners_tax
        return float((cash[is_due] / self.debt_service[is_due]).min()) if is_due.any() else None

    @cached_property
    def break_even_tariff(self) -> float | None:
        """At which the NPV is zero, in today's money. None if nothing is sold."""
        if not self.sold_kwh.any():
            return None
        return _root(lambda tariff: self.worth(self._flows(tariff, self.grant)), 1.0)

    @property
    def needed_grant(self) -> float:
        """The whole grant at which the NPV is zero; zero if it pays with none."""
        scale = max(self.investment, 1.0)
        return max(_root(lambda grant: self.worth(self._flows(self.tariff, grant)), scale), 0.0)

    @property
    def covered_share(self) -> float:
        """Of the lifetime cost, what sales and fees pay."""
        return (self.worth(self.sales(self.tariff)) + self.fees) / max(self.lifetime_cost, 1e-9)

    @property
    def likely_tariff(self) -> float:
        """The one that is set, or else the one that breaks even."""
        own = self.finance.tariff_per_kwh
        return max(self.break_even_tariff or 0, 0) if own is None else own

    def monthly_bill(self, tariff: float) -> float:
        """Of a typical home, today."""
        return tariff * self.ledger.home_kwh_per_month + self.finance.monthly_charge
