"""A linear program in HiGHS that is built from arrays, and can be solved again after a change."""

from collections.abc import Callable

import highspy
import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints

Term = tuple[ArrayLike, ArrayLike]  # columns, and their coefficients


class LinearProgram:
    """It minimises."""

    def __init__(self, **options: bool | float | str) -> None:
        self._highs = highspy.Highs()
        for name, value in ({"output_flag": False} | options).items():
            self._highs.setOptionValue(name, value)

    @property
    def row_count(self) -> int:
        """The constraints so far."""
        return self._highs.getNumRow()

    @property
    def objective(self) -> float:
        """Of the last solution."""
        return self._highs.getObjectiveValue()

    def columns(self, cost: ArrayLike, lower: ArrayLike = 0, upper: ArrayLike = np.inf) -> Ints:
        """New variables, in the shape that the three arguments have together."""
        costs, *bounds = np.broadcast_arrays(cost, lower, upper)
        first, none = self._highs.getNumCol(), np.zeros(0, np.int32)
        each, low, high = (np.ravel(part).astype(float) for part in (costs, *bounds))
        self._highs.addCols(costs.size, each, low, high, 0, none, none, np.zeros(0))
        return first + np.arange(costs.size).reshape(costs.shape)

    def bound(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        """Give columns new bounds."""
        self._highs.changeColsBounds(
            columns.size, columns.ravel().astype(np.int32), lower.ravel(), upper.ravel()
        )

    def rows(self, lower: ArrayLike, upper: ArrayLike, *terms: Term) -> None:
        """Sums of the terms, one for each element of the shape that all arrays have together."""
        low, high, *parts = map(np.ravel, np.broadcast_arrays(lower, upper, *sum(terms, ())))
        self.matrix(low, high, np.column_stack(parts[::2]), np.column_stack(parts[1::2]))

    def matrix(self, lower: Floats, upper: Floats, columns: Ints, values: Floats) -> None:
        """The last two are (row, term). No row may name a column twice."""
        is_used = np.abs(values) > 1e-9
        counts = is_used.sum(axis=1)
        self._highs.addRows(
            len(counts),
            lower.astype(float),
            upper.astype(float),
            int(counts.sum()),
            (np.cumsum(counts) - counts).astype(np.int32),
            columns[is_used].astype(np.int32),
            values[is_used].astype(float),
        )

    def drop_slack_rows(self, first: int, end: int) -> None:
        """Of those in that range, the ones that the last solution does not rest on."""
        statuses = self._highs.getBasis().row_status[first:end]
        slack = first + np.flatnonzero([s == highspy.HighsBasisStatus.kBasic for s in statuses])
        self._highs.deleteRows(len(slack), slack.astype(np.int32))

    def stop_when(self, must_end: Callable[[], bool]) -> None:
        """Ask this while solving, and give up when it says so."""
        for hook in (self._highs.cbSimplexInterrupt, self._highs.cbIpmInterrupt):
            hook.subscribe(lambda event: event.interrupt(must_end()))

    def solve(self) -> Floats | None:
        """The value of each column; None if no optimum was found."""
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return np.array(self._highs.getSolution().col_value)
