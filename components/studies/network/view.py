"""A network's design under Results and in the report: its figures, sentences and panels."""

from collections.abc import Mapping
from contextlib import suppress

import dash_mantine_components as dmc

from components.results import explorer
from components.results.view import Choice, Headline, Sketch, View, action_id, units_table
from components.results.views import view_of
from components.runs import launcher, search_charts
from components.server import workspace
from components.server.workspace import SECOND_FRONT, Outcome
from components.site.site_plan import base_map
from components.studies.network import what_if_form
from components.studies.network.ac_check import ac_panels
from components.studies.network.drawing import design_plan, design_sketch
from components.studies.network.lists import bill_of_materials, cable_list
from components.widgets import ui, words
from components.widgets.blocks import Note, Panel, Table, Tiles, heading
from engine.economics.finance import Accounts
from engine.model.base import LONGEST_NAME, validated
from engine.model.edits import with_value, with_values
from engine.model.finance import Ledger
from engine.model.project import Project
from engine.model.result import Design
from engine.physics.geometry import drawing_positions_m
from engine.storage.database import NotFoundError
from engine.studies.network.analysis import Analyst, Report
from engine.studies.network.as_grid import grid_of
from engine.studies.network.layout import Layout
from engine.studies.network.lifetime import (
    LEAST_LIFETIME_COST,
    end_price,
    lifetime_costs,
    payback_years,
    yearly_factor,
)
from engine.studies.network.money import demand_ledgers, ledger_of, supply_of
from engine.studies.network.what_if import Changes, changed_design
from engine.studies.site_load import load_kw_of, paying_customers

WHOLE_RANGE = "whole-range"
_TABS = {
    "design": "Cables and generators",
    "materials": "Bill of materials",
    "ac": "Check with AC power flow",
}


class NetworkView(View):
    tabs = _TABS
    has_accounts = True

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(outcome)
        self.analyst = Analyst(Layout(self.project))
        self.positions, self.fitted = drawing_positions_m(self.project.site)
        self.base_map = base_map(outcome.inputs.site, is_faint=True)
        self.to_year = yearly_factor(self.project)

    def design(self, choice: Choice) -> Design:
        """With the planner's changes, if any."""
        design = super().design(choice)
        if choice.edits:
            return changed_design(self.project, design, validated(Changes, {"edits": choice.edits}))
        return design

    def report(self, choice: Choice) -> Report:
        return self.analyst.report(self.design(choice))

    def _cost_and_losses(self, choice: Choice) -> tuple[float, float]:
        report = self.report(choice)
        return report.cost, report.losses_kwh * self.to_year

    def ledger(self, choice: Choice) -> Ledger:
        return ledger_of(self.project, *self._cost_and_losses(choice))

    def demand_ledgers(self, choice: Choice) -> dict[str, Ledger]:
        return demand_ledgers(self.project, *self._cost_and_losses(choice))

    def serves(self, choice: Choice) -> str:
        loads = paying_customers(self.project)["connections"]
        used_kwh = load_kw_of(self.project).sum() * self.to_year
        money = "The money is that of the cables alone, with all energy at the energy price."
        if supply := supply_of(self.project):
            alone, both = (
                Accounts(own, self.project.finance, self.project.economics)
                for own in (supply.ledger, self.ledger(choice))
            )
            amounts = alone.investment, alone.npv, both.investment - alone.investment
            first, npv, cables = (words.amount(own, self.currency) for own in amounts)
            money = (
                f"The supply alone costs {first}, with an NPV of {npv}. The figures below add "
                f"{cables} for new cables, and their losses. Cables that exist and are entered "
                "under Routes cost nothing."
            )
        return (
            f"It serves {words.counted(loads, 'load')}, with {words.amount(used_kwh, 'kWh')} a "
            f"year. {money}"
        )

    def builds_on(self) -> tuple[View, Choice] | None:
        chosen, runs = (
            supply_of(self.project),
            workspace.runs_with_designs(self.outcome.run.project_id),
        )
        run = next(
            (r for r in runs if chosen and (r.number, r.study) == (chosen.run_number, "supply")),
            None,
        )
        if not (chosen and run):
            return None
        with suppress(NotFoundError, IndexError):  # a copy of the project numbers its runs anew
            view = view_of(workspace.outcome(run.id + SECOND_FRONT * chosen.is_of_second_front))
            if view.describe(Choice(chosen.design)) == chosen.description:
                return view, Choice(chosen.design)
        return None

    def cautions(self) -> list[str]:
        return list(chosen.notes) if (chosen := supply_of(self.project)) else []

    def _advice(self, report: Report) -> list[Note]:
        said = []
        if (most := max((line.cable.in_parallel for line in report.lines), default=1)) > 2:
            said.append(
                f"One route needs {most} cables side by side. A higher voltage than "
                f"{self.project.site.voltage_v:g} V would be cheaper in cables."
            )
        if (chosen := supply_of(self.project)) and "Battery" in chosen.ledger.capital:
            said.append("The battery is taken to stand at the grid connection.")
        return [Note(" ".join(said))] if said else []

    def sketch(self, choice: Choice) -> Sketch:
        return design_sketch(self.project, self.positions, self.report(choice))

    def action(self) -> ui.Element:
        onward = dmc.Button(
            "Use as a feeder", id=action_id("feeder"), variant="subtle", size="compact-xs"
        )
        return dmc.Group(
            [onward, dmc.Switch(id="what-if-toggle", label="What if…", size="xs", checked=False)],
            gap="sm",
        )

    def go_on(self, action: str, choice: Choice) -> str:
        project_id = self.outcome.run.project_id
        if action != WHOLE_RANGE:
            return self._as_feeder(project_id, choice)
        whole = with_value(self.outcome.inputs, "search.whole_range", True)
        launcher.start_run(project_id, whole, ", the whole range")
        return project_id

    def _as_feeder(self, project_id: str, choice: Choice) -> str:
        """In the same project, unless something of it would be overwritten."""
        projects, grid = workspace.home().projects, grid_of(self.project, self.report(choice))
        sites = min(self.project.feeder.sites, max(1, len(grid.buses) - 1))

        def as_feeder(project: Project) -> Project:
            return with_values(project.for_study("feeder"), {"grid": grid, "feeder.sites": sites})

        now = projects.get(project_id)
        if now.grid.buses or now.profiles != self.project.profiles:
            name = (
                f"{self.project.name[: LONGEST_NAME - 30]}, design {choice.index + 1} as a feeder"
            )
            return projects.add(with_value(as_feeder(self.outcome.inputs), "name", name))
        projects.change(project_id, as_feeder)
        return project_id

    def controls(self) -> ui.Element:
        return what_if_form.controls(self.project)

    def front_action(self) -> ui.Element:
        if not end_price(self.project):
            return None
        factor = self.project.economics.front_price_factor
        return dmc.Group(
            [
                ui.hint(f"It ends at {factor:g} times the energy price.", flex=1),
                dmc.Button(
                    "Search the whole range",
                    id=action_id(WHOLE_RANGE),
                    variant="subtle",
                    size="compact-xs",
                ),
            ],
            gap="xs",
        )

    def choices(self, marks: Mapping[str, int]) -> Table | None:
        if LEAST_LIFETIME_COST not in marks:
            return None
        rows = []
        for name in (explorer.MAX_MIN, explorer.TOPSIS, LEAST_LIFETIME_COST, "Cheapest"):
            cost, losses_kwh = self.outcome.front[marks[name]]
            lifetime = lifetime_costs(self.project.economics, cost, losses_kwh * self.to_year)
            rows.append([name, cost, lifetime, self._payback(marks[name])])
        columns = {
            "Choice": None,
            heading("First cost", self.currency, is_tight=True): ",.0f",
            heading("Lifetime cost", self.currency, is_tight=True): ",.0f",
            "Extra pays back in": ",.1f",
        }
        return Table(columns, rows)

    def _payback(self, index: int) -> str:
        """Of its extra over the cheapest design."""
        extra, more_kwh = self.outcome.front[index] - self.outcome.front[0]
        if extra <= 0:
            return "No extra"
        economics = self.project.economics
        years = payback_years(economics, extra, -more_kwh * self.to_year)
        return f"Over {economics.lifetime_years} years" if years is None else f"{years:.1f} years"

    def _in_money(self, index: int) -> str:
        economics, (cost, losses_kwh) = self.project.economics, self.outcome.front[[0, index]].T
        lifetimes = lifetime_costs(economics, cost, losses_kwh * self.to_year)
        if lifetimes is None or not index:
            return ""
        gain = lifetimes[0] - lifetimes[1]
        return (
            f" At {words.amount(economics.energy_price_per_kwh or 0, self.currency)} per kWh, the "
            f"extra pays back in {words.in_sentence(self._payback(index))}. With discounting, the "
            f"design costs {words.amount(abs(gain), self.currency)} "
            f"{'less' if gain > 0 else 'more'} over {economics.lifetime_years} years."
        )

    def describe(self, choice: Choice) -> str:
        report = self.report(choice)
        new = [line for line in report.lines if not line.existing]
        sizes = {
            g.name: f" of {words.amount(g.unit_kw, 'kW')}"
            for g in self.project.generators
            if g.unit_kw and g.source != "profile"
        }
        units = [
            f"{sum(at.values()):,} {words.in_sentence(words.kind_title(kind))} "
            f"unit{'s' * (sum(at.values()) > 1)}{sizes.get(kind, '')} "
            f"at {words.counted(len(at), 'node')}"
            for kind, at in self.design(choice).units.items()
            if at
        ]
        placing = f", and place {words.joined(units)}" if units else ""
        supply = supply_of(self.project)
        return (
            f"{supply.description + ' ' if supply else ''}Lay {words.counted(len(new), 'cable')}, "
            f"{words.amount(sum(line.length_m for line in new), 'm')} in all{placing}."
        )

    def headline(self, choice: Choice) -> Headline:
        design, report = self.design(choice), self.report(choice)
        point = (report.cost, report.losses_kwh) if choice.edits else None
        return Headline(
            self._tiles(report),
            explorer.against_front(self.outcome, point)
            if point
            else self.against_first_best(choice) + self._in_money(choice.index),
            design_plan(self.project, self.positions, self.fitted, design, report, self.base_map),
            [self._limits_note(report), *self._advice(report)],
            point and (point[0], point[1] * self.to_year),
        )

    def panels(self, tab: str, choice: Choice) -> list[Panel]:
        if tab == "ac":
            design = self.design(choice)
            return ac_panels(self.project, design, self.analyst.linear_report(design))
        if tab == "materials":
            return [Panel("Bill of materials", [self.materials(choice)], 8, "design-materials")]
        cables = cable_list(self.project, self.report(choice), self.currency, self.to_year)
        return [
            Panel("Cables", cables, 9, "design-cables"),
            Panel("Generators", [self._generators(self.design(choice))], 3, "design-generators"),
        ]

    def search_panels(self) -> list[Panel]:
        return search_charts.larvae_panels(self.outcome.result)

    def materials(self, choice: Choice) -> Table:
        cables = self.project.cables
        items = bill_of_materials(
            self.report(choice).lines, cables.install_cost_per_m, cables.off_road_extra_per_m
        )
        columns = {
            "Item": None,
            "Length, m": ",.1f",
            f"Price, {self.currency} per m": ",.6g",
            heading("Cost", self.currency): ",.2f",
        }
        return Table(
            columns, items, ["Cable cost", None, None, round(sum(item[3] for item in items), 2)]
        )

    def _tiles(self, report: Report) -> Tiles:
        loadings = [line.loading for line in report.lines if line.loading is not None]
        worst = max(report.voltage_change.values(), key=abs)
        figures = {
            "Cable cost": words.amount(report.cost, self.currency),
            "Yearly losses": words.amount(report.losses_kwh * self.to_year, "kWh"),
            "Peak loading": f"{max(loadings):.0%}" if loadings else "No ampacity",
            "Worst voltage": words.signed_share(worst),
        }
        lifetime = lifetime_costs(
            self.project.economics, report.cost, report.losses_kwh * self.to_year
        )
        if lifetime is not None:
            figures["Lifetime cost"] = words.amount(lifetime, self.currency)
        return Tiles(figures)

    def _limits_note(self, report: Report) -> Note:
        if breaches := report.breaches():
            more = f" And {len(breaches) - 2} more." if len(breaches) > 2 else ""
            off = "" if self.project.limits.enforce else " Limits were off in this run."
            return Note(" ".join(breaches[:2]) + more + off, is_warning=True)
        if self.project.limits.radial and len(report.lines) >= len(report.voltage_change):
            return Note(
                "This has a loop, but the network must be radial. Remove a cable.", is_warning=True
            )
        if any(line.loading is None for line in report.lines):
            return Note(
                "Within the voltage limit. Currents are not checked where there is no ampacity."
            )
        hours = self.analyst.layout.series_a.shape[1]
        flow = "an AC" if self.project.limits.ac_flow else "a linear"
        scaled = " The losses of these hours are scaled to a year." * (self.to_year > 1)
        return Note(
            f"Within the current and voltage limits in all {hours:,} hours, in {flow} power flow "
            f"with conductors at {self.project.cables.conductor_temperature_c:g} °C. Lines show "
            f"their peak loading, and nodes their worst voltage.{scaled}"
        )

    def _generators(self, design: Design) -> Table | Note:
        if not any(design.units.values()):
            return Note("This site has no generators to place.")
        return units_table(design, [node.name for node in self.project.site.nodes])
