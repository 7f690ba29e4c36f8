"""What the views of a power plant share, on an island or beside a grid."""

from collections.abc import Mapping, Sequence

import numpy as np

from components.results.view import Choice, View
from components.widgets import charts, words
from components.widgets.blocks import (
    ROUNDED,
    Chart,
    Note,
    Panel,
    Table,
    adding_up,
    cost_table,
    heading,
)
from engine.arrays import Floats
from engine.economics.money import present_value
from engine.model.result import Design
from engine.studies.plant_kpis import CHANGES

_ITEM_COLOURS = {
    "PV": "#e69f00",
    "Wind": "#56b4e9",
    "Diesel": "#8c6d46",
    "Genset": "#8c6d46",
    "Battery": "#009e73",
    "Inverter": "#7fceb9",
    "Land": "#b8a900",
    "O&M": "#0072b2",
    "Grid": "#7b5ea7",
    "Fuel": "#d55e00",
    "Fuel and lubricant": "#d55e00",
    "CO₂": "#cc79a7",
}


class PlantView(View):
    def side_by_side(self, named: Mapping[str, Design]) -> Table:
        columns = {
            "Choice": None,
            heading("First cost", self.currency, is_tight=True): ",.0f",
            heading("Lifetime cost", self.currency, is_tight=True): ",.0f",
            "Unserved": ".2%",
            heading("CO₂", "t", is_tight=True): ROUNDED,
        }
        rows = [
            [
                name,
                design.value("investment"),
                design.value("lifetime_cost"),
                design.value("unserved_kwh") / design.value("load_kwh"),
                design.value("co2_t"),
            ]
            for name, design in named.items()
        ]
        if "unserved_kwh" not in self.outcome.info.measures:
            del columns["Unserved"]
            rows = [[*row[:3], row[4]] for row in rows]
        return Table(columns, rows)

    def _sales_notes(self, design: Design) -> list[Note]:
        if not (price := self.project.economics.energy_price_per_kwh):
            return []
        covered = price / max(design.value("lcoe_per_kwh"), 1e-9)
        return [
            Note(
                f"Sales at {words.amount(price, self.currency)} per kWh cover {covered:.0%} of it."
            )
        ]

    def money_panels(
        self, flows: Mapping[str, Floats], choice: Choice, is_sold: bool = True
    ) -> list[Panel]:
        """`flows` has each item's cost in each year."""
        economics = self.project.economics
        worth = {name: present_value(flow, economics.discount_rate) for name, flow in flows.items()}
        years, total = np.arange(economics.lifetime_years + 1), np.sum(list(flows.values()), axis=0)
        traces = [
            {
                "type": "bar",
                "name": name,
                "x": years.tolist(),
                "y": flow.tolist(),
                "marker": {"color": _ITEM_COLOURS.get(name, charts.MUTED)},
            }
            for name, flow in flows.items()
            if flow.any()
        ]
        chart = charts.figure(
            traces,
            barmode="relative",
            xaxis=charts.axis("Year"),
            yaxis=charts.axis(heading("Cost", self.currency)),
            hovermode="x unified",
        )
        discounted = adding_up(
            (total * (1 + economics.discount_rate) ** -years.astype(float)).tolist()
        )
        paid = adding_up(total.tolist())
        by_year = Table(
            {
                "Year": None,
                heading("Paid", self.currency): ",.0f",
                heading("Worth today", self.currency): ",.0f",
            },
            [[str(year), *pair] for year, *pair in zip(years, paid, discounted, strict=True)],
            ["All years", sum(paid), sum(discounted)],
        )
        notes = [
            Note(
                f"With replacements, discounted at {economics.discount_rate:.1%} over "
                f"{economics.lifetime_years} years."
            )
        ]
        notes += self._sales_notes(self.design(choice)) * is_sold
        return [
            Panel(
                "Cost breakdown",
                [cost_table(worth, heading("Worth today", self.currency), "Lifetime cost"), *notes],
                4,
                "design-costs",
            ),
            Panel("Yearly cash flow", [Chart(chart, 400)], 8),
            Panel("Bill of materials", [self.materials(choice)], 7, "design-materials"),
            Panel("Year by year", [by_year], 5),
        ]

    def sensitivity_panels(
        self, figures: Mapping[str, Sequence[Mapping[str, float]]]
    ) -> list[Panel]:
        """For each assumption, `figures` has the design's KPIs at each of CHANGES."""
        measures, panels = self.outcome.info.measures, []
        keys = [key for key in ("lifetime_cost", "lcoe_per_kwh", "unserved_kwh") if key in measures]
        for key in keys:
            measure = measures[key]
            traces = [
                {
                    "name": name,
                    "x": list(CHANGES),
                    "y": [row[key] for row in rows],
                    "mode": "lines+markers",
                }
                for name, rows in figures.items()
            ]
            chart = charts.figure(
                traces,
                xaxis=charts.axis(
                    "Change of the assumption", tickformat="+.0%", tickvals=list(CHANGES)
                ),
                yaxis=charts.axis(measure.unit_in(self.project), rangemode="nonnegative"),
            )
            panels.append(
                Panel(f"{measure.title}, as assumptions move", [Chart(chart, 280)], 12 // len(keys))
            )
        return panels
