"""A village design with its power plants, its money, and the other ways to serve everyone."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from components.results.plant_view import costs_panels
from components.results.view import Choice, Headline, View
from components.server.workspace import Outcome
from components.studies.supply.view import sizes_in_words, week_chart
from components.studies.village.tables import Bought
from components.studies.village.view import VillageView
from components.widgets import words
from components.widgets.blocks import ROUNDED, Block, Chart, Note, Panel, Table, cost_table, heading
from engine.economics.money import present_value
from engine.model.finance import Ledger
from engine.model.result import Design
from engine.model.supply import SIZE_UNITS
from engine.studies.plan import money
from engine.studies.plan.plants import Plant, Plants, supply_ledger
from engine.studies.plan.study import planned
from engine.studies.supply.costs import TITLES
from engine.studies.supply.simulation import SIZE_KEYS
from engine.studies.village.analysis import pole_name
from engine.studies.village.editing import PoleEdit

_TILES = {
    "investment": "Investment",
    "cost_per_connection": "Per connection",
    "break_even_tariff_per_kwh": "Break-even tariff",
    "households": "Households",
}


def view_of_village(outcome: Outcome) -> View:
    return (PlanView if outcome.result.designs[0].supply else VillageView)(outcome)


class PlanView(VillageView):
    """An edited design for which no plant is found is shown as its network alone."""

    has_accounts = True
    tabs_of_alternatives = ("ways",)

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(outcome)
        first = {"plants": "Supply and demand", "ways": "Other ways"}
        self.tabs = first | dict(VillageView.tabs)
        self._sizer, self._planned = Plants(self.project), lru_cache(maxsize=16)(self._plan)

    def _plan(self, index: int, edits: tuple[PoleEdit, ...]) -> tuple[Design, list[Plant]]:
        design, analysis = self.outcome.result.designs[index], self._drafts(index, edits).analysis
        if edits:
            design = planned(self.project, analysis, self._planned(index, ())[1])
        return design, self._sizer.as_built(analysis, design) if design.supply else []

    def design(self, choice: Choice) -> Design:
        if not choice.edits:
            return self.outcome.result.designs[choice.index]
        return self._planned(choice.index, self.edits(choice))[0]

    def _plants(self, choice: Choice) -> list[Plant]:
        return self._planned(choice.index, self.edits(choice))[1]

    def ledger(self, choice: Choice) -> Ledger | None:
        design = self.design(choice)
        return money.mini_grid_ledger(self.project, design) if design.supply else None

    def demand_ledgers(self, choice: Choice) -> dict[str, Ledger]:
        design, analysis, demand = (
            self.design(choice),
            self.draft(choice).analysis,
            self.project.demand,
        )
        found = {}
        for case, own in demand.factors.items():
            if (factor := own / demand.factors[demand.case]) != 1:
                supply = supply_ledger(
                    analysis, self._sizer.as_built(analysis, design, factor), factor
                )
                name = f"Demand is {case} ({factor:.0%})"
                found[name] = money.mini_grid_ledger(self.project, design, supply)
        return found

    def describe(self, choice: Choice) -> str:
        design, network = self.design(choice), super().describe(choice)
        if not design.supply:
            return network
        return f"{network} Install {sizes_in_words([design.value(key) for key in SIZE_KEYS])}."

    def _home_systems(self, design: Design) -> str:
        if not (count := round(design.value("home_systems"))):
            return ""
        price = words.amount(design.value("home_system_investment"), self.currency)
        return (
            f"{words.counted(count, 'building')} {'gets' if count == 1 else 'get'} a solar home "
            f"system instead, for {price} more."
        )

    def serves(self, choice: Choice) -> str:
        design, customers = self.design(choice), self.inputs.customers
        counts = customers.counts(self.draft(choice).analysis.is_connected)
        others = [
            f"{words.in_sentence(own.name)} ({count:,})"
            for own, count in zip(customers.classes, counts.tolist(), strict=True)
            if count and not own.is_home
        ]
        homes = words.counted(round(design.value("households")), "household")
        return (
            f"It serves {homes}{', and these others: ' * bool(others)}{words.names(others)}. "
            f"Together they use {words.amount(design.value('demand_kwh_per_day'), 'kWh')} a day, "
            f"before growth. {self._home_systems(design)}"
        ).strip()

    def headline(self, choice: Choice) -> Headline:
        design, network = self.design(choice), super().headline(choice)
        if not design.supply:
            note = Note("No power plant fits this. The figures are of the network alone.", True)
            return replace(network, notes=[note, *network.notes])
        tiles = {title: self.figure_of(design, key) for key, title in _TILES.items()}
        return replace(
            network,
            tiles=replace(network.tiles, figures=tiles | self.worst_drop(choice)),
            sentence=f"{self._home_systems(design)} {network.sentence}".strip(),
            changed_kpis=design.kpis or {},
        )

    def _ways(self, named: Mapping[str, Design], like: Design) -> Table:
        """The main grid would feed the lines of `like`."""
        keys = ("investment", "lifetime_cost", "break_even_tariff_per_kwh", "households")
        rows = [[name, *map(design.value, keys)] for name, design in named.items()]
        distance_km = self.project.finance.village.grid_distance_km
        grid = money.accounts_of(
            self.project, money.extension_ledger(self.project, like, distance_km)
        )
        systems = present_value(money.home_system_costs(self.project, like), grid.real_rate)
        figures = grid.investment, grid.lifetime_cost + systems, grid.break_even_tariff
        rows.append([f"Main grid, {distance_km:g} km", *figures, like.value("households")])
        columns = {
            "Choice": None,
            heading("Investment", self.currency): ",.0f",
            heading("Lifetime cost", self.currency): ",.0f",
            heading("Tariff", f"{self.currency}/kWh"): ",.3f",
            "Homes": ",.0f",
        }
        return Table(columns, rows)

    def choices(self, marks: Mapping[str, int]) -> Table:
        designs, favourite = self.outcome.result.designs, self.outcome.info.favourite
        names: dict[int, str] = {}
        for name in (favourite, *list(marks)[::-1]):
            names.setdefault(marks[name], name)
        return self._ways(
            {name: designs[at] for at, name in names.items()}, designs[marks[favourite]]
        )

    def _ways_panels(self, design: Design) -> list[Panel]:
        costs, reach_km = self.project.finance.village, money.break_even_km(self.project, design)
        verdict = "The mini-grid is cheaper than the main grid at any distance."
        if reach_km is None:
            verdict = "The main grid's line has no price, so its distance does not count."
        elif reach_km:
            verdict = (
                f"The main grid is cheaper than the mini-grid if it is within "
                f"{words.amount(reach_km, 'km')}, and if it is as reliable."
            )
        everyone = money.with_home_systems_only(design)
        systems = money.home_system_costs(self.project, everyone)
        rate = money.accounts_of(
            self.project, money.mini_grid_ledger(self.project, design)
        ).real_rate
        table = self._ways({"This mini-grid": design}, design)
        more = design.value("home_system_investment")
        rows = [[name, first + more, *rest] for name, first, *rest in table.rows]
        alone = ["Solar home systems alone", systems[0], present_value(systems, rate), None, 0]
        notes = (
            verdict,
            "Both costs here are those of serving everyone, with the solar home systems. "
            "The tariff is the one that breaks even. The main grid feeds the same lines, with "
            f"energy at {words.amount(costs.grid_price_per_kwh, self.currency)} per kWh. Its "
            "distance and prices are financial settings, and their defaults are assumed.",
        )
        blocks: list[Block] = [replace(table, rows=[*rows, alone]), *map(Note, notes)]
        return [Panel("Other ways to serve everyone", blocks, 12, "design-ways")]

    def _plant_panels(self, choice: Choice) -> list[Panel]:
        design, plants = self.design(choice), self._plants(choice)
        customers, is_connected = self.inputs.customers, self.draft(choice).analysis.is_connected
        sizes = np.array([plant.life.sizes[0] for plant in plants])
        kinds = np.flatnonzero(sizes.any(axis=0))
        rows = [
            [pole_name(plant.house.pole), plant.house.counts.sum(), *own[kinds]]
            for plant, own in zip(plants, sizes, strict=True)
        ]
        columns = {heading(TITLES[at], SIZE_UNITS[at]): ROUNDED for at in kinds}
        built = Table({"At pole": None, "Customers": ",d", **columns}, rows)
        figures = self.tiles_of(design, "renewable_share", "fuel_l", "saidi_h")
        years = words.joined([str(year.number) for year in plants[0].life.life.years])
        said = [
            f"The yearly figures are means over the project's life. Years {years} are simulated, "
            "and the others lie between them."
        ]
        later = np.sum([plant.life.candidate.bought[1:].sum(axis=0) for plant in plants], axis=0)
        if later.any():
            year = words.counted(plants[0].life.life.stage_starts[1], "year")
            said.append(f"After {year}, add {sizes_in_words(later)}.")
        connected, everyone = customers.counts(is_connected), customers.counts()
        by_class = [
            [own.name, on, total - on, kwh]
            for own, on, total, kwh in zip(
                customers.classes, connected, everyone, customers.kwh_per_day, strict=True
            )
            if total
        ]
        heads = {"Class": None, "Connected": ",d", "Home system": ",d", "Each, kWh a day": ROUNDED}
        total = ["All", connected.sum(), (everyone - connected).sum(), None]
        largest = max(plants, key=lambda plant: plant.house.design_load_kw)
        week = f"The worst week of the first year, at pole {pole_name(largest.house.pole)}"
        return [
            Panel("Power plants", [built, figures, Note(" ".join(said))], 6, "design-plants"),
            Panel("Customers by class", [Table(heads, by_class, total)], 6, "design-classes"),
            Panel(week, [Chart(week_chart(largest.life), 340)]),
        ]

    def panels(self, tab: str, choice: Choice) -> list[Panel]:
        design, ledger = self.design(choice), self.ledger(choice)
        if not ledger or tab not in ("plants", "ways", "costs"):
            return super().panels(tab if tab in VillageView.tabs else "costs", choice)
        if tab == "plants":
            return self._plant_panels(choice)
        if tab == "ways":
            return self._ways_panels(design)
        first = {name: flow[0] for name, flow in ledger.capital.items()}
        table = cost_table(first, heading("Cost", self.currency), "Investment")
        rate = money.accounts_of(self.project, ledger).real_rate
        flows = {name: np.array(flow) for name, flow in (ledger.capital | ledger.running).items()}
        return [
            *super().panels(tab, choice),
            Panel("The investment", [table], 4, "design-investment"),
            replace(
                costs_panels(flows, rate, self.currency)[0],
                title="The mini-grid over its life, without home systems",
                span=8,
                key="design-lifetime",
            ),
        ]

    def more_materials(self, choice: Choice) -> list[Bought]:
        items: list[Bought] = []
        for plant in self._plants(choice):
            life, at = plant.life, f"at pole {pole_name(plant.house.pole)}"
            bought, prices = life.candidate.bought[0].tolist(), life.inputs.price.tolist()
            items += (
                (f"{title} {at}", round(size, 6), unit, price)
                for title, size, unit, price in zip(TITLES, bought, SIZE_UNITS, prices, strict=True)
                if size
            )
            if land := life.cash_flows["Land"][0]:
                items.append((f"Land {at}", 1, "plot", land))
        return items
