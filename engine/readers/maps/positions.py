"""Latitude and longitude as metres east and north."""

import numpy as np

from engine.arrays import Floats

_EQUATOR_M = 6_378_137.0  # WGS 84
_ECCENTRICITY_SQUARED = 6.694_379_990_14e-3


def in_space_m(degrees: Floats) -> Floats:
    longitude, latitude = np.radians(degrees).T
    radius = _EQUATOR_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    flat = radius * np.cos(latitude)
    height = radius * (1 - _ECCENTRICITY_SQUARED) * np.sin(latitude)
    return np.array([flat * np.cos(longitude), flat * np.sin(longitude), height]).T


def in_metres(degrees: Floats, origin: Floats) -> Floats:
    """Rows of (longitude, latitude) on the plane that touches the Earth at the origin.

    Within 100 km of it, distances are right to about a part in 10,000.
    """
    longitude, latitude = np.radians(origin)
    east = [-np.sin(longitude), np.cos(longitude), 0]
    north = [
        -np.sin(latitude) * np.cos(longitude),
        -np.sin(latitude) * np.sin(longitude),
        np.cos(latitude),
    ]
    return (in_space_m(degrees) - in_space_m(origin)) @ np.array([east, north]).T


def middle(degrees: Floats) -> Floats:
    """The given point that is nearest the centre, also across the date line."""
    points = in_space_m(degrees)
    return degrees[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()]


def outline_centre(ring: Floats) -> tuple[Floats, float]:
    """The centroid and the area of a polygon, in its own units."""
    corners = ring - ring[0]  # degrees have few digits left over for a building's size
    following = np.roll(corners, -1, axis=0)
    doubled = corners[:, 0] * following[:, 1] - corners[:, 1] * following[:, 0]
    if not doubled.sum():
        return ring.mean(axis=0), 0.0
    return ring[0] + doubled @ (corners + following) / (3 * doubled.sum()), abs(doubled.sum()) / 2


def in_degrees(metres: Floats, origin: Floats) -> Floats:
    """The inverse of `in_metres`."""
    degrees = np.tile(origin, (len(metres), 1)).astype(float)
    for _ in range(12):
        metres_a_degree = np.radians(_EQUATOR_M) * np.column_stack(
            [np.cos(np.radians(degrees[:, 1])), np.ones(len(metres))]
        )
        degrees += (metres - in_metres(degrees, origin)) / metres_a_degree
    degrees[:, 0] = (degrees[:, 0] + 180) % 360 - 180
    return degrees
