"""A table with a column of shapes as well-known text, as Open Buildings and QGIS write it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

import numpy as np

from engine.errors import InputError, quoted
from engine.readers.maps.features import (
    LOCAL,
    MOST_FEATURES,
    WGS_84,
    Layer,
    Tags,
    refuse_many_features,
    tags_of,
)
from engine.readers.maps.site_reading import SiteReading
from engine.readers.maps.site_tables import columns_by_field, look_like_degrees
from engine.readers.options import ReadOptions
from engine.readers.tables.numbers import MISSING
from engine.readers.tables.text import Row

_WKT = re.compile(
    r"\s*(?:SRID=(\d+);)?(?=((MULTI)?(POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION) ?Z?M? ?\([\s(]*"
    r"(-?[\d.]|[A-Z]{5}))",
    re.IGNORECASE,
)
_NODE_FIELDS = ("name", "load", "load_scale", "max_units", "junction")


def _header_and_column(head: list[Row]) -> tuple[int, int] | None:
    """The row of the headings, which a title may stand above, and the column of the shapes."""
    for at, (_, cells) in enumerate(head):
        for column, cell in enumerate(cells):
            if _WKT.match(cell):
                filled = [
                    sum(map(bool, row)) * any(row[column : column + 1]) for _, row in head[:at]
                ]
                widest = [row for row, count in enumerate(filled) if count == max(filled)]
                return (widest[-1] if widest else -1), column
    return None


def without_srids(text: str) -> str:
    """Their semicolons would pass for the table's separator."""
    return re.sub(r"SRID=\d+;", "", text)


def is_wkt_table(head: list[Row]) -> bool:
    """A list of distances stays one, even with the way of each route."""
    found = _header_and_column(head)
    if not found:
        return False
    return not {"from", "to", "length_m"} <= columns_by_field(head[found[0]][1]).keys()


def read_wkt_table(
    head: list[Row], rest: Iterator[Row], options: ReadOptions, warnings: list[str]
) -> SiteReading:
    import shapely

    from engine.readers.maps.coordinate_systems import could_be_degrees
    from engine.readers.maps.from_layers import read_layers

    at, column = _header_and_column(head) or (-1, 0)
    header = [cell.strip() for cell in head[at][1]] if at >= 0 else []
    below = islice(chain(head[at + 1 :], rest), MOST_FEATURES + 1)
    rows = [row for row in below if [cell.strip() for cell in row[1]] != header]
    refuse_many_features(len(rows))
    # Alone in its table, a shape needs no quotes around its commas.
    is_alone = len(header) == 1
    cells = [",".join(row if is_alone else row[column : column + 1]).strip() for _, row in rows]
    starts = list(map(_WKT.match, cells))
    texts = [
        cell[start.end() :] if start else cell for cell, start in zip(cells, starts, strict=True)
    ]
    with np.errstate(invalid="ignore", over="ignore"):
        shapes = shapely.from_wkt(np.array(texts, object), on_invalid="fix")
    for (line, _), cell, shape in zip(rows, cells, shapes, strict=True):
        if shape is None and cell.lower() not in MISSING and _WKT.match(cell):
            raise InputError(
                f"Line {line}: {quoted(cell)} is not a whole shape. Export it again as WKT, in "
                "quotes."
            )

    fields = columns_by_field(header)
    points = shapely.get_coordinates(shapes)
    codes = {f"EPSG:{start[1]}" for start in starts if start and start[1]}
    if len(codes) > 1:
        raise InputError("The shapes are in several coordinate systems. Export them in one.")
    crs = next(iter(codes), None)
    if not crs and {"latitude", "longitude"} <= fields.keys() and could_be_degrees(points):
        crs = WGS_84
    elif not crs and {"x_m", "y_m"} <= fields.keys() and not look_like_degrees(points):
        crs = LOCAL
    # Here "building" is OpenStreetMap's kind of building, and not a name.
    named = columns_by_field([name * (name.lower() != "building") for name in header])
    keys = {place: field for field, place in named.items() if field in _NODE_FIELDS}
    header = [keys.get(place, name) for place, name in enumerate(header)]
    tags = [_tags(header, row) for _, row in rows]
    layer = Layer("", shapes, tags, [line for line, _ in rows], crs)
    return read_layers("Table of shapes", [layer], options, warnings, "Line")


def _tags(header: list[str], cells: list[str]) -> Tags:
    tags = tags_of(zip(header, map(str.strip, cells), strict=False))
    for key in ("load_scale", "max_units"):
        if tags.get(key, "").lower() in MISSING:
            tags.pop(key, None)
    with suppress(KeyError, ValueError):  # the model words what is no number
        tags["load_scale"] = float(tags["load_scale"].replace(",", "."))
    return tags
