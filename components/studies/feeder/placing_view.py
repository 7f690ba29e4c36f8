"""A design of layer 1: the grid before and after, and the sizes hour by hour."""

import dash_mantine_components as dmc
import numpy as np

from components.results.view import Choice, Headline, View, action_id, option_id
from components.runs import launcher
from components.server.workspace import Outcome
from components.widgets import charts, ui, words
from components.widgets.blocks import ROUNDED, Chart, Note, Panel, Table, Tiles
from components.widgets.grid_diagram import Diagram
from engine.arrays import Floats
from engine.errors import isolated
from engine.model.edits import with_mix_for
from engine.physics.ac_flow import Solution
from engine.studies.feeder.placing import Placing

_TABS = {"effect": "Before and after", "sizes": "Sites and lines"}
_MOST_TICKS = 40
_MOST_BARS = 10


def _plain(values: Floats) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values.tolist()]


def _before_and_after(
    x: list[object], before: Floats, after: Floats, **props: object
) -> list[dict[str, object]]:
    return [
        {"name": name, "x": x, "y": _plain(y), "marker": {"color": colour}, **props}
        for name, y, colour in (("Before", before, charts.MUTED), ("After", after, charts.ACCENT))
    ]


class PlacingView(View):
    tabs = _TABS

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(outcome)
        self.problem = Placing(self.project)
        self.circuit, self.diagram = self.problem.circuit, Diagram(self.problem.circuit)
        self.before = self.circuit.solve(self.problem.base_kva)
        self.peak_hour = self.problem.peak_hour

    def _hour(self, choice: Choice) -> int:
        return int(choice.options.get("hour") or self.peak_hour) % self.problem.hours

    def action(self) -> ui.Element:
        hours = [
            {"value": str(hour), "label": f"{hour:02}:00{', the peak' * (hour == self.peak_hour)}"}
            for hour in range(self.problem.hours)
        ]
        chooser = dmc.Select(
            id=option_id("hour"),
            data=hours,
            value=str(self.peak_hour),
            allowDeselect=False,
            size="xs",
            w=140,
            **ui.aria("Hour"),
        )
        redo = dmc.Button(
            "Mix units for this design", id=action_id("mix"), variant="light", size="xs"
        )
        return dmc.Group([chooser if len(hours) > 1 else None, redo], gap="xs")

    def describe(self, choice: Choice) -> str:
        sites = [
            f"{words.amount(max(sizes), 'kW')} at bus {isolated(name)}"
            for name, sizes in (self.design(choice).sizes_kw or {}).items()
        ]
        shown = sites[:8] + [f"{len(sites) - 8} more"] * (len(sites) > 8)
        return f"Put {'up to ' * (self.problem.hours > 1)}{words.joined(shown)}."

    def headline(self, choice: Choice) -> Headline:
        design, hour = self.design(choice), self._hour(choice)
        flows = self.problem.flows_of(design)
        built = {
            name: words.amount(sizes[hour], "kW") for name, sizes in (design.sizes_kw or {}).items()
        }
        tiles = {
            **self.tiles_of(design, "losses_kw", "voltage_deviation", "capacity_kw").figures,
            "Lowest voltage": f"{design.value('min_voltage_pu'):.4f} pu",
        }
        when = (
            "with the given loads"
            if self.problem.hours == 1
            else "in each of the 24 hours; the figures are the day's means"
        )
        breach = self.problem.worst_breach(flows)
        notes = [
            Note(f"In the AC flow, {breach}.", is_warning=True)
            if breach
            else Note(f"Within the voltage, line and size limits {when}.")
        ]
        return Headline(
            Tiles(tiles),
            f"{self.describe(choice)} {self._against_bare(flows)}",
            self.diagram.figure(flows.voltage_pu[hour], flows.loading[hour], built),
            notes,
        )

    def _against_bare(self, flows: Solution) -> str:
        if not self.before.converged.all():
            return "Without it, the power flow does not converge."
        before, after = self.before.losses_kw.mean(), flows.losses_kw.mean()
        share = f" ({words.signed_share(after / before - 1, 0)})" if before > 0 else ""
        return (
            f"Losses go from {words.amount(before, 'kW')} to {words.amount(after, 'kW')}{share}, "
            f"and the lowest voltage from {self.before.voltage_pu.min():.3f} to "
            f"{flows.voltage_pu.min():.3f} pu."
        )

    def panels(self, tab: str, choice: Choice) -> list[Panel]:
        flows, hour = self.problem.flows_of(self.design(choice)), self._hour(choice)
        if tab == "sizes":
            return [
                Panel("Sites", [self.materials(choice)], 4, "design-materials"),
                Panel("Lines", [self._lines(flows)], 8),
            ]
        names: list[object] = [charts.text(name) for name in self.circuit.names]
        at = f" at {hour:02}:00" * (self.problem.hours > 1)
        profile = _before_and_after(
            names,
            self.before.voltage_pu[hour],
            flows.voltage_pu[hour],
            mode="lines+markers" if len(names) <= 2 * _MOST_TICKS else "lines",
        )
        voltages = charts.figure(
            profile,
            xaxis=charts.names_axis("Bus", self.circuit.names, nticks=_MOST_TICKS),
            yaxis=charts.axis("Voltage, pu"),
        )
        if self.problem.hours == 1:
            return [
                Panel("Voltage profile", [Chart(voltages)], 6, "design-voltages"),
                Panel("The lines that lose most", [Chart(self._worst_lines(flows))], 6),
            ]
        hours: list[object] = list(range(self.problem.hours))
        clock = charts.axis("Hour of the day", dtick=3)
        losses = charts.figure(
            _before_and_after(hours, self.before.losses_kw, flows.losses_kw, mode="lines"),
            xaxis=clock,
            yaxis=charts.axis("Losses, kW", rangemode="tozero"),
        )
        bars = [
            {"type": "bar", "name": f"Bus {charts.text(name)}", "x": hours, "y": sizes}
            for name, sizes in (self.design(choice).sizes_kw or {}).items()
        ]
        sizes = charts.figure(
            bars,
            barmode="stack",
            xaxis=clock,
            yaxis=charts.axis("Size, kW"),
            legend={"traceorder": "normal"},
        )
        return [
            Panel(f"Voltage profile{at}", [Chart(voltages)], 4, "design-voltages"),
            Panel("Losses by hour", [Chart(losses)], 4),
            Panel("Sizes by hour", [Chart(sizes)], 4, "design-sizes"),
        ]

    def _worst_lines(self, flows: Solution) -> charts.Figure:
        before, after = self.before.branch_losses_kw[0], flows.branch_losses_kw[0]
        rows = np.argsort(-np.fmax(before, after))[:_MOST_BARS]
        bars = [
            trace | {"x": trace["y"], "y": trace["x"], "orientation": "h"}
            for trace in _before_and_after(
                list(range(len(rows))), before[rows], after[rows], type="bar", hoverinfo="x+name"
            )
        ]
        lines = [
            "–".join(charts.text(self.circuit.names[end], 16) for end in ends)
            for ends in self.circuit.ends[rows]
        ]
        ticks = {"tickvals": list(range(len(rows))), "ticktext": lines, "autorange": "reversed"}
        return charts.figure(bars, xaxis=charts.axis("Losses, kW"), yaxis=ticks)

    def _lines(self, flows: Solution) -> Table:
        figures = [
            _plain(values)
            for own in (self.before, flows)
            for values in (
                own.branch_losses_kw.mean(axis=0),
                np.where(np.isfinite(self.circuit.limit_kva), own.loading.max(axis=0), np.nan),
            )
        ]
        columns = {
            "From": None,
            "To": None,
            "Losses before, kW": ROUNDED,
            "Loading before": ".0%",
            "Losses after, kW": ROUNDED,
            "Loading after": ".0%",
        }
        return Table(
            columns,
            [
                [branch.start, branch.end, *row]
                for branch, *row in zip(self.circuit.branches, *figures, strict=True)
            ],
        )

    def materials(self, choice: Choice) -> Table:
        sizes_kw = self.design(choice).sizes_kw or {}
        figures = np.round([(max(sizes), np.mean(sizes)) for sizes in sizes_kw.values()], 1)
        return Table(
            {"Bus": None, "Capacity, kW": ",.1f", "Mean output, kW": ",.1f"},
            [[name, *row] for name, row in zip(sizes_kw, figures.tolist(), strict=True)],
            ["All sites", *figures.sum(axis=0).round(1).tolist()],
        )

    def go_on(self, action: str, choice: Choice) -> str:
        project_id = self.outcome.run.project_id
        inputs = with_mix_for(self.project, self.design(choice).value("losses_kw"))
        launcher.start_run(project_id, inputs, f", the mix for design {choice.index + 1}")
        return project_id
