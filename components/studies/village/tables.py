"""The builder's lists under a planner's headings, for the page and for spreadsheets."""

from collections.abc import Sequence

from components.widgets.blocks import Table, heading
from engine.studies.study import Columns
from engine.studies.village.lists import Lists

Bought = tuple[str, float, str, float]  # name, quantity, unit and price
# By the key of a column: its heading, and its number format.
_COLUMNS: dict[str, tuple[str, str | None]] = {
    "pole": ("Pole", None),
    "building": ("Building", None),
    "class": ("Class", None),
    "latitude": ("Latitude", ".7f"),
    "longitude": ("Longitude", ".7f"),
    "x_m": ("East, m", ",.2f"),
    "y_m": ("North, m", ",.2f"),
    "type": ("Type", None),
    "bend_deg": ("Bend, °", ".0f"),
    "stay": ("Stay", None),
    "off_road": ("Off the road", None),
    "existing": ("Existing", None),
    "power_house": ("Power house", None),
    "fed_from": ("Fed from", None),
    "span_m": ("Span, m", ",.1f"),
    "conductor": ("Conductor", None),
    "drops": ("Drops", "d"),
    "voltage_drop": ("Voltage drop", ".1%"),
    "phase": ("Phase", None),
    "drop_m": ("Drop, m", ",.1f"),
    "peak_kw": ("Peak, kW", ",.2f"),
    "first_pole": ("First pole", None),
    "customers": ("Customers", ",d"),
    "load_kw": ("Design load, kW", ",.1f"),
    **{f"L{n}_peaks_kw": (f"Peaks on L{n}, kW", ",.1f") for n in (1, 2, 3)},
    "phase_drop": ("On the worst phase", ".1%"),
    "loading": ("Highest loading", ".0%"),
    "spare": ("Room to grow", ",.0%"),
}


def table_of(columns: Columns, is_sortable: bool = True) -> Table:
    def shown(cell: object) -> object:
        return ("Yes" if cell else "") if isinstance(cell, bool) else cell

    headings = dict(_COLUMNS[key] for key in columns)
    rows = [
        [
            "" if cell is None and not digits else shown(cell)
            for cell, digits in zip(row, headings.values(), strict=True)
        ]
        for row in zip(*columns.values(), strict=True)
    ]
    return Table(headings, rows, is_sortable=is_sortable)


def bill_of_quantities(lists: Lists, currency: str, more: Sequence[Bought] = ()) -> Table:
    items: list[Bought] = [*lists.bill(), *more]
    costs = [round(quantity * price, 2) for _, quantity, _, price in items]
    rows = [[*item, cost] for item, cost in zip(items, costs, strict=True)]
    columns = {
        "Item": None,
        "Quantity": ",.8g",
        "Unit": None,
        heading("Price", currency): ",.2f",
        heading("Cost", currency): ",.2f",
    }
    return Table(columns, rows, ["Total", None, None, None, round(sum(costs), 2)])
