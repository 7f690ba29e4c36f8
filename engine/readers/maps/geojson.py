"""Nodes from GeoJSON points or building outlines."""

import re
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError, naming
from engine.model.base import validated
from engine.model.site import MOST_NODES, Node
from engine.readers.maps.positions import outline_centre
from engine.readers.maps.site_reading import MOST_NODES_READ, SiteReading
from engine.readers.maps.site_tables import METRES_IN, distinct_names
from engine.readers.maps.strays import without_strays
from engine.readers.options import ReadOptions

_MERCATOR_RADIUS_M = 6_378_137.0


def is_geojson(document: Any) -> bool:
    if not isinstance(document, dict) or "header" in document:  # NASA POWER's series are a Feature
        return False
    return document.get("type") in ("FeatureCollection", "Feature")


def read_geojson(
    document: dict[str, Any], warnings: list[str], options: ReadOptions | None = None
) -> SiteReading:
    options = options or ReadOptions()
    features = document.get("features") if document["type"] == "FeatureCollection" else [document]
    if not isinstance(features, list) or len(features) > MOST_NODES_READ:
        raise InputError(
            f"The file must have a list of features, and a project holds {MOST_NODES} "
            "nodes. Export a part of the site."
        )
    points, facts = [], []
    for number, feature in enumerate(features, 1):
        try:
            if (point := _centre(feature["geometry"] or {})) is not None:
                points.append(point)
                facts.append(
                    {
                        str(k).lower(): v
                        for k, v in (feature.get("properties") or {}).items()
                        if v is not None
                    }
                )
        except (KeyError, TypeError, ValueError, IndexError, AttributeError, OverflowError):
            raise InputError(
                f"Feature {number} has a damaged geometry. Export the file again."
            ) from None
    if not points:
        raise InputError(
            "The file has no points or outlines. Export the buildings as one of those."
        )
    if len(points) < len(features):
        warnings.append(
            f"{len(features) - len(points):,} features are neither points nor outlines, and "
            "are left out."
        )

    reading, positions = SiteReading("GeoJSON", unit="degrees", warnings=warnings), np.array(points)
    is_in_range = (np.abs(positions) <= [360, 90]).all()
    if options.coordinates in METRES_IN:
        reading.unit = options.coordinates
        positions = positions * METRES_IN[reading.unit]
    elif options.coordinates and not is_in_range:
        raise InputError("These positions are too large for degrees. Choose another unit.")
    elif not options.coordinates and re.search(
        r"3857|900913", str(document.get("crs"))
    ):  # its metres stretch with latitude
        east, north = positions.T / _MERCATOR_RADIUS_M
        reading.degrees = np.degrees(np.column_stack([east, np.arctan(np.sinh(north.clip(-9, 9)))]))
    elif is_in_range:
        reading.degrees = positions
    else:
        reading.unit = "metres"
        warnings.append("The positions are not degrees. That they are metres is a guess.")
    names = distinct_names([str(own.get("name", own.get("label", ""))) for own in facts], warnings)
    for number, (name, own, (x, y)) in enumerate(
        zip(names, facts, positions.tolist(), strict=True), 1
    ):
        values = {
            key: own[key]
            for key in ("load", "load_scale", "max_units", "junction")
            if own.get(key, "") != ""
        }
        with naming(f"Feature {number}"):
            reading.nodes.append(
                validated(
                    Node,
                    {"name": name}
                    | values
                    | ({"x_m": x, "y_m": y} if reading.degrees is None else {}),
                )
            )
        reading.lines.append(number)
    return without_strays(reading, options, "Feature")


def _centre(geometry: dict[str, Any]) -> Floats | None:
    kind, shape = geometry.get("type"), geometry.get("coordinates", [])
    if kind in ("Point", "MultiPoint"):
        centre = _corners([shape] if kind == "Point" else shape).mean(axis=0)
    elif kind in ("Polygon", "MultiPolygon"):
        parts = [
            outline_centre(_corners(rings[0]))
            for rings in ([shape] if kind == "Polygon" else shape)
        ]
        centre = max(parts, key=lambda part: part[1])[0]
    else:
        return None
    return centre


def _corners(points: Any) -> Floats:
    corners = np.array([(point[0], point[1]) for point in points], float)
    if not len(corners) or not (np.abs(corners) < 1e9).all():
        raise ValueError
    return corners
