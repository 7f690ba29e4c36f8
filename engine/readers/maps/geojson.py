"""GeoJSON. GDAL would fetch a linked coordinate system, so shapely reads the parsed document."""

import re
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.readers.maps.features import WGS_84, Layer, refuse_many_features, tags_of
from engine.readers.maps.site_reading import SiteReading
from engine.readers.options import ReadOptions

_DAMAGE = (KeyError, TypeError, ValueError, IndexError, AttributeError, OverflowError)


def is_geojson(document: Any) -> bool:
    if not isinstance(document, dict) or "header" in document:  # NASA POWER's series are a Feature
        return False
    return document.get("type") in ("FeatureCollection", "Feature")


def read_geojson(
    document: dict[str, Any], warnings: list[str], options: ReadOptions | None = None
) -> SiteReading:
    import shapely

    from engine.readers.maps.coordinate_systems import could_be_degrees
    from engine.readers.maps.from_layers import read_layers

    features = document.get("features") if document["type"] == "FeatureCollection" else [document]
    if not isinstance(features, list):
        raise InputError("The file has no list of features. Export it again.")
    refuse_many_features(len(features))
    shapes, tags = np.full(len(features), None), []
    for at, feature in enumerate(features):
        try:
            if geometry := feature["geometry"]:
                with np.errstate(invalid="ignore"):  # NaN is refused later, with the other formats'
                    shapes[at] = shapely.geometry.shape(geometry)
            tags.append(tags_of((feature.get("properties") or {}).items()))
        except (*_DAMAGE, RecursionError, shapely.errors.ShapelyError):
            raise InputError(
                f"Feature {at + 1} has a damaged geometry. Export the file again."
            ) from None
    # The standard says degrees, but some programs write other positions and do not say so.
    crs = WGS_84 if could_be_degrees(shapely.get_coordinates(shapes)) else None
    if document.get("crs"):
        crs = _named_system(document["crs"])
    name = str(document.get("name") or "")
    layer = Layer(name, shapes, tags, list(range(1, len(features) + 1)), crs)
    return read_layers("GeoJSON", [layer], options or ReadOptions(), warnings)


def _named_system(crs: object) -> str | None:
    """Only a code is taken from it, never a link or a definition."""
    if "CRS84" in str(crs):
        return WGS_84
    code = re.search(r"(EPSG|ESRI)\D{1,30}?(?:[\d.]{1,8}[:/])?(\d{4,6})\b", str(crs), re.IGNORECASE)
    return f"{code[1].upper()}:{code[2]}" if code else None
