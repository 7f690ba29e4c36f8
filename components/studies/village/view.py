"""A village design in figures and lists: its connections, voltages, and what the builder needs."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from types import MappingProxyType

import numpy as np

from components.handover.sheets import as_csv, as_xlsx
from components.results.view import Choice, Headline, Sketch, View
from components.runs import launcher, search_charts
from components.server import workspace
from components.server.workspace import Outcome
from components.studies.village import edit_tools
from components.studies.village.drawing import design_map, voltage_profile
from components.studies.village.map_sheets import sheets_html
from components.studies.village.tables import Bought, bill_of_quantities, table_of
from components.widgets import charts, ui, words
from components.widgets.blocks import Chart, Note, Panel, Table, Tiles, cost_table, heading
from engine.model.base import validated
from engine.model.edits import with_value
from engine.model.project import Project
from engine.model.result import Design
from engine.studies.registry import STUDIES
from engine.studies.village.analysis import Layout
from engine.studies.village.editing import Draft, Editor, PoleEdit, own_result, pins_after
from engine.studies.village.inputs import VillageInputs
from engine.studies.village.lists import Lists

_TABS = {
    "costs": "Costs",
    "voltage": "Voltage and spare capacity",
    "materials": "Bill of quantities",
    "poles": "Pole schedule",
    "customers": "Customers",
}
_TILES = ("network_investment", "connected", "cost_per_connection", "pole_count")
_WITHIN_ROUNDING = 1.001


class VillageView(View):
    tabs: Mapping[str, str] = _TABS
    tabs_not_reported = ("poles", "customers")
    onward_pages = MappingProxyType({edit_tools.SAVE: "runs/latest"})
    is_zoomed_by_wheel = True

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(outcome)
        self.inputs = VillageInputs(self.project)
        self.editor, self.unreachable = Editor(self.inputs), outcome.result.unreachable or {}
        self._drafts = lru_cache(maxsize=16)(self._edited)

    def _edited(self, index: int, edits: tuple[PoleEdit, ...]) -> Draft:
        if edits:
            return self.editor.edited(self._drafts(index, edits[:-1]), edits[-1])
        return self.editor.draft(Layout.of(self.inputs, self.outcome.result.designs[index]))

    @staticmethod
    def edits(choice: Choice) -> tuple[PoleEdit, ...]:
        return tuple(validated(PoleEdit, edit) for edit in choice.edits)

    def draft(self, choice: Choice) -> Draft:
        return self._drafts(choice.index, self.edits(choice))

    def design(self, choice: Choice) -> Design:
        """With the planner's changes, if any."""
        return self.draft(choice).analysis.design() if choice.edits else super().design(choice)

    def lists(self, choice: Choice) -> Lists:
        return Lists(self.draft(choice).analysis)

    def sketch(self, choice: Choice) -> Sketch:
        analysis = self.draft(choice).analysis
        layout = analysis.layout
        return Sketch(
            list(layout.poles_m[layout.ends]),
            np.zeros(len(layout.ends), bool),
            self.inputs.centres_m,
            analysis.is_connected,
            layout.poles_m[layout.power_houses],
        )

    def controls(self) -> ui.Element:
        return edit_tools.controls()

    def go_on(self, action: str, choice: Choice) -> str:
        run, home, draft = self.outcome.run, workspace.home(), self.draft(choice)

        def pinned(project: Project) -> Project:
            pins = pins_after(draft, self.project.village.pinned, project.village.pinned)
            return with_value(project.for_study("village"), "village.pinned", pins)

        if action == edit_tools.SAVE:
            title = f"My design, from design {choice.index + 1} of run {run.number}"
            inputs = pinned(self.project)
            fingerprint = STUDIES["village"].fingerprint(inputs)
            result = own_result(self.outcome.result, self.design(choice), fingerprint)
            home.runs.add_finished(run.project_id, inputs, title, result)
        else:
            project = pinned(home.projects.get(run.project_id))
            launcher.start_run(run.project_id, project, ", around the pins")
            home.projects.change(run.project_id, pinned)
        return run.project_id

    def describe(self, choice: Choice) -> str:
        analysis = self.draft(choice).analysis
        houses = int(analysis.is_new_power_house.sum())
        parts = [
            *[words.counted(houses, "power house")] * bool(houses),
            words.counted(int((~analysis.is_existing_pole).sum()), "pole"),
            f"{words.amount(analysis.span_m @ analysis.is_new_span / 1000, 'km')} of line",
        ]
        return (
            f"Build {words.joined(parts)}, to connect {analysis.is_connected.sum():,} of "
            f"{words.counted(len(analysis.is_connected), 'building')}."
        )

    def headline(self, choice: Choice) -> Headline:
        design, draft, lists = self.design(choice), self.draft(choice), self.lists(choice)
        colouring = choice.options.get("colouring", "conductor")
        point = design.value("network_cost"), design.value("unconnected")
        return Headline(
            Tiles({**self.tiles_of(design, *_TILES).figures, **self.worst_drop(choice)}),
            self._against_start(choice, design) if choice.edits else self._last_ones(choice.index),
            design_map(lists, colouring, self.unreachable, draft.pins),
            [
                *[Note(draft.refusal, is_warning=True)] * bool(draft.refusal),
                self._rules_note(lists),
            ],
            point if choice.edits else None,
        )

    def worst_drop(self, choice: Choice) -> dict[str, str]:
        """As a tile: that of the worst customer's own phase."""
        return {"Worst voltage drop": f"{self.lists(choice).phase_drops.of_buildings().max():.1%}"}

    def _steps(self) -> list[tuple[int, int, float]]:
        """For each next design: how many it connects, how many more, and each one's cost."""
        connected, costs = self.outcome.values("connected"), self.outcome.values("network_cost")
        gained = np.diff(connected).astype(int)
        each = np.diff(costs) / np.maximum(gained, 1)
        return list(
            zip(connected[1:].astype(int).tolist(), gained.tolist(), each.tolist(), strict=True)
        )

    def _last_ones(self, index: int) -> str:
        steps, sentences = self._steps(), []
        for at, start in ((index - 1, "The last"), (index, "The next")):
            if 0 <= at < len(steps):
                _, count, cost = steps[at]
                verb = "would cost" if at == index else "costs" if count == 1 else "cost"
                what = "connection" if count == 1 else f"{count:,} connections"
                each = " each" * (count > 1)
                sentences.append(
                    f"{start} {what} {verb} {words.amount(cost, self.currency)}{each} in lines."
                )
        return " ".join(sentences)

    def _against_start(self, choice: Choice, design: Design) -> str:
        start = self.outcome.result.designs[choice.index]
        more, gained = (
            design.value(key) - start.value(key) for key in ("network_cost", "connected")
        )
        who = f", and connect {words.counted(abs(round(gained)), 'building')} "
        who += "more" if gained > 0 else "less"
        return (
            f"Your changes {'save' if more < 0 else 'cost'} "
            f"{words.amount(abs(more), self.currency)}"
            f"{who * bool(gained)}. The conductors are chosen again after each change."
        )

    def _rules_note(self, lists: Lists) -> Note:
        if breaches := [breach.message for breach in lists.analysis.breaches]:
            more = f" And {len(breaches) - 3} more, ringed on the map." * (len(breaches) > 3)
            return Note(" ".join(breaches[:3]) + more, is_warning=True)
        rules, on_phase = self.project.village, lists.phase_drops.of_buildings().max()
        limit = f"{100 * rules.voltage_drop:.3g}%"
        if on_phase > rules.voltage_drop * _WITHIN_ROUNDING:
            remedy = "Add a thicker conductor, or raise the voltage margin"
            remedy = remedy if rules.allow_for_imbalance else "Switch on “Allow for imbalance”"
            return Note(
                f"With equal phases it keeps the rules. As they are assigned, one phase drops by "
                f"{on_phase:.1%}, and the limit is {limit}. {remedy}, and search again.",
                is_warning=True,
            )
        return Note(
            "It keeps the rules for poles, spans, drops and currents. At the design load, the "
            f"worst customer's phase drops by {on_phase:.1%}, and the limit is {limit}."
        )

    def panels(self, tab: str, choice: Choice) -> list[Panel]:
        lists = self.lists(choice)
        if tab == "costs":
            title = heading("Cost", self.currency)
            parts = cost_table(lists.analysis.costs, title, "Network cost")
            note = Note("Losses are their present value. The other parts are the investment.")
            return [
                Panel(
                    "What the network costs",
                    [parts, *[note] * bool(lists.analysis.costs["Losses"])],
                    4,
                    "design-costs",
                ),
                *self._step_panels(choice),
            ]
        if tab == "voltage":
            more = "raise the customers' peak"
            more = "size the lines for a later year" if self.inputs.has_class.all() else more
            note = Note(
                "Room to grow is the share by which all of a feeder's loads can rise before its "
                "voltage drop or a current reaches the limit. The search uses nearly all of it: "
                f"to plan for growth, {more}. Peaks are summed without coincidence."
            )
            return [
                Panel("Voltage along the worst path", [Chart(voltage_profile(lists))], 12),
                Panel("Feeders", [table_of(lists.feeders(), False), note], 12, "design-feeders"),
            ]
        if tab == "materials":
            bill = self.materials(choice)
            kpis = self.design(choice).kpis or {}
            extra = (bill.total or [0])[-1] - kpis.get("investment", kpis["network_investment"])
            note = Note(
                f"Conductors include {100 * self.project.village.sag_allowance:.3g}% for sag and "
                "joints, and lengths are rounded up. That adds "
                f"{words.amount(extra, self.currency)} to the investment."
            )
            return [Panel("Bill of quantities", [bill, note], 8, "design-materials")]
        listed = lists.poles() if tab == "poles" else lists.customers()
        return [Panel(_TABS[tab], [table_of(listed)], 12, f"design-{tab}")]

    def _step_panels(self, choice: Choice) -> list[Panel]:
        if not (steps := self._steps()):
            return []
        connected, gained, each = np.transpose(steps)
        bars = {
            "type": "bar",
            "x": (connected - gained / 2).tolist(),
            "y": each.tolist(),
            "width": (0.92 * gained).tolist(),
            "marker": {
                "color": [
                    charts.ACCENT if at < choice.index else charts.MUTED for at in range(len(steps))
                ]
            },
            "hovertemplate": "%{y:,.0f} each<extra></extra>",
        }
        figure = charts.figure(
            [bars],
            xaxis=charts.axis("Buildings connected"),
            yaxis=charts.axis(heading("Cost of one more", self.currency)),
        )
        note = Note(
            "Each bar is the step from one design to the next. Grey ones lie beyond this one."
        )
        return [Panel("What the last connections cost", [Chart(figure, 260), note], 8)]

    def search_panels(self) -> list[Panel]:
        return search_charts.larvae_panels(self.outcome.result)

    def more_materials(self, choice: Choice) -> list[Bought]:
        """Beside the network's."""
        return []

    def materials(self, choice: Choice) -> Table:
        return bill_of_quantities(self.lists(choice), self.currency, self.more_materials(choice))

    def files(self, choice: Choice) -> dict[str, Callable[[], bytes]]:
        subtitle = f"Design {choice.index + 1} of run {self.outcome.run.number}."
        return {
            "poles.csv": lambda: as_csv(table_of(self.lists(choice).poles())),
            "poles.xlsx": lambda: as_xlsx(table_of(self.lists(choice).poles())),
            "customers.csv": lambda: as_csv(table_of(self.lists(choice).customers())),
            "customers.xlsx": lambda: as_xlsx(table_of(self.lists(choice).customers())),
            "sheets.html": lambda: sheets_html(self.lists(choice), subtitle).encode(),
        }
