"""A network in figures and lists: its cables, generators, materials and weak points."""

from collections import defaultdict
from collections.abc import Sequence

import dash_mantine_components as dmc

from components import explorer, search_charts, ui, words
from components.blocks import Chart, Note, Panel, Table, Tiles, adding_up, heading
from components.network import what_if_form
from components.network.ac_check import ac_panels
from components.network.drawing import design_plan
from components.view import Choice, Headline, View, action_id, units_table
from components.workspace import Outcome
from engine.model.base import validated
from engine.model.grid import Grid
from engine.model.result import Design
from engine.model.site import Origin
from engine.studies.network.analysis import Analyst, LineReport, Report
from engine.studies.network.as_grid import grid_at_peak
from engine.studies.network.geometry import drawing_positions_m
from engine.studies.network.layout import Layout
from engine.studies.network.lifetime import lifetime_costs
from engine.studies.network.what_if import Changes, changed_design

_TABS = {
    "design": "Cables and generators",
    "materials": "Bill of materials",
    "ac": "Check with AC power flow",
}


class NetworkView(View):
    tabs = _TABS

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(outcome)
        self.analyst = Analyst(Layout(self.project))
        self.positions, self.fitted = drawing_positions_m(self.project.site)

    def design(self, choice: Choice) -> Design:
        """With the planner's changes, if any."""
        design = super().design(choice)
        if choice.edits:
            return changed_design(self.project, design, validated(Changes, {"edits": choice.edits}))
        return design

    def report(self, choice: Choice) -> Report:
        return self.analyst.report(self.design(choice))

    def action(self) -> ui.Element:
        onward = dmc.Button(
            "Use as a feeder", id=action_id("feeder"), variant="subtle", size="compact-xs"
        )
        return dmc.Group(
            [onward, dmc.Switch(id="what-if-toggle", label="What if…", size="xs", checked=False)],
            gap="sm",
        )

    @property
    def has_coordinates(self) -> bool:
        return all(
            node.x_m is not None and node.y_m is not None for node in self.project.site.nodes
        )

    @property
    def origin(self) -> Origin | None:
        return self.project.site.origin

    def grid(self, choice: Choice) -> Grid:
        return grid_at_peak(self.project, self.design(choice), self.report(choice))

    def controls(self) -> ui.Element:
        return what_if_form.controls(self.project)

    def describe(self, choice: Choice) -> str:
        report = self.report(choice)
        new = [line for line in report.lines if not line.existing]
        units = [
            f"{sum(at.values()):,} {words.in_sentence(words.kind_title(kind))} "
            f"unit{'s' * (sum(at.values()) > 1)} at {words.counted(len(at), 'node')}"
            for kind, at in self.design(choice).units.items()
            if at
        ]
        placing = f", and place {words.joined(units)}" if units else ""
        return (
            f"Lay {words.counted(len(new), 'cable')}, "
            f"{words.amount(sum(line.length_m for line in new), 'm')} in all{placing}."
        )

    def headline(self, choice: Choice) -> Headline:
        design, report = self.design(choice), self.report(choice)
        point = (report.cost, report.losses_kwh) if choice.edits else None
        return Headline(
            self._tiles(report),
            explorer.against_front(self.outcome, point)
            if point
            else self.against_first_best(choice),
            design_plan(self.project, self.positions, self.fitted, design, report),
            [self._limits_note(report)],
            point,
        )

    def panels(self, tab: str, choice: Choice) -> list[Panel]:
        if tab == "ac":
            return ac_panels(self.project, self.design(choice), self.report(choice))
        if tab == "materials":
            return [Panel("Bill of materials", [self.materials(choice)], 8, "design-materials")]
        return [
            Panel("Cables", self._cables(self.report(choice)), 9, "design-cables"),
            Panel("Generators", [self._generators(self.design(choice))], 3, "design-generators"),
        ]

    def search_panels(self) -> list[Panel]:
        if not self.outcome.result.history.settled:
            return []
        note = Note(
            "A larva is a new design. It settles in a free cell, or by beating the design "
            "there. The peaks follow culls."
        )
        return [
            Panel(
                "Larvae settled by each substrate",
                [note, Chart(search_charts.settled_larvae(self.outcome.result), 320)],
                8,
                "settled-larvae",
            )
        ]

    def materials(self, choice: Choice) -> Table:
        items = bill_of_materials(self.report(choice).lines, self.project.cables.install_cost_per_m)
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
            "Yearly losses": words.amount(report.losses_kwh, "kWh"),
            "Peak loading": f"{max(loadings):.0%}" if loadings else "No ampacity",
            "Worst voltage": words.signed_share(worst),
        }
        lifetime = lifetime_costs(self.project.economics, report.cost, report.losses_kwh)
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
        return Note(
            f"Within the current and voltage limits in all {hours:,} hours. Lines show their "
            "peak loading, and nodes their worst voltage."
        )

    def _cables(self, report: Report) -> list[Table | Note]:
        whole = ",.0f"
        columns = {
            "From": None,
            "To": None,
            "Cable": None,
            "Length, m": whole,
            heading("Cost", self.currency): whole,
            "Losses, kWh": whole,
            "Peak, A": whole,
            "Loading": ".0%",
            "Loses supply if it fails": None,
        }
        rows = [
            [
                line.line.start,
                line.line.end,
                line.cable.label + (", existing" if line.existing else ""),
                line.length_m,
                line.cost,
                line.losses_kwh,
                line.peak_a,
                line.loading,
                ", ".join(line.cuts_off) or "No node",
            ]
            for line in report.lines
        ]
        used = {line.line.pair for line in report.lines}
        idle = [f"{c.start} to {c.end}" for c in self.project.site.existing if c.pair not in used]
        notes = [Note(f"Existing cables that this design leaves switched off: {', '.join(idle)}.")]
        return [Table(columns, rows, is_sortable=True), *(notes if idle else [])]

    def _generators(self, design: Design) -> Table | Note:
        if not any(design.units.values()):
            return Note("This site has no generators to place.")
        return units_table(design, [node.name for node in self.project.site.nodes])


def bill_of_materials(
    lines: Sequence[LineReport], install_cost_per_m: float
) -> list[tuple[str, float, float, float]]:
    """Name, metres, price and cost. The costs add up to the rounded total."""
    metres: dict[tuple[str, float], float] = defaultdict(float)
    for line in sorted(lines, key=lambda line: (line.cable.material, line.cable.mm2)):
        if not line.existing:
            metres[line.cable.label, line.cable.price_per_m] += line.length_m
    metres["Trenching and laying", install_cost_per_m] = sum(metres.values())
    if kept_m := sum(line.length_m for line in lines if line.existing):
        metres["Existing cables, already paid for", 0.0] = kept_m
    costs = adding_up([length_m * price for (_, price), length_m in metres.items()], 2)
    return [
        (name, metres[name, price], price, cost)
        for (name, price), cost in zip(metres, costs, strict=True)
    ]
