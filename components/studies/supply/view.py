"""A supply design beside doing nothing: its week, its bill, its money and its backup."""

from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache
from types import MappingProxyType

import dash_mantine_components as dmc
import numpy as np

from components.results.plant_view import PlantView
from components.results.view import Choice, Headline, action_id
from components.server import workspace
from components.server.workspace import Outcome
from components.studies.supply import bills
from components.widgets import charts, operation_charts, ui, words
from components.widgets.blocks import ROUNDED, Chart, Note, Panel, Table, Tiles
from engine.economics.finance import Accounts
from engine.model.base import revised
from engine.model.finance import ChosenSupply, Ledger
from engine.model.project import Project
from engine.model.result import Design
from engine.model.supply import LONGEST_OUTAGE_H, SIZE_UNITS
from engine.physics import dispatch as d
from engine.physics.grid_dispatch import GRID_KW
from engine.studies.site_load import with_load_spread
from engine.studies.supply.analysis import Sensitivity, ledger_of, simulation_of, with_generators_of
from engine.studies.supply.costs import TITLES
from engine.studies.supply.inputs import BATTERY, GENSET, SupplyInputs
from engine.studies.supply.simulation import SIZE_KEYS, Simulation, Simulator, doing_nothing

PLACE = "place"
_TABS = {
    "kpis": "Beside doing nothing",
    "bill": "The bill",
    "money": "Costs",
    "backup": "Backup",
    "sensitivity": "Sensitivity",
}
_NOUNS = "of PV", "of wind", "of gensets", "of battery", "of battery inverter"
_SPREAD = "The buildings have no meters of their own. They share the site's load by their roofs."
_OF_AN_ISLAND = ("renewable_capacity_share", "renewables_short_share", "renewable_hours_share")
_NOT_COMPARED = (*SIZE_KEYS, "saving", "backup_gap_h")


def sizes_in_words(sizes: Iterable[float]) -> str:
    each = zip(sizes, SIZE_UNITS, _NOUNS, strict=True)
    return words.joined([f"{words.amount(size, unit)} {noun}" for size, unit, noun in each if size])


def week_chart(life: Simulation, week: str | None = None) -> charts.Figure:
    """Of the first year."""
    capacity_kwh = life.sizes[0, BATTERY] * life.inputs.mean_capacity
    return operation_charts.dispatch_chart(
        life.sizes[0],
        d.Hours(*life.inputs.hours[0]),
        d.Flows(*life.flows[0][:GRID_KW]),
        capacity_kwh,
        capacity_kwh - life.sizes[0, BATTERY] * life.inputs.usable_share,
        "Genset",
        week,
        grid_kw=life.flows[0][GRID_KW],
    )


class SupplyView(PlantView):
    onward_pages = MappingProxyType({PLACE: "optimize"})

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(outcome)
        self.inputs = SupplyInputs(self.project)
        simulator, has_grid = Simulator(self.inputs), self.inputs.has_grid
        self.tabs = {
            k: title for k, title in _TABS.items() if has_grid or k not in ("bill", "backup")
        }
        self.nothing = doing_nothing(simulator)
        self.nothing_is = "the grid alone" if has_grid else "diesel alone"
        if has_grid and self.inputs.existing.any():
            self.nothing_is = "buying nothing"
        self._life = lru_cache(maxsize=8)(
            lambda index: simulation_of(simulator, outcome.result.designs[index])
        )

    @cached_property
    def _nothing(self) -> Design:
        return Design(objectives={}, units={}, kpis=self.nothing.kpis())

    @cached_property
    def _sensitivity(self) -> Sensitivity:
        return Sensitivity(self.project)

    def action(self) -> ui.Element:
        return operation_charts.week_chooser(len(self.inputs.load_kw))

    def front_action(self) -> ui.Element:
        return dmc.Button(
            "Place this design in the cable network",
            id=action_id(PLACE),
            variant="light",
            size="xs",
        )

    def go_on(self, action: str, choice: Choice) -> str:
        project_id, design = self.outcome.run.project_id, self.design(choice)

        def placed(project: Project) -> Project:
            before = with_generators_of(project, self.project, design)
            project = with_load_spread(before)
            chosen = ChosenSupply(
                description=self.describe(choice),
                generators=project.generators,
                ledger=self.ledger(choice),
                stresses=self.demand_ledgers(choice),
                run_number=self.outcome.run.number,
                design=choice.index,
                is_of_second_front=self.outcome.id != self.outcome.run.id,
                notes=(*self.outcome.result.notes, *[_SPREAD] * (project is not before)),
            )
            return revised(project, chosen_supply=chosen)

        workspace.home().projects.change(
            project_id, placed, label="A supply chosen for the network"
        )
        return project_id

    def ledger(self, choice: Choice) -> Ledger:
        return ledger_of(self._life(choice.index), self.nothing)

    def demand_ledgers(self, choice: Choice) -> dict[str, Ledger]:
        return self._sensitivity.ledgers(self._life(choice.index))

    def choices(self, marks: Mapping[str, int]) -> Table:
        named = {name: self.outcome.result.designs[at] for name, at in marks.items()}
        return self.side_by_side({self.nothing_is.capitalize(): self._nothing} | named)

    def describe(self, choice: Choice) -> str:
        life = self._life(choice.index)
        first, *later = map(sizes_in_words, life.candidate.bought)
        text = f"Build {first or 'nothing'}{' now' * any(later)}."
        if any(later):
            text += f" After {words.counted(life.life.stage_starts[1], 'year')}, add {later[0]}."
        return text

    def _saving(self, life: Simulation) -> str:
        saved = self.nothing.lifetime_cost - life.lifetime_cost
        if abs(saved) <= 1e-9 * abs(life.lifetime_cost):
            return ""
        amount, years = words.amount(abs(saved), self.currency), life.life.length
        if saved < 0:
            return f"Over {years} years it costs {amount} more than {self.nothing_is}."
        # As under Finance, where a plant with no grid is paid for by its sales.
        finance = self.project.finance if self.inputs.has_grid else None
        ledger, economics = ledger_of(life, self.nothing), self.project.economics
        year = finance and Accounts(ledger, finance, economics).payback_years
        pays = f", and pays back in {words.number(round(year, 1))} years" if year else ""
        return f"Over {years} years it saves {amount} against {self.nothing_is}{pays}."

    def headline(self, choice: Choice) -> Headline:
        design, life = self.design(choice), self._life(choice.index)
        chart = week_chart(life, choice.options.get("week"))
        keys = ["investment", "lifetime_cost", "lcoe_per_kwh", "co2_t"]
        tiles = dict(self.tiles_of(design, *keys).figures)
        if self.inputs.may_be_short:
            tiles["Unserved"] = f"{design.value('unserved_kwh') / design.value('load_kwh'):.2%}"
        else:
            tiles["Backup"] = self._hours(design.value("survived_h"))
        sentence = f"{self.describe(choice)} {self._saving(life)}".strip()
        return Headline(
            Tiles(tiles), sentence, chart, [Note(self._operation(life)), *self._proof()]
        )

    @staticmethod
    def _hours(hours: float) -> str:
        return f"{words.amount(hours, 'h')}{' or more' * bool(hours >= LONGEST_OUTAGE_H)}"

    def _operation(self, life: Simulation) -> str:
        own, said = life.candidate, ["The chart is of the first year."]
        if self.inputs.has_grid and life.sizes[:, BATTERY].any():
            said.append("The battery is run with perfect foresight, so a real one will save less.")
        if own.backup_level:
            said.append(f"It keeps {own.backup_level:.0%} of its usable charge for outages.")
        if own.stop_at and life.fuel_l.any():
            said.append(f"Once a genset starts, it charges the battery to {own.stop_at:.0%}.")
        if self.inputs.may_be_short:
            lacks = "unserved" if self.inputs.has_grid else "unserved or without its reserve"
            said.append(f"In the worst year, {life.short_share:.2%} of the load is {lacks}.")
        return " ".join(said)

    def _proof(self) -> list[Note]:
        if (gap := self.outcome.result.proven_gap) is None:
            return []
        return [
            Note(f"In this model, no design is over {max(gap, 1e-4):.2%} cheaper than the first.")
        ]

    def materials(self, choice: Choice) -> Table:
        bought = self._life(choice.index).candidate.bought[0]
        items = [
            (f"{title}, {unit}", round(size, 6), price)
            for title, unit, size, price in zip(
                TITLES, SIZE_UNITS, bought.tolist(), self.inputs.price.tolist(), strict=True
            )
        ]
        land_price = self.project.economics.land_price_per_m2
        land = "Land, m²", self.inputs.land_taken_m2(bought) * bool(land_price), land_price
        return self.priced([*items, land])

    def panels(self, tab: str, choice: Choice) -> list[Panel]:
        life = self._life(choice.index)
        if tab == "kpis":
            return self._beside_nothing(self.design(choice), life)
        if tab == "bill":
            table, chart = bills.before_and_after(
                self.nothing.bills[0], life.bills[0], self.currency
            )
            note = Note("These are of the first year. Energy is net of what exports earn.")
            if len(life.life.years) == 1:
                note = Note(f"{note.text} PV has its mean output over the project's life.")
            return [
                Panel("The bill, before and after", [table, note], 5, "design-bill"),
                Panel("The bill by month", [chart], 7),
            ]
        if tab == "money":
            return self.money_panels(life.cash_flows, choice)
        if tab == "backup":
            return self._backup(life)
        return self.sensitivity_panels(self._sensitivity.figures(life))

    def _beside_nothing(self, design: Design, life: Simulation) -> list[Panel]:
        rows = [
            [m.heading(self.project), m.shown(design.value(key)), m.shown(self._nothing.value(key))]
            for key, m in self.outcome.info.measures.items()
            if key not in (*_NOT_COMPARED, *_OF_AN_ISLAND * self.inputs.has_grid)
            and (design.value(key) or self._nothing.value(key))
        ]
        other = self.nothing_is.capitalize()
        table = Table({"KPI": None, "This design": ROUNDED, other: ROUNDED}, rows)
        note = Note("A yearly figure is the mean over the project's life; the bill is the first.")
        standing = self.inputs.existing + life.candidate.bought.sum(axis=0)
        stages = ["At the start", *(f"After year {year}" for year in life.life.stage_starts[1:])]
        columns = {"Existing": self.inputs.existing} if self.inputs.existing.any() else {}
        columns |= dict(zip(stages, life.candidate.bought, strict=True))
        columns["Life, years"] = life.life_years
        sizes = [
            [f"{TITLES[kind]}, {SIZE_UNITS[kind]}", *(column[kind] for column in columns.values())]
            for kind in np.flatnonzero(standing)
        ]
        built: list[Table | Note] = [
            Table({"Item": None, **dict.fromkeys(columns, ROUNDED)}, sizes)
        ]
        if (count := life.simulator.gensets(standing[GENSET])) > 1:
            built.append(Note(f"The gensets are {count} equal sets."))
        return [
            Panel(f"Beside {self.nothing_is}", [table, note], 7, "design-kpis"),
            Panel("What is built", built if sizes else [Note("Nothing.")], 5, "design-sizes"),
        ]

    def _backup(self, life: Simulation) -> list[Panel]:
        backup, shares = self.project.supply.backup, life.survival()
        end_h = min(
            max(2 * (backup.target_h or 12), int((shares > 0.01).sum()) + 1), LONGEST_OUTAGE_H
        )
        traces = [
            {"name": "This design", "y": shares[: end_h + 1].tolist(), "line": {"shape": "vh"}}
        ]
        if backup.target_h:
            target = {"x": [backup.target_h], "y": [backup.target_share], "mode": "markers"}
            traces.append({"name": "Target", "marker": {"size": 12, "symbol": "diamond"}, **target})
        chart = charts.figure(
            traces,
            xaxis=charts.axis("Length of the outage, h"),
            yaxis=charts.axis("Starts that last so long", tickformat=".0%", range=[0, 1.04]),
        )
        load = (
            "The critical load"
            if backup.critical_profile
            else f"{backup.critical_share:.0%} of the load"
        )
        fuel = "a full tank" if backup.fuel_tank_l is not None else "fuel that never runs out"
        notes = [
            Note(
                f"{load} must run. An outage starts in each hour of the year, with the battery as "
                f"it then is, and {fuel}. On average it lasts {self._hours(shares[1:].sum())}."
            ),
            Note(self._cost_of_backup()),
        ]
        return [Panel("Outages that it survives", [Chart(chart), *notes], 12, "design-backup")]

    def _cost_of_backup(self) -> str:
        target_h, run = self.project.supply.backup.target_h, workspace.outcome(self.outcome.run.id)
        if not (target_h and run.result.second_front):
            return "To size for an outage, set a target under Site, Backup and growth."
        meeting, cheapest = (one.designs[0] for one in (run.result, run.result.second_front))
        more, first = (
            meeting.value(k) - cheapest.value(k) for k in ("lifetime_cost", "investment")
        )
        if more <= 0:
            return f"The cheapest design already lasts {target_h} hours."
        return (
            f"Lasting {target_h} hours costs {words.amount(more, self.currency)} more over the "
            f"project's life than the cheapest design, and "
            f"{words.amount(abs(first), self.currency)} {'more' if first >= 0 else 'less'} "
            "at the start."
        )
