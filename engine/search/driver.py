"""Steps any algorithm until its budget is spent, and keeps the record."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from engine.model.result import Checkpoint, History
from engine.search.archive import Archive

MOST_HISTORY_ROWS = 500
OUTLINE_POINTS = 60
CHECKPOINT_GROWTH = 1.2


class Algorithm(Protocol):
    """What a `Search` can step. It keeps its designs in the search's archive."""

    def step(self) -> dict[str, int]:
        """One generation. Returns how many larvae of each origin settled, if it has larvae."""


@dataclass(frozen=True)
class Budget:
    """A count of generations, which is repeatable; or, if given, a time."""

    generations: int | None
    seconds: float | None = None


class Search:
    """One run of an algorithm: its budget, its clock, and its history."""

    def __init__(self, archive: Archive, budget: Budget, wants_stop: Callable[[], bool]) -> None:
        self.archive, self.budget, self._wants_stop = archive, budget, wants_stop
        self._deadline = np.inf
        self.generation = 0
        self.seconds = 0.0
        self.stopped_early = False
        self.own_share_done = 0.0  # for an algorithm that knows when it has nothing left to do
        self._founding_share = 0.0
        self._began, self._report = 0.0, lambda: None
        self._group_size = 1
        self._settled: dict[str, list[int]] = {}
        self._checkpoints: list[Checkpoint] = []

    @property
    def fraction_done(self) -> float:
        """From 0 to 1, by the time if the budget has one, and else by the generations."""
        if self.budget.seconds is not None:
            return max(self.own_share_done, min(1.0, self.seconds / self.budget.seconds))
        to_do = 1 - self.generation / (self.budget.generations or np.inf)
        return max(self.own_share_done, 1 - to_do * (1 - self._founding_share))

    @property
    def seconds_left(self) -> float:
        """Infinite if the budget has no time."""
        return max(0.0, self._deadline - time.perf_counter())

    def must_end(self) -> bool:
        """For an algorithm whose generations are long, so that it can cut one short."""
        return time.perf_counter() >= self._deadline or self._wants_stop()

    def run(self, start: Callable[[], Algorithm], report: Callable[[], None]) -> None:
        """Start an algorithm and step it. `report` is called first, and between generations."""
        report()
        self._began, self._report = time.perf_counter(), report
        self._deadline = self._began + (self.budget.seconds or np.inf)
        algorithm = start()
        while True:
            self._note_the_time()
            self.stopped_early = self._wants_stop()
            if self.fraction_done >= 1 or self.stopped_early:
                return
            report()
            self._record(algorithm.step())

    def report_founding(self, share_done: float) -> None:
        """For an algorithm that does a share of all its work before its first generation."""
        self._founding_share = share_done
        self._note_the_time()
        self._report()

    def _note_the_time(self) -> None:
        self.seconds = time.perf_counter() - self._began
        marked = self._checkpoints[-1].evaluations if self._checkpoints else 0
        if self.archive.evaluations > marked * CHECKPOINT_GROWTH:
            self._checkpoints.append(self._checkpoint())

    def history(self) -> History:
        """What has been recorded so far, with an outline of the front as it is now."""
        checkpoints = [c for c in self._checkpoints if c.generation < self.generation]
        rows = -(-self.generation // self._group_size) if self._settled else 0
        return History(
            generations=tuple(
                min(row * self._group_size, self.generation) for row in range(1, rows + 1)
            ),
            settled={origin: tuple(counts) for origin, counts in self._settled.items()},
            checkpoints=(*checkpoints, self._checkpoint()),
        )

    def _checkpoint(self) -> Checkpoint:
        return Checkpoint(
            generation=self.generation,
            evaluations=self.archive.evaluations,
            seconds=round(self.seconds, 4),
            front=self.archive.objectives[self.archive.thinned(OUTLINE_POINTS)].tolist(),
        )

    def _record(self, settled: dict[str, int]) -> None:
        if self.generation == MOST_HISTORY_ROWS * self._group_size:
            self._group_size *= 2
            for counts in self._settled.values():
                counts[:] = [a + b for a, b in zip(counts[::2], counts[1::2], strict=True)]
        for origin, count in settled.items():
            counts = self._settled.setdefault(origin, [])
            if self.generation % self._group_size == 0:
                counts.append(0)
            counts[-1] += count
        self.generation += 1
