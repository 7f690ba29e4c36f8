"""Weights from pairwise comparisons: Saaty's eigenvector, and fuzzy AHP by Buckley or Chang.

A fuzzy number is a triangle (low, middle, high) along the last axis. The fuzzy functions take any
number of matrices at once, along leading axes.
"""

from typing import Literal, NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from engine.arrays import Floats

Method = Literal["buckley", "chang"]
MOST_COMPARED = 10
MOST_INCONSISTENCY = 0.1
_STRONGEST = 9
_RANDOM_INDEX = dict(enumerate((0.58, 0.90, 1.12, 1.24, 1.32, 1.41, 1.45, 1.49), 3))


class Weights(NamedTuple):
    crisp: Floats  # they add up to 1
    fuzzy: Floats


def square(upper: ArrayLike, count: int) -> Floats:
    """The reciprocal matrix of an upper triangle that is given row by row."""
    matrix = np.ones((count, count))
    matrix[np.triu_indices(count, 1)] = upper
    return matrix / matrix.T


def fuzzified(matrix: Floats) -> Floats:
    """One step of the scale either way, within 1 to 9. Equal stays exactly equal."""
    strength = np.maximum(matrix, 1 / matrix)
    spread = np.where(strength > 1 + 1e-9, 1.0, 0.0)
    high = np.maximum(np.minimum(strength + spread, _STRONGEST), strength)
    triangle = np.stack([np.maximum(strength - spread, 1), strength, high], axis=-1)
    return np.where(matrix[..., None] >= 1, triangle, 1 / triangle[..., ::-1])


def eigen(matrix: Floats) -> tuple[Floats, float]:
    """The principal eigenvector, and the consistency ratio."""
    values, vectors = np.linalg.eig(matrix)
    principal, count = values.real.argmax(), len(matrix)
    vector = np.abs(vectors[:, principal].real)
    index = max(values.real[principal] - count, 0) / max(count - 1, 1)
    return vector / vector.sum(), float(index / _RANDOM_INDEX[count]) if count > 2 else 0.0


def _shares(parts: Floats) -> Floats:
    return parts / parts.sum(axis=-2, keepdims=True)[..., ::-1]


def buckley(fuzzy: Floats) -> Weights:
    """The geometric mean of each row, as a share of all, and then its centroid."""
    shares = _shares(np.exp(np.log(fuzzy).mean(axis=-2)))
    shares = shares / shares.mean(axis=-1, keepdims=True).sum(axis=-2, keepdims=True)
    return Weights(shares.mean(axis=-1), shares)


def chang(fuzzy: Floats) -> Weights:
    """Extent analysis. A criterion whose extent lies wholly below another's gets zero."""
    extents = _shares(fuzzy.sum(axis=-2))
    own, other = extents[..., :, None, :], extents[..., None, :, :]
    overlap, behind = np.maximum(own[..., 2] - other[..., 0], 0), other[..., 1] - own[..., 1]
    possibility = np.divide(
        overlap, overlap + behind, out=np.ones_like(behind), where=behind > 1e-12
    )
    least = possibility.min(axis=-1)
    return Weights(least / least.sum(axis=-1, keepdims=True), extents)


METHODS = {"buckley": buckley, "chang": chang}


def least_consistent_pair(matrix: Floats) -> tuple[int, int, float]:
    """The pair that disagrees most with the others, and the ratio that they suggest for it."""
    logs, count = np.log(matrix), len(matrix)
    rows = logs.sum(axis=1)
    indirect = (rows[:, None] - rows - 2 * logs) / (count - 2)
    first, second = np.unravel_index(np.triu(np.abs(indirect - logs)).round(9).argmax(), logs.shape)
    return int(first), int(second), float(np.exp(indirect[first, second]))


def consensus(weights: Floats) -> float:
    """Goepel's (2018) indicator, from 0 to 1, of one row of weights for each person."""
    count = weights.shape[1]
    between = (
        scipy.special.entr(weights.mean(axis=0)).sum()
        - scipy.special.entr(weights).sum(axis=1).mean()
    )
    extreme = np.array([_STRONGEST, *[1] * (count - 1)]) / (count + _STRONGEST - 1)
    floor = np.exp(scipy.special.entr(extreme).sum()) / count
    return float(np.clip((np.exp(-between) - floor) / (1 - floor), 0, 1))
