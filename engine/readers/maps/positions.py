"""Latitude and longitude as metres east and north."""

import numpy as np

from engine.arrays import Floats

_TO_SPACE = "+proj=pipeline +step +proj=cart +ellps=WGS84"


def _transformed(points: Floats, pipeline: str) -> Floats:
    """Rows of three coordinates, which are NaN where a point is."""
    from pyproj import Transformer

    rows = np.asarray(points, float).reshape(-1, 2)
    first, second = rows.T.tolist()  # pyproj would take an array of one number for a scalar
    axes = Transformer.from_pipeline(pipeline).transform(first, second, [0.0] * len(rows))
    return np.where(np.isnan(rows).any(axis=1, keepdims=True), np.nan, np.column_stack(axes))


def _at(origin: Floats) -> str:
    return f"+ellps=WGS84 +lon_0={origin[0]:.14f} +lat_0={origin[1]:.14f}"


def in_space_m(degrees: Floats) -> Floats:
    return _transformed(degrees, _TO_SPACE)


def in_metres(degrees: Floats, origin: Floats) -> Floats:
    """Rows of (longitude, latitude) on the plane that touches the Earth at the origin.

    Within 100 km of it, distances are right to about a part in 10,000.
    """
    # This is the orthographic projection, but it also places a stray point beyond the horizon.
    metres = _transformed(degrees, f"{_TO_SPACE} +step +proj=topocentric {_at(origin)}")
    return metres[:, :2].reshape(np.shape(degrees))


def in_degrees(metres: Floats, origin: Floats) -> Floats:
    """The inverse of `in_metres`."""
    return _transformed(metres, f"+proj=pipeline +step +inv +proj=ortho {_at(origin)}")[:, :2]


def middle(degrees: Floats) -> Floats:
    """The given point that is nearest the centre, also across the date line."""
    points = in_space_m(degrees)
    return degrees[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()]


def outline_centre(ring: Floats) -> tuple[Floats, float]:
    """The centroid and the area of a polygon, in its own units."""
    import shapely

    if len(ring) < 3 or not (outline := shapely.Polygon(ring)).area:
        return ring.mean(axis=0), 0.0
    return np.array(outline.centroid.coords[0]), outline.area
