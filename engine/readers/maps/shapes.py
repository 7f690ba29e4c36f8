"""From any geometry to the plain outlines and lines that a project stores."""

from collections.abc import Iterator

import numpy as np
import shapely

from engine.arrays import Bools, Floats, Ints
from engine.model.site import MOST_CORNERS
from engine.readers.maps.features import Shapes
from engine.readers.options import Box

POINT, LINE, OUTLINE = 0, 1, 2  # shapely's dimensions


def _parts(shapes: Shapes, dimension: int) -> tuple[Shapes, Ints]:
    """The single lines or polygons in the shapes, and the shape that each came from."""
    parts, owners = shapes, np.arange(len(shapes))
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, within = shapely.get_parts(parts, return_index=True)
        owners = owners[within]
    kept = (shapely.get_dimensions(parts) == dimension) & ~shapely.is_empty(parts)
    return parts[kept], owners[kept]


def mended(shapes: Shapes) -> tuple[Shapes, Bools]:
    """Valid shapes, and which outlines were not. A line that closes on itself is an outline."""
    shapes = shapes.copy()
    is_ring = shapely.get_type_id(shapes) == shapely.GeometryType.LINESTRING
    is_ring &= shapely.is_closed(shapes) & (shapely.get_num_points(shapes) > 3)
    for at in np.flatnonzero(is_ring):
        shapes[at] = shapely.Polygon(shapes[at].coords)
    is_invalid = (shapely.get_dimensions(shapes) == OUTLINE) & ~shapely.is_valid(shapes)
    shapes[is_invalid] = shapely.make_valid(shapes[is_invalid], method="structure")
    return shapes, is_invalid


def footprints(shapes: Shapes) -> Shapes:
    """The outer wall of each valid shape's largest polygon, or else the shape's centroid."""
    parts, owners = _parts(shapes, OUTLINE)
    by_area = np.lexsort((-shapely.area(parts), owners))
    outlined, first = np.unique(owners[by_area], return_index=True)
    found = shapely.centroid(shapes)
    found[outlined] = shapely.polygons(shapely.get_exterior_ring(parts[by_area[first]]))
    return found


def corners(outline: shapely.Polygon) -> Floats:
    return shapely.get_coordinates(outline)[:-1]


def clipped_parts(shapes: Shapes, dimension: int, clip: Box | None) -> tuple[Shapes, Ints]:
    parts, owners = _parts(shapes, dimension)
    if clip is None:
        return parts, owners
    box = shapely.box(*clip)
    # What lies inside is left alone, so that it stays equal to an earlier import of it.
    cut = ~shapely.covers(box, parts)
    parts[cut] = shapely.intersection(parts[cut], box)
    parts, within = _parts(parts, dimension)
    return parts, owners[within]


def road_pieces(line: shapely.LineString) -> Iterator[Floats]:
    points = shapely.get_coordinates(line)
    for start in range(0, len(points) - 1, MOST_CORNERS - 1):
        yield points[start : start + MOST_CORNERS]


def area_pieces(area: shapely.Polygon) -> Iterator[Floats]:
    """Outlines with no holes that together cover the area, so that an island in a lake is free."""
    waiting = [area]
    while waiting:
        piece = waiting.pop()
        west, south, east, north = piece.bounds
        holes_x = sorted(shapely.Polygon(hole).centroid.x for hole in piece.interiors)
        cut = holes_x[len(holes_x) // 2] if holes_x else (west + east) / 2
        if (not holes_x and len(piece.exterior.coords) <= MOST_CORNERS) or not west < cut < east:
            yield corners(piece.exterior)
        else:
            halves = shapely.box([west, cut], south, [cut, east], north)
            waiting += list(_parts(shapely.intersection(piece, halves), OUTLINE)[0])
