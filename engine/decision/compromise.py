"""Max-min and TOPSIS. Every objective is minimised, and a tie goes to the first design."""

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints

_TIE_DECIMALS = 12  # so that rounding, and with it the choice of units, cannot break a tie


def memberships(front: ArrayLike) -> Floats:
    """1 at the front's best and 0 at its worst, for each objective; 1 where all are equal."""
    front = np.asarray(front, float)
    span = np.ptp(front, axis=0)
    return 1 - (front - front.min(axis=0)) / np.where(span > 0, span, 1)


def max_min(front: ArrayLike) -> int:
    """The design whose least membership is greatest."""
    return int(memberships(front).min(axis=1).round(_TIE_DECIMALS).argmax())


def closeness(front: ArrayLike, weights: ArrayLike | None = None) -> Floats:
    """TOPSIS closeness, from 0 at the worst corner to 1 at the ideal, on min-max scales.

    Only the ratios of the weights matter. None, or all zero, means equal weights.
    """
    scores = memberships(front)
    given = np.ones(scores.shape[1]) if weights is None else np.asarray(weights, float)
    squared = np.where(given.any(axis=-1, keepdims=True), given, 1) ** 2
    to_best, to_worst = (
        np.sqrt(squared @ (scores - end).T ** 2) for end in (scores.max(axis=0), scores.min(axis=0))
    )
    total = to_best + to_worst
    return np.divide(to_worst, total, out=np.ones_like(total), where=total > 0)


def topsis_of_each(front: ArrayLike, weights: ArrayLike | None) -> Ints:
    """For each row of weights, the design of greatest closeness."""
    return closeness(front, weights).round(_TIE_DECIMALS).argmax(axis=-1)


def topsis(front: ArrayLike, weights: ArrayLike | None = None) -> int:
    """The design of greatest closeness."""
    return int(topsis_of_each(front, weights))
