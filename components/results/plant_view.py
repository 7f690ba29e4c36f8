"""What the views of a power plant share, on an island or beside a grid."""

from collections.abc import Mapping, Sequence

from components.results.view import Choice, View
from components.widgets import charts, words
from components.widgets.blocks import (
    ROUNDED,
    Chart,
    Note,
    Panel,
    Table,
    cost_table,
    heading,
)
from engine.arrays import Floats
from engine.economics.money import present_value
from engine.model.result import Design
from engine.studies.plant_kpis import CHANGES
from engine.studies.site_load import paying_customers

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


def costs_panels(flows: Mapping[str, Floats], rate: float, currency: str) -> list[Panel]:
    """Each item's cost over the project's life, and in each year."""
    worth = {name: present_value(flow, rate) for name, flow in flows.items()}
    years = list(range(len(next(iter(flows.values())))))
    traces = [
        {
            "type": "bar",
            "name": name,
            "x": years,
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
        yaxis=charts.axis(heading("Cost", currency)),
        hovermode="x unified",
    )
    table = cost_table(worth, heading("Worth today", currency), "Lifetime cost")
    note = Note(f"With replacements, discounted at {rate:.1%} over {years[-1]} years.")
    return [
        Panel("Cost breakdown", [table, note], 4, "design-costs"),
        Panel("Costs by year, at today's prices", [Chart(chart, 400)], 8),
    ]


class PlantView(View):
    has_accounts = True

    def serves(self, choice: Choice) -> str:
        design = self.design(choice)
        loads = paying_customers(self.project)["connections"]
        who = f"{words.counted(loads, 'building')}, which use" if loads > 1 else "a load of"
        served = 1 - design.value("unserved_kwh") / design.value("load_kwh")
        share = f", and meets {served:.2%} of that" if served < 0.99995 else ""
        return f"It serves {who} {words.amount(design.value('load_kwh'), 'kWh')} a year{share}."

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

    def money_panels(self, flows: Mapping[str, Floats], choice: Choice) -> list[Panel]:
        """`flows` has each item's cost in each year."""
        return [
            *costs_panels(flows, self.project.economics.discount_rate, self.currency),
            Panel("Bill of materials", [self.materials(choice)], 12, "design-materials"),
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
