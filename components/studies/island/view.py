"""An island's design: its week, its KPIs against the baseline, its money, and its sensitivity."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from components.results.plant_view import PlantView
from components.results.view import Choice, Headline
from components.server.workspace import Outcome
from components.widgets import charts, operation_charts, ui, words
from components.widgets.blocks import (
    ROUNDED,
    Chart,
    Note,
    Panel,
    Table,
    Tiles,
)
from engine.arrays import Floats
from engine.economics.money import yearly
from engine.model.finance import Ledger
from engine.model.goals import KPI_KEYS
from engine.model.result import Design
from engine.physics.dispatch import BATTERIES
from engine.studies.island.analysis import Sensitivity, flows_of, problem_of, whole_year
from engine.studies.island.costs import KIND_TITLES, cash_flows
from engine.studies.island.kpis import KPIS, improvements
from engine.studies.island.problem import units_of
from engine.studies.island.rivals import beaten_by
from engine.studies.plant_kpis import CHANGES, DEMAND_STRESSES, plant_ledger
from engine.studies.site_load import paying_customers

_TABS = {"kpis": "KPIs", "money": "Costs", "sensitivity": "Sensitivity"}
_NOUNS = ("PV unit", "wind turbine", "diesel generator", "battery unit")
_SIZE_UNITS = ("kW", "kW", "kW", "kWh")
_BETTER, _WORSE = "#0072b2", "#d55e00"


class IslandView(PlantView):
    tabs = _TABS

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(outcome)
        self.problem = problem_of(self.project, outcome.result.designs[0])
        self.plain = outcome.result.second_front or outcome.result  # by cost, so the cheapest first

    @cached_property
    def _sensitivity(self) -> Sensitivity:
        return Sensitivity.of(self.project)

    def action(self) -> ui.Element:
        return operation_charts.week_chooser(len(self.problem.hours.load_kw))

    def describe(self, choice: Choice) -> str:
        design = self.design(choice)
        parts = [
            f"{words.counted(int(count), noun)} ({words.amount(count * bought.size, unit)})"
            for count, noun, bought, unit in zip(
                units_of(design), _NOUNS, self.problem.equipment.units, _SIZE_UNITS, strict=True
            )
            if count
        ]
        operation, text = design.operation, f"Build {words.joined(parts) or 'nothing'}."
        if not (operation and design.value("diesel_kwh")):
            return text
        if operation.rule == "cycle charging":
            return (
                f"{text} Once the diesel starts, it charges the battery to "
                f"{operation.stop_at:.0%} of its usable charge."
            )
        return (
            f"{text} The diesel "
            f"{'follows the load' if operation.rule == 'load following' else 'runs to a schedule'}."
        )

    def headline(self, choice: Choice) -> Headline:
        design, battery = self.design(choice), self.problem.equipment.units[BATTERIES]
        units, kpis = units_of(design), design.kpis or {}
        capacity_kwh = units[BATTERIES] * battery.size
        first_h = design.operation.first_hour if design.operation else None
        chart = operation_charts.dispatch_chart(
            units,
            self.problem.hours,
            flows_of(self.problem, design),
            capacity_kwh,
            capacity_kwh - units[BATTERIES] * self.problem.plant.usable_kwh,
            "Diesel",
            choice.options.get("week"),
            first_h or 0,
        )
        tiles = {
            "Lifetime cost": self.figure_of(design, "lifetime_cost"),
            "Cost of energy": self.figure_of(design, "lcoe_per_kwh"),
            "Unserved": f"{kpis['unserved_kwh'] / kpis['load_kwh']:.2%}",
            "Lifetime CO₂": self.figure_of(design, "co2_t"),
        }
        return Headline(
            Tiles(tiles),
            f"{self.describe(choice)} {self._against_cheapest(design)}",
            chart,
            [*self.rival_notes(choice), *self._notes(design, first_h is not None)],
        )

    def rival_notes(self, choice: Choice) -> list[Note]:
        if self.plain is self.outcome.result:
            return []
        rival = beaten_by(self.design(choice), self.plain.front(), self.currency)
        return [Note(f"This design is beaten by {rival}", is_warning=True)] if rival else []

    def choices(self, marks: Mapping[str, int]) -> Table:
        designs = self.outcome.result.designs
        named = {name: designs[at] for name, at in marks.items()}
        if "Cheapest" not in named:  # it is on the other front
            named["The run's cheapest"] = self.plain.designs[0]
        return self.side_by_side(named)

    def _against_cheapest(self, design: Design) -> str:
        cheapest = self.plain.designs[0]
        more = design.value("lifetime_cost") - cheapest.value("lifetime_cost")
        if more <= 1e-9 * design.value("lifetime_cost"):
            return "It is the run's cheapest design."
        less_t = cheapest.value("co2_t") - design.value("co2_t")
        return (
            f"For {words.amount(more, self.currency)} more than the run's cheapest design, it "
            f"emits {words.amount(abs(less_t), 't')} {'less' if less_t >= 0 else 'more'} CO₂."
        )

    def _notes(self, design: Design, is_two_days: bool) -> list[Note]:
        island = self.project.island
        limits = [f"the cap of {island.most_unserved:.1%} on unserved energy"]
        limits += ["the budget"] * (island.budget is not None) + ["the land"] * (
            island.most_area_m2 is not None
        )
        notes = [
            Note(
                f"Within {words.joined(limits)}, over {len(self.problem.hours.load_kw):,} hours. "
                "The battery ends no emptier than it began."
            )
        ]
        if is_two_days:
            year = whole_year(self._sensitivity.problems["Demand"][CHANGES.index(0)], design)
            share = year["unserved_kwh"] / year["load_kwh"]
            notes.append(
                Note(
                    "These figures are scaled from two days. Over all hours, following the "
                    f"load, {share:.1%} of the energy is unserved.",
                    share > island.most_unserved,
                )
            )
        return notes

    def panels(self, tab: str, choice: Choice) -> list[Panel]:
        design = self.design(choice)
        if tab == "kpis":
            return self._kpis(design)
        if tab == "money":
            return self.money_panels(self._flows(design, design.kpis or {}), choice)
        return self.sensitivity_panels(self._sensitivity.figures(design))

    def materials(self, choice: Choice) -> Table:
        design, equipment = self.design(choice), self.problem.equipment
        items = [
            (title, count, unit.investment)
            for title, count, unit in zip(
                KIND_TITLES, units_of(design), equipment.units, strict=True
            )
        ]
        return self.priced(
            [*items, ("Land, m²", design.value("area_m2"), equipment.land_price_per_m2)],
            "Price with inverter",
        )

    def _kpis(self, design: Design) -> list[Panel]:
        values, baseline = np.array([design.value(key) for key in KPI_KEYS]), self.problem.baseline
        better = improvements(values, baseline)
        rows = [
            [m.heading(self.project), m.shown(values[at]), m.shown(baseline[at]), better[at] + 0.0]
            for at, m in enumerate(KPIS)
        ]
        table = Table(
            {"KPI": None, "This design": ROUNDED, "Baseline": ROUNDED, "Improvement": "+.0%"}, rows
        )
        bars = {
            "type": "bar",
            "orientation": "h",
            "y": [m.title for m in KPIS],
            "x": better.tolist(),
            "marker": {"color": [_BETTER if value >= 0 else _WORSE for value in better]},
        }
        chart = charts.figure(
            [bars],
            xaxis=charts.axis("Worse ← baseline → better", tickformat="+.0%", range=[-1, 1]),
            yaxis={"autorange": "reversed"},
        )
        note = Note(
            f"The baseline is {words.counts(self.problem.baseline_units, _NOUNS)}, following the "
            "load. An improvement is the change over the larger of the two values."
        )
        return [
            Panel("The twelve KPIs", [table, note], 6, "design-kpis"),
            Panel("Against the baseline", [Chart(chart, 440)], 6),
        ]

    def _flows(self, design: Design, kpis: Mapping[str, float]) -> dict[str, Floats]:
        flows = cash_flows(self.project, units_of(design), kpis["fuel_l"], kpis["diesel_unit_h"])
        return {"O&M" if name == "Upkeep" else name: flow for name, flow in flows.items()}

    def _ledger(self, design: Design, kpis: Mapping[str, float]) -> Ledger:
        served_kwh = kpis["load_kwh"] - kpis["unserved_kwh"]
        return plant_ledger(
            self._flows(design, kpis),
            sold_kwh=yearly(served_kwh, self.project.economics.lifetime_years).tolist(),
            unserved_share=kpis["unserved_kwh"] / kpis["load_kwh"],
            **paying_customers(self.project),
        )

    def ledger(self, choice: Choice) -> Ledger:
        design = self.design(choice)
        return self._ledger(design, design.kpis or {})

    def demand_ledgers(self, choice: Choice) -> dict[str, Ledger]:
        design, problems = self.design(choice), self._sensitivity.problems["Demand"]
        return {
            name: self._ledger(design, whole_year(problems[at], design))
            for name, at in DEMAND_STRESSES.items()
        }
