"""How firmly weights choose a design. Every criterion is minimised."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.decision.compromise import memberships, topsis, topsis_of_each

# On a dense front the winner changes at a touch, so it also matters whether it changes much.
ALIKE = 0.1
_SHIFTS = np.arange(1, 200) / 200


def alike(front: Floats, design: int) -> Bools:
    """The designs within a tenth of each criterion's range of one design."""
    scores = memberships(front)
    return np.abs(scores - scores[design]).max(axis=1) <= ALIKE


def win_shares(front: Floats, weights: Floats) -> Floats:
    return np.bincount(topsis_of_each(front, weights), minlength=len(front)) / len(weights)


@dataclass(frozen=True)
class Tipping:
    """The least change of a weight, in half points, that brings a design in."""

    shift: float
    design: int


def tipping_points(
    front: Floats, weights: Floats, criterion: int
) -> tuple[Tipping | None, Tipping | None]:
    """To any other design, and to one that is not alike. The other weights keep their ratios."""
    shifts = np.column_stack([_SHIFTS, -_SHIFTS]).ravel()
    shifts = shifts[np.abs(weights[criterion] + shifts - 0.5) <= 0.5]
    others = np.where(np.arange(len(weights)) == criterion, 0, weights + 1e-12)
    moved = np.outer(1 - weights[criterion] - shifts, others / others.sum())
    moved[:, criterion] = weights[criterion] + shifts
    winner, winners = topsis(front, weights), topsis_of_each(front, moved)

    def first(rows: Ints) -> Tipping | None:
        return Tipping(float(shifts[rows[0]]), int(winners[rows[0]])) if len(rows) else None

    return first(np.flatnonzero(winners != winner)), first(
        np.flatnonzero(~alike(front, winner)[winners])
    )
