"""A year's bill as a table and a chart."""

from calendar import month_abbr
from collections.abc import Mapping

import numpy as np

from components.widgets import charts
from components.widgets.blocks import Chart, Table, heading
from engine.economics.tariffs import Bill

MONTH_NAMES = list(month_abbr)[1:]
PARTS = {
    "energy": "Energy",
    "flat_demand": "Monthly demand",
    "tou_demand": "Demand by period",
    "fixed": "Fixed",
    "minimum": "Up to the minimum",
}


def by_month(bill: Bill, more: Mapping[str, list[float]], currency: str) -> Table:
    """`more` has columns to show first, of which only the first adds up."""
    parts = {heading(title, currency): getattr(bill, key) for key, title in PARTS.items()}
    parts = {title: amounts for title, amounts in parts.items() if amounts.any()}
    parts[heading("Total", currency)] = bill.total
    columns = {"Month": None, **dict.fromkeys(more, ",.0f"), **dict.fromkeys(parts, ",.2f")}
    figures = np.column_stack([*more.values(), *parts.values()])
    totals = figures.sum(axis=0).tolist()
    totals[1 : len(more)] = [None] * (len(more) - 1)
    rows = [[name, *row] for name, row in zip(MONTH_NAMES, figures.tolist(), strict=True)]
    return Table(columns, rows, ["Year", *totals])


def before_and_after(before: Bill, after: Bill, currency: str) -> tuple[Table, Chart]:
    old, new = before.yearly(), after.yearly()
    rows = [
        [title, old[key], new[key], old[key] - new[key]]
        for key, title in (PARTS | {"total": "Year"}).items()
        if old[key] or new[key] or key == "total"
    ]
    columns = {heading(title, currency): ",.0f" for title in ("Before", "After", "Saved")}
    bars = [
        {"type": "bar", "name": name, "x": MONTH_NAMES, "y": bill.total.round(2).tolist()}
        | {"marker": {"color": colour}}
        for name, bill, colour in (
            ("Before", before, charts.MUTED),
            ("After", after, charts.ACCENT),
        )
    ]
    chart = charts.figure(bars, yaxis=charts.axis(heading("Bill", currency)), hovermode="x unified")
    return Table({"Part": None, **columns}, rows[:-1], rows[-1]), Chart(chart)
