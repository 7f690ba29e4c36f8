"""What each study must say of a design. The Results page, the board and the report show it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

from components.results import explorer
from components.server.workspace import Outcome
from components.widgets import charts, ui, words
from components.widgets.blocks import Note, Panel, Table, Tiles, adding_up, heading
from engine.arrays import Bools, Floats
from engine.errors import isolated
from engine.model.finance import Ledger
from engine.model.grid import Grid
from engine.model.result import Design
from engine.model.site import Origin
from engine.studies.registry import STUDIES


@dataclass(frozen=True)
class Choice:
    index: int
    edits: list[dict[str, Any]] = field(default_factory=list)  # a planner's own changes
    options: Mapping[str, Any] = field(default_factory=dict)  # the values of the view's controls


@dataclass(frozen=True)
class Headline:
    tiles: Tiles
    sentence: str
    figure: charts.Figure
    notes: Sequence[Note]
    changed_point: tuple[float, float] | None = None  # the objectives after the planner's changes
    changed_kpis: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Sketch:
    """A design's map, with all that a resident needs left in. Positions are metres."""

    lines_m: Sequence[Floats]
    is_thick: Bools  # by line
    places_m: Floats
    is_served: Bools  # by place
    sources_m: Floats


def option_id(name: Any) -> dict[str, Any]:
    """For a control whose value reaches the view as an option."""
    return {"type": "view-option", "name": name}


def action_id(name: Any) -> dict[str, Any]:
    """For a button that leads on from the chosen design."""
    return {"type": "view-action", "name": name}


class View(ABC):
    """Shows any design of one result."""

    tabs: Mapping[str, str]
    tabs_not_reported: Collection[str] = ()  # their lists are too long, and are files instead
    tabs_of_alternatives: Collection[str] = ()  # the report has them before the design's detail
    onward_pages: Mapping[str, str] = MappingProxyType({})  # by action; Optimize for any other
    is_zoomed_by_wheel = False
    has_accounts = False  # whether its designs have a ledger

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome
        self.project = STUDIES[outcome.inputs.study].as_searched(outcome.inputs, outcome.result)
        self.currency = isolated(self.project.economics.currency)

    def design(self, choice: Choice) -> Design:
        return self.outcome.result.designs[choice.index]

    def figure_of(self, design: Design, key: str) -> str:
        measure = self.outcome.info.measures[key]
        return words.amount(measure.shown(design.value(key)), measure.unit_in(self.project))

    def tiles_of(self, design: Design, *keys: str) -> Tiles:
        measures = self.outcome.info.measures
        return Tiles({measures[key].title: self.figure_of(design, key) for key in keys})

    def against_first_best(self, choice: Choice) -> str:
        return explorer.against_first_best(self.outcome, choice.index)

    def priced(
        self, items: Sequence[tuple[str, float, float]], price_title: str = "Price"
    ) -> Table:
        """A bill of names, quantities and prices."""
        bought = [item for item in items if item[1]]
        costs = adding_up([count * price for _, count, price in bought], 2)
        columns = {
            "Item": None,
            "Quantity": ",.7g",
            heading(price_title, self.currency): ",.2f",
            heading("Cost", self.currency): ",.2f",
        }
        return Table(
            columns,
            [[*item, cost] for item, cost in zip(bought, costs, strict=True)],
            ["Investment", None, None, round(sum(costs), 2)],
        )

    @property
    def has_coordinates(self) -> bool:
        return self.outcome.info.exports.has_coordinates(self.project)

    @property
    def origin(self) -> Origin | None:
        """The place on Earth that those coordinates are metres from."""
        return self.outcome.info.exports.origin(self.project)

    def grid(self, choice: Choice) -> Grid | None:
        """The network with the design on it, at one moment, if the study has a network."""
        return self.outcome.info.exports.grid(self.project, self.design(choice))

    def files(self, choice: Choice) -> dict[str, Callable[[], bytes]]:
        """What only this study offers of a design, by file name."""
        return {}

    def go_on(self, action: str, choice: Choice) -> str:
        """Do what the button of `action_id(action)` says. Returns the project to go on in."""
        raise NotImplementedError(action)

    def action(self) -> ui.Element:
        """A control beside the design's name."""
        return None

    def controls(self) -> ui.Element:
        return None

    def choices(self, marks: Mapping[str, int]) -> Table | None:
        """The named designs side by side, in money."""
        return None

    def rival_notes(self, choice: Choice) -> list[Note]:
        """A warning, if another design of the run is better in all that a planner pays for."""
        return []

    def front_action(self) -> ui.Element:
        """A control under the front."""
        return None

    def ledger(self, choice: Choice) -> Ledger | None:
        """What the design costs and earns in each year, if the study has accounts."""
        return None

    def demand_ledgers(self, choice: Choice) -> dict[str, Ledger]:
        """The same for the design as it is built, with low and high demand."""
        return {}

    def serves(self, choice: Choice) -> str:
        """For whom it is built, in plain words."""
        return ""

    def builds_on(self) -> "tuple[View, Choice] | None":
        """A design of another run that is a part of this plan, if that run is still there."""
        return None

    def cautions(self) -> list[str]:
        """Beside the result's own notes."""
        return []

    def sketch(self, choice: Choice) -> Sketch | None:
        """For a workshop's card. With none, the card shows the equipment."""
        return None

    def search_panels(self) -> list[Panel]:
        return []

    @abstractmethod
    def describe(self, choice: Choice) -> str:
        """What to build, in plain words."""

    @abstractmethod
    def headline(self, choice: Choice) -> Headline: ...

    @abstractmethod
    def panels(self, tab: str, choice: Choice) -> list[Panel]: ...

    @abstractmethod
    def materials(self, choice: Choice) -> Table: ...


def units_table(
    design: Design,
    nodes: Sequence[str],
    place: str = "Node",
) -> Table:
    """The units of each kind at each node that has any."""
    kinds = {kind: at for kind, at in design.units.items() if any(at.values())}
    rows = [[name, *(at.get(name) or None for at in kinds.values())] for name in nodes]
    return Table(
        {place: None, **{f"{words.kind_title(kind)} units": ",d" for kind in kinds}},
        [row for row in rows if any(row[1:])],
        ["All units", *(sum(at.values()) for at in kinds.values())],
    )
