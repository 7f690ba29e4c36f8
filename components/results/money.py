"""A design's accounts in figures and words, for every study that has a ledger."""

from functools import cached_property

import numpy as np

from components.results.view import Choice, View
from components.widgets import charts, words
from components.widgets.blocks import Block, Chart, Note, Panel, Table, Tiles, heading
from engine.arrays import Floats
from engine.economics.finance import Accounts, irr, price_stresses
from engine.model.finance import Ledger

NO_IRR, NO_PAYBACK = "No IRR", "Never"
_COLOURS = {
    "Sales and savings": "#009e73",
    "Grant and fees": "#56b4e9",
    "Purchases": "#0072b2",
    "Running costs": "#e69f00",
    "Tax": "#cc79a7",
}


def _rate(rate: float | None) -> str:
    return NO_IRR if rate is None else f"{round(rate, 3) + 0:.1%}".replace("-", "−")


def _years(years: float | None) -> str:
    if years is None:
        return NO_PAYBACK
    return f"{years:.1f} years" if years else "At once"


class Money:
    def __init__(self, view: View, choice: Choice, ledger: Ledger) -> None:
        self._view, self._choice, self.ledger = view, choice, ledger
        self.currency, self.project = view.currency, view.outcome.inputs
        self.accounts = self._accounts_of(ledger)
        self.is_sold = self.accounts.break_even_tariff is not None
        self.has_tariff = self.is_sold and self.project.finance.tariff_per_kwh is not None
        # Energy that is sold at the price that it is bought for can pay for nothing.
        self.has_return = self.has_tariff or not ledger.is_resold

    @classmethod
    def of(cls, view: View, choice: Choice) -> "Money | None":
        ledger = view.ledger(choice)
        return cls(view, choice, ledger) if ledger else None

    def _accounts_of(self, ledger: Ledger) -> Accounts:
        return Accounts(ledger, self.project.finance, self.project.economics)

    def _sum(self, amount: float, per: str = "") -> str:
        amount = 0 if not per and abs(amount) < 0.005 else amount
        return words.amount(amount, self.currency + per).replace("-", "−", int(amount < 0))

    def tiles(self) -> Tiles:
        """What a funder asks first."""
        own = self.accounts
        earned = {"Saving in year 1": self._sum(own.saved[1] - own.running[1])}
        if self.is_sold:
            earned = {"Break-even tariff": self._sum(own.break_even_tariff or 0, "/kWh")}
        if self.has_tariff:
            earned = {"Tariff": self._sum(own.tariff, "/kWh")} | earned
        if not self.has_return:
            added = {"Rise in price": self._sum((own.break_even_tariff or 0) - own.tariff, "/kWh")}
            return Tiles({"Investment": self._sum(own.investment)} | added | earned)
        return Tiles(
            {"Investment": self._sum(own.investment)}
            | earned
            | {
                "NPV": self._sum(own.npv),
                "Project IRR": _rate(irr(own.cash_flow)),
                "Payback": _years(own.payback_years),
            }
        )

    def more_tiles(self) -> Tiles:
        own, ledger, found = self.accounts, self.ledger, {}
        if ledger.connections:
            found["Per connection"] = self._sum(own.investment / ledger.connections)
        if self.has_return:
            found["Grant needed in all"] = (
                self._sum(own.needed_grant) if own.needed_grant else "None"
            )
        if ledger.home_kwh_per_month:
            found["A home's bill a month"] = self._sum(own.monthly_bill(own.likely_tariff))
        if (cover := own.least_debt_cover) is not None:
            found["Equity IRR"] = _rate(irr(own.equity_flow))
            found["Least debt cover"] = f"{cover:.2f}".replace("-", "−")
        return Tiles(found)

    def verdict(self) -> str:
        """Whether it pays, and what would make it pay."""
        own, said = self.accounts, []
        if not own.investment:
            return "Nothing is bought, so there is no return."
        if not self.has_return:
            return (
                "Cables earn nothing by themselves: the price of energy must rise a little to pay "
                "for them and their losses. To see a return, set a tariff under Finance."
            )
        if self.is_sold:
            tariff = self._sum(own.tariff, "/kWh")
            if not self.has_tariff:
                tariff = f"the energy price of {tariff}, since no tariff is set"
            said.append(f"At {tariff}, sales cover {own.covered_share:.0%} of the lifetime cost.")
        if own.grant:
            said.append(f"The figures include a grant of {self._sum(own.grant)}.")
        if own.npv >= -1e-6 * own.investment:
            said.append("It earns the required return.")
        elif own.needed_grant > own.investment:
            said.append("A grant of the whole investment would not be enough to make it pay.")
        else:
            share = own.needed_grant / own.investment
            said.append(
                f"To earn the required return, it needs a grant of {self._sum(own.needed_grant)} "
                f"in all ({share:.0%} of the investment)."
            )
        if self.ledger.home_kwh_per_month:
            bill = own.monthly_bill(own.likely_tariff)
            at = "that tariff" if self.has_tariff else "the break-even tariff"
            said.append(
                f"A typical home uses {words.amount(self.ledger.home_kwh_per_month, 'kWh')} a "
                f"month, which costs {self._sum(bill)} at {at}."
            )
        return " ".join(said)

    def basis(self) -> str:
        """The rates, and why a figure is missing."""
        own, inflation, years = self.accounts, self.project.finance.inflation, self.ledger.years
        rate = f"The required return is {own.real_rate:.1%} a year"
        if not own.real_rate:
            rate = "The required return is zero, so a later sum counts as much as one today"
        said = [f"{rate}, over {years} years."]
        if inflation:
            said.append(
                f"With {inflation:.1%} of inflation, the cash flow is discounted at "
                f"{own.discount_rate:.1%}. A good IRR is above that."
            )
        if not self.has_return:
            return " ".join(said)
        if irr(own.cash_flow) is None:
            why = "nothing is paid at the start"
            why = "the NPV is not zero at any rate" if own.cash_flow[0] < 0 else why
            said.append(f"There is no IRR, because {why}.")
        if own.payback_years is None:
            said.append(f"It does not pay back within {years} years.")
        return " ".join(said)

    def warnings(self) -> list[Note]:
        cover, said = self.accounts.least_debt_cover, []
        if cover is not None and cover < 1:
            said.append("In its worst year, the income does not cover the loan's payment.")
        if self.is_sold and self.project.economics.energy_price_per_kwh is None:
            said.append("The run had no energy price, so bought energy and losses cost nothing.")
        return [Note(text, is_warning=True) for text in said]

    @cached_property
    def stresses(self) -> dict[str, Accounts]:
        ledgers = self._view.demand_ledgers(self._choice) | price_stresses(self.ledger)
        return {"As planned": self.accounts} | {
            name: self._accounts_of(ledger) for name, ledger in ledgers.items()
        }

    def risks(self) -> Table:
        columns: dict[str, str | None] = {"If": None, heading("NPV", self.currency): ",.0f"}
        columns |= {"Project IRR": "s", "Payback": "s"}  # texts, set flush right
        tariff, unserved = heading("Break-even tariff", f"{self.currency}/kWh"), "Unserved energy"
        columns |= {tariff: ",.3f"} if self.is_sold else {}
        columns |= {unserved: ".1%"} if self.ledger.unserved_share is not None else {}
        rows = [
            [
                name,
                round(own.npv),
                _rate(irr(own.cash_flow)),
                _years(own.payback_years),
                *[own.break_even_tariff] * self.is_sold,
                *[own.ledger.unserved_share] * (unserved in columns),
            ]
            for name, own in self.stresses.items()
        ]
        if not self.has_return:
            return Table({"If": None, tariff: ",.4f"}, [[row[0], row[4]] for row in rows])
        return Table(columns, rows)

    def _parts(self) -> dict[str, Floats]:
        own = self.accounts
        flows = (
            own.sales(own.tariff) + own.saved,
            (own.grant + own.fees) * (own.year == 0),
            -own.capital,
            -own.running,
            -own.tax(own.tariff, own.grant),
        )
        return {name: flow for name, flow in zip(_COLOURS, flows, strict=True) if flow.any()}

    def chart(self) -> Chart:
        years, total = self.accounts.year.tolist(), np.cumsum(self.accounts.cash_flow)
        bars = (
            {"type": "bar", "name": name, "y": flow.tolist(), "marker": {"color": _COLOURS[name]}}
            for name, flow in self._parts().items()
        )
        line = {"name": "Sum so far", "y": total.tolist(), "line": {"color": charts.MUTED}}
        figure = charts.figure(
            [trace | {"x": years} for trace in (*bars, line | {"mode": "lines"})],
            barmode="relative",
            xaxis=charts.axis("Year"),
            yaxis=charts.axis(heading("In the money of each year", self.currency)),
            hovermode="x unified",
        )
        return Chart(figure, 320)

    def by_year(self) -> Table:
        own, columns = self.accounts, self._parts() | {"Cash flow": self.accounts.cash_flow}
        if own.loan:
            columns |= {"Loan payments": -own.debt_service, "To the owner": own.equity_flow}
        rows = zip(map(str, own.year), *(flow.round() for flow in columns.values()), strict=True)
        return Table(
            {"Year": None, **dict.fromkeys(columns, ",.0f")},
            list(rows),
            ["All years", *(flow.sum().round() for flow in columns.values())],
        )

    def cash_flow_panels(self) -> list[Panel]:
        return [
            Panel("Cash flow", [self.chart()]),
            Panel(heading("Year by year", self.currency), [self.by_year()], key="cash-flow"),
        ]

    def panels(self) -> list[Panel]:
        figures: list[Block] = [
            self.tiles(),
            self.more_tiles(),
            Note(self.verdict()),
            Note(self.basis()),
        ]
        as_built = Note("The design stays as it is built, and the tariff stays as it is set.")
        return [
            Panel("The return", [*figures, *self.warnings()], key="design-return"),
            Panel("If things go otherwise", [self.risks(), as_built], key="design-risks"),
            *self.cash_flow_panels(),
        ]
