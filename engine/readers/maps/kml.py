"""The placemarks of a KML file, as GeoJSON features. Its links are never followed."""

import re
from typing import Any
from xml.etree.ElementTree import Element

from engine.errors import InputError
from engine.readers.tables.packed import parse_xml


def is_kml(text: str) -> bool:
    return bool(re.search(r"<(\w+:)?kml[\s>]", text[:5000]))


def kml_features(text: str) -> dict[str, Any]:
    try:
        features = list(map(_feature, parse_xml(text).findall(".//{*}Placemark")))
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"A placemark is damaged ({error}). Export the file again.") from None
    return {"type": "FeatureCollection", "features": features}


def _feature(mark: Element) -> dict[str, Any]:
    geometry = None
    for kind in ("Point", "Polygon"):
        if text := mark.findtext(f".//{{*}}{kind}//{{*}}coordinates"):
            points = [
                list(map(float, point.split(","))) for point in text.replace(", ", ",").split()
            ]
            geometry = {
                "type": kind,
                "coordinates": [points] if kind == "Polygon" else points[:1] and points[0],
            }
    data = mark.findall(".//{*}Data") + mark.findall(".//{*}SimpleData")
    facts = {one.get("name"): "".join(one.itertext()).strip() for one in data}
    return {"geometry": geometry, "properties": {"name": mark.findtext("{*}name")} | facts}
