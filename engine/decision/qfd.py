"""Fuzzy QFD in two linked matrices. Triangles lie along the last axis."""

import numpy as np

from engine.arrays import Floats

# Table 7 of Echeverri Martínez et al. (2020), by each triangle's middle.
SCALE = {1: (1, 1, 1), 3: (2, 3, 4), 5: (4, 5, 6), 7: (6, 7, 8), 9: (8, 9, 10)}


def centroid(fuzzy: Floats) -> Floats:
    return fuzzy.mean(axis=-1)


def deployed(importance: Floats, relations: Floats) -> Floats:
    """The weights of a matrix's columns from those of its rows. Their centroids add up to 1."""
    weights = np.einsum("rt,rct->ct", importance, relations)
    return weights / centroid(weights).sum()
