"""What every study returns."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import Field

from engine.arrays import Floats
from engine.model.base import Model
from engine.model.equipment import Material
from engine.model.finance import Ledger
from engine.model.search import SearchSettings
from engine.model.site import Distance, Node, Route

if TYPE_CHECKING:
    import pandas as pd


BY_HAND = "by hand"  # in place of an algorithm, for a design that a planner has edited


class Line(Route):
    mm2: float
    material: Material = "copper"


class Span(Model):
    """A conductor between two poles, which are given by their indexes."""

    start: int = Field(alias="from")
    end: int = Field(alias="to")
    conductor: str


class Operation(Model):
    """How the diesel and the battery run. Levels are shares of the usable charge."""

    rule: Literal["load following", "cycle charging", "schedule", "least bill"]
    start_below: float | None = None
    stop_at: float | None = None
    first_hour: int | None = None  # of the year, where a schedule begins
    schedule: tuple[float, ...] | None = None
    backup_level: float | None = None  # that is kept for outages while the grid is up
    # For each simulated year, the peaks to stay below: each month's own, and then its periods'.
    import_caps_kw: tuple[tuple[float, ...], ...] | None = None


class PowerPlant(Model):
    """The supply at one of a village's power houses."""

    pole: int
    sizes: dict[str, float]  # what is bought, by the keys of the supply study's KPIs
    stop_at: float = 0.0  # of cycle charging


class Design(Model):
    objectives: dict[str, float]  # all minimised
    lines: tuple[Line, ...] | None = None
    units: dict[str, dict[str, int]]  # kind, then node
    kpis: dict[str, float] | None = None
    operation: Operation | None = None
    sizes_kw: dict[str, tuple[float, ...]] | None = None  # bus, then hour
    # A village's. Poles are longitude and latitude, or metres if the site has no origin.
    poles: tuple[tuple[float, float], ...] | None = None
    power_houses: tuple[int, ...] | None = None  # their poles
    spans: tuple[Span, ...] | None = None
    drops: tuple[int | None, ...] | None = None  # each building's pole
    plants: tuple[PowerPlant, ...] | None = None
    supply: Ledger | None = None  # of all plants
    cash_flow: tuple[float, ...] | None = None  # from year 0, before any loan

    def value(self, key: str) -> float:
        """An objective or a KPI."""
        return self.objectives[key] if key in self.objectives else (self.kpis or {})[key]


def front_of(designs: Sequence[Design]) -> Floats:
    """The objectives, one row a design."""
    return np.array([list(design.objectives.values()) for design in designs])


class Compromise(Model):
    """Indexes into the designs."""

    max_min: int
    topsis: int


class Metrics(Model):
    """The paper's four measures of a front, and its normalised hypervolume."""

    hyperarea: float
    spread: float
    spacing: float
    hole_relative_size: float
    hypervolume: float


class Checkpoint(Model):
    """An outline of the front at one moment of the search."""

    generation: int
    evaluations: int
    seconds: float
    front: tuple[tuple[float, ...], ...]


class History(Model):
    # A long run sums its generations in equal groups; this is the last one of each group.
    generations: tuple[int, ...] = ()
    settled: dict[str, tuple[int, ...]] = {}  # noqa: RUF012 - pydantic copies defaults
    checkpoints: tuple[Checkpoint, ...] = ()
    curves: dict[str, tuple[float, ...]] | None = None  # an algorithm's own record, by generation
    linkage: tuple[tuple[float, ...], ...] | None = None  # of the last population, as in scipy


class Streets(Model):
    """The routes that a map gave a search. A design's lines end at nodes and at these junctions."""

    junctions: tuple[Node, ...]
    routes: tuple[Distance, ...]  # each with its path


class Result(Model):
    format: Literal[1] = 1
    study: str
    algorithm: str
    seed: int
    evaluations: int
    seconds: float
    stopped_early: bool = False
    version: str | None = None  # of Reefgrid
    fingerprint: str | None = None  # of the inputs that the study reads
    compromise: Compromise
    metrics: Metrics
    settings: SearchSettings
    designs: tuple[Design, ...]
    history: History = History()
    proven_gap: float | None = None
    notes: tuple[str, ...] = ()
    second_front: "Result | None" = None  # of the same run, on other objectives
    streets: Streets | None = None
    unreachable: dict[str, str] | None = None  # buildings that no design connects, each with why
    follows: int | None = None  # the design of the first front that a second one builds on

    @property
    def size(self) -> int:
        return len(self.designs)

    def front(self) -> Floats:
        return front_of(self.designs)

    def to_frame(self) -> "pd.DataFrame":
        """One row for each design, by its index: objectives, KPIs, and the units of each kind."""
        import pandas as pd

        rows = [
            design.objectives
            | (design.kpis or {})
            | {f"{kind}_units": sum(at.values()) for kind, at in design.units.items()}
            for design in self.designs
        ]
        return pd.DataFrame(rows).rename_axis("design")

    def __repr__(self) -> str:  # the whole of it would flood a notebook
        return f"<Result of the {self.study} study by {self.algorithm}: {self.size:,} designs>"

    __str__ = __repr__

    def to_json(self) -> str:
        return self.model_dump_json(exclude_none=True)
