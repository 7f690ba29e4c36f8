"""A design in figures and lists: its cables, generators, materials and weak points."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import dash_mantine_components as dmc

from components import charts, tables, ui, words
from components.network.drawing import design_plan
from components.workspace import Outcome
from engine.model.base import validated
from engine.model.result import Design
from engine.studies.network.analysis import Analyst, LineReport, Report
from engine.studies.network.geometry import drawing_positions_m
from engine.studies.network.layout import Layout
from engine.studies.network.lifetime import lifetime_costs
from engine.studies.network.what_if import Changes, changed_design


class NetworkView:
    """Shows any design of one run."""

    def __init__(self, outcome: Outcome) -> None:
        self.project = outcome.inputs
        self.currency = self.project.economics.currency
        self.analyst = Analyst(Layout(self.project))
        self.positions, self.fitted = drawing_positions_m(self.project.site)

    def analysed(self, design: Design, edits: list[dict[str, Any]]) -> tuple[Design, Report]:
        """The design with a planner's changes, if any, and its report."""
        if edits:
            design = changed_design(self.project, design, validated(Changes, {"edits": edits}))
        return design, self.analyst.report(design)

    def plan(self, design: Design, report: Report) -> charts.Figure:
        return design_plan(self.project, self.positions, self.fitted, design, report)

    def tiles(self, report: Report) -> ui.Element:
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
        return dmc.Group(
            [ui.figure_tile(*item) for item in figures.items()], justify="space-between", gap="xs"
        )

    def limits_note(self, report: Report) -> ui.Element:
        breaches = report.breaches()
        if breaches:
            more = f" And {len(breaches) - 2} more." if len(breaches) > 2 else ""
            off = "" if self.project.limits.enforce else " Limits were off in this run."
            return dmc.Alert(" ".join(breaches[:2]) + more + off, color="red", py=6)
        if self.project.limits.radial and len(report.lines) >= len(report.voltage_change):
            return dmc.Alert(
                "This has a loop, but the network must be radial. Remove a cable.",
                color="red",
                py=6,
            )
        if any(line.loading is None for line in report.lines):
            return ui.hint(
                "Within the voltage limit. Currents are not checked where there is no ampacity."
            )
        hours = self.analyst.layout.series_a.shape[1]
        return ui.hint(
            f"Within the current and voltage limits in all {hours:,} hours. Lines show their peak "
            "loading, and nodes their worst voltage."
        )

    def cables(self, report: Report) -> ui.Element:
        def figure(key: str, title: str, digits: str = ",.0f") -> dict[str, object]:
            shown = {"function": f"params.value == null ? '' : d3.format('{digits}')(params.value)"}
            return {
                "field": key,
                "headerName": title,
                "type": "rightAligned",
                "valueFormatter": shown,
                "sortable": True,
            }

        columns = [
            {"field": "from", "headerName": "From", "sortable": True},
            {"field": "to", "headerName": "To", "sortable": True},
            {
                "field": "cable",
                "headerName": "Cable",
                "flex": 2,
                "minWidth": 140,
                "tooltipField": "cable",
            },
            figure("length", "Length, m"),
            figure("cost", f"Cost, {self.currency}".rstrip(", ")),
            figure("losses", "Losses, kWh"),
            figure("peak", "Peak, A"),
            figure("loading", "Loading", ".0%"),
            {
                "field": "cuts",
                "headerName": "Loses supply if it fails",
                "flex": 2.5,
                "tooltipField": "cuts",
            },
        ]
        rows = [
            {
                "id": str(at),
                "from": line.line.start,
                "to": line.line.end,
                "cable": line.cable.label + (", existing" if line.existing else ""),
                "length": line.length_m,
                "cost": line.cost,
                "losses": line.losses_kwh,
                "peak": line.peak_a,
                "loading": line.loading,
                "cuts": ", ".join(line.cuts_off) or "No node",
            }
            for at, line in enumerate(report.lines)
        ]
        used = {line.line.pair for line in report.lines}
        idle = [f"{c.start} to {c.end}" for c in self.project.site.existing if c.pair not in used]
        note = (
            ui.hint(f"Existing cables that this design leaves switched off: {', '.join(idle)}.")
            if idle
            else None
        )
        return [tables.grid(columns, rows, min(max(len(rows), 2), 24)), note]

    def generators(self, design: Design) -> ui.Element:
        kinds = [kind for kind, placed in design.units.items() if placed]
        if not kinds:
            return ui.hint("This site has no generators to place.", size="sm")
        hosts = [
            n.name for n in self.project.site.nodes if any(n.name in design.units[k] for k in kinds)
        ]
        rows = [[name, *(design.units[kind].get(name, "") for kind in kinds)] for name in hosts]
        total = ["All units", *(sum(design.units[kind].values()) for kind in kinds)]
        return ui.table(["Node", *kinds], rows, numeric=range(1, len(kinds) + 1), total=total)

    def materials(self, report: Report) -> ui.Element:
        items = bill_of_materials(report.lines, self.project.cables.install_cost_per_m)
        rows = [
            [name, f"{metres:,.1f}", f"{price:,.6g}", f"{cents / 100:,.2f}"]
            for name, metres, price, cents in items
        ]
        head = [
            "Item",
            "Length, m",
            f"Price, {self.currency} per m",
            f"Cost, {self.currency}".rstrip(", "),
        ]
        total = ["Cable cost", "", "", f"{sum(item[3] for item in items) / 100:,.2f}"]
        return ui.table(head, rows, numeric=[1, 2, 3], total=total)


def bill_of_materials(
    lines: Sequence[LineReport], install_cost_per_m: float
) -> list[tuple[str, float, float, int]]:
    """Name, metres, price and cost in hundredths. The costs add up to the rounded total."""
    metres: dict[tuple[str, float], float] = defaultdict(float)
    for line in sorted(lines, key=lambda line: (line.cable.material, line.cable.mm2)):
        if not line.existing:
            metres[line.cable.label, line.cable.price_per_m] += line.length_m
    metres["Trenching and laying", install_cost_per_m] = sum(metres.values())
    items, running, billed = [], 0.0, 0
    for (name, price), length_m in metres.items():
        running += length_m * price
        items.append((name, length_m, price, round(100 * running) - billed))
        billed = round(100 * running)
    if kept_m := sum(line.length_m for line in lines if line.existing):
        items.append(("Existing cables, already paid for", kept_m, 0.0, 0))
    return items


@lru_cache(maxsize=4)
def view_of(outcome: Outcome) -> NetworkView:
    return NetworkView(outcome)
