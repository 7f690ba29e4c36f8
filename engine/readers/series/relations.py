"""How columns of power relate: which are the same, and which are sums or parts of others."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Ints
from engine.readers.series.calendar import Recording, have_same_steps
from engine.readers.series.stamps import DAY_MIN
from engine.readers.series.traits import FEWEST_ROWS

_MOST_ROWS = 2500
_MOST_NESTED = 120  # columns, among which sums of only some are looked for


class Relations:
    """Compares some recordings, each by its place in the list, on a sample of common steps."""

    def __init__(self, recordings: list[Recording]) -> None:
        self.recordings = recordings
        first = recordings[0]
        grid = max(recordings, key=lambda one: (np.median(one.length_min[:999]), len(one.values)))
        is_shared = all(have_same_steps(first, other) for other in recordings)
        rows = np.arange(len(grid.values))
        if len(rows) > _MOST_ROWS:
            rows = np.sort(np.random.default_rng(0).choice(rows, _MOST_ROWS, replace=False))

        def at(some: Ints) -> Floats:
            if is_shared:
                return np.array([one.values[some] for one in recordings])
            starts, lengths = grid.start_min[some], grid.length_min[some]
            ends = (one.accumulated(np.array([starts, starts + lengths]))[0] for one in recordings)
            return np.array([(after - before) / lengths for before, after in ends])

        self.levels = at(rows)
        self._at, self._rows = at, rows
        self._rows_a_day = max(1, round(DAY_MIN / np.median(grid.length_min[:999])))
        self.sizes = np.abs(self.levels).mean(axis=1)
        self.has_evidence = len(rows) >= FEWEST_ROWS

    @cached_property
    def changes(self) -> Floats:
        """From step to step, less the same a week or a day before: buildings share that rhythm."""
        at, day = self._at, self._rows_a_day
        lag = next((lag for lag in (7 * day, day) if self._rows[-1] > 2 * lag), 0)
        is_late = self._rows > lag
        rows = self._rows[is_late]
        changes = self.levels[:, is_late] - at(rows - 1)
        changes -= at(rows - lag) - at(rows - lag - 1) if lag else 0
        # What is left of a smooth, computed profile is its rounding and its season.
        is_rough = np.abs(changes).mean(axis=1) > 0.02 * self.sizes
        return changes * (is_rough & bool(lag))[:, None]

    def multiples(self) -> Iterator[tuple[int, int, float]]:
        """Pairs of which the second is the first times a factor, but for rounding."""
        if not self.has_evidence:
            return
        products = self.levels @ self.levels.T
        lengths = np.sqrt(np.diag(products)).clip(min=1e-100)
        is_close = np.abs(products) / np.outer(lengths, lengths) > 0.9995
        for a, b in zip(*np.nonzero(np.triu(is_close, 1)), strict=True):
            factor = products[a, b] / products[a, a]
            # Two loads that hardly change are nearly multiples, but do not move together.
            rest = self.levels[b] - factor * self.levels[a]
            if rest.std() <= 0.15 * self.levels[b].std() + 1e-12 * self.sizes[b]:
                yield int(a), int(b), float(factor)

    def keep_pace(self, a: int, b: int) -> bool:
        """Whether two have the same energy all along, as a counter and samples of its power do."""
        one, other = self.recordings[a], self.recordings[b]
        first = max(one.start_min[0], other.start_min[0])
        last = min(one.start_min[-1], other.start_min[-1])
        times = np.linspace(first, last, 25)
        parts = [np.diff(recording.accumulated(times)[0]) for recording in (one, other)]
        lead = np.abs(np.cumsum(parts[0] - parts[1])).max()
        return bool(last > first and lead <= 0.05 * abs(parts[0].sum()))

    def are_close(self, a: int, b: int) -> bool:
        """Step by step, but for samples that miss a little, or a count that is a step late."""
        near = (self._at((self._rows + lag) % (self._rows[-1] + 1))[b] for lag in (0, -1, 1))
        return any(np.abs(self.levels[a] - own).mean() < 0.1 * self.sizes[a] for own in near)

    def sums(self) -> Iterator[tuple[int, list[int]]]:
        """Each that is the sum of two or more others, with those. Subtotals come before totals."""
        order = [at for at in np.argsort(self.sizes, kind="stable") if self.sizes[at] > 0]
        parts: list[int] = []
        for at in order:
            is_tried = at == order[-1] or (self.has_evidence and len(order) <= _MOST_NESTED)
            if is_tried and len(parts) > 1 and (found := self._parts_of(at, parts)):
                yield int(at), found
            else:
                parts.append(int(at))

    def _parts_of(self, whole: int, parts: list[int]) -> list[int]:
        trials = [parts]
        if self.levels.shape[1] > 3 * len(parts) and len(parts) <= _MOST_NESTED:
            columns = self.levels[parts]
            shares = np.linalg.lstsq(columns @ columns.T, columns @ self.levels[whole])[0]
            trials.append([part for part, share in zip(parts, shares, strict=True) if share > 0.5])
        for some in trials:
            rest = np.abs(self.levels[whole] - self.levels[some].sum(axis=0)).mean()
            if len(some) > 1 and rest <= 0.012 * self.sizes[whole]:
                return some
        return []

    def is_within(self, part: int, whole: int) -> bool:
        """Whether one is hardly ever more than the other."""
        slack = 0.05 * self.sizes[whole]
        return bool(np.mean(self.levels[part] > self.levels[whole] + slack) <= 0.02)

    def is_part_of(self, part: int, whole: int) -> bool:
        """Whether each jump of one shows in the other, at its full size."""
        jumps = self.changes[part]
        if not (self.has_evidence and jumps.any() and self.is_within(part, whole)):
            return False
        share = jumps @ self.changes[whole] / (jumps @ jumps)
        error = (self.changes[whole] - share * jumps).std() / np.linalg.norm(jumps)
        return bool(share > 4 * error and abs(share - 1) < 0.1 + 2 * error)

    def move_together(self) -> Iterator[tuple[int, int]]:
        """Pairs whose jumps are far more alike than those of two buildings are."""
        lengths = np.linalg.norm(self.changes, axis=1).clip(min=1e-100)
        alike = self.changes @ self.changes.T / np.outer(lengths, lengths) > 0.9
        for a, b in zip(*np.nonzero(np.triu(alike & self.has_evidence, 1)), strict=True):
            yield int(a), int(b)

    def is_envelope(self, outer: int, inner: int) -> bool:
        """Whether one is always a little above the other, as the maximum within each step is."""
        high, low = self.levels[outer], self.levels[inner]
        if not (self.has_evidence and (high >= low).all() and high.mean() < 2 * low.mean()):
            return False
        jumps = self.changes[[outer, inner]]
        return bool(jumps[0] @ jumps[1] > 0.5 * np.linalg.norm(jumps, axis=1).prod())

    def are_in_turns(self) -> bool:
        """Whether there is hardly a step in which two of them have power."""
        active = np.count_nonzero(self.levels, axis=0)
        return bool(self.has_evidence and np.mean(active > 1) < 0.005 and np.mean(active) > 0.9)
