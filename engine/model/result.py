"""What every study returns."""

from typing import Literal

import numpy as np

from engine.arrays import Floats
from engine.model.base import Model
from engine.model.equipment import Material
from engine.model.search import SearchSettings
from engine.model.site import Route


class Line(Route):
    mm2: float
    material: Material = "copper"


class Design(Model):
    objectives: dict[str, float]
    lines: tuple[Line, ...] | None = None
    units: dict[str, dict[str, int]]  # kind, then node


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


class Result(Model):
    format: Literal[1] = 1
    study: str
    algorithm: str
    seed: int
    evaluations: int
    seconds: float
    stopped_early: bool = False
    compromise: Compromise
    metrics: Metrics
    settings: SearchSettings
    designs: tuple[Design, ...]
    history: History = History()

    @property
    def size(self) -> int:
        return len(self.designs)

    def front(self) -> Floats:
        """The objectives, one row a design."""
        return np.array([list(design.objectives.values()) for design in self.designs])

    def to_json(self) -> str:
        return self.model_dump_json(exclude_none=True)
