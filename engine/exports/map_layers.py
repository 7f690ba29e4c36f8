"""Points and lines with their properties, as GeoJSON, KML, GeoPackage and GPX."""

import json
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree as Xml

import numpy as np

from engine.arrays import Floats
from engine.exports.geojson import feature, feature_collection
from engine.model.site import Origin
from engine.readers.maps.positions import in_degrees

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


@dataclass(frozen=True)
class MapLayer:
    kind: str  # of each feature, such as "pole"
    names: Sequence[str]
    points_m: Floats  # (feature, 2) for points, and (feature, point, 2) for lines
    properties: Mapping[str, Sequence[Any]]
    is_staked: bool = False  # whether a builder's GPS receiver gets it

    @property
    def geometry(self) -> str:
        return "Point" if self.points_m.ndim == 2 else "LineString"

    def coordinates(self, origin: Origin | None) -> Floats:
        if not (origin and self.points_m.size):
            return self.points_m.round(3)
        degrees = in_degrees(self.points_m, np.array([origin.longitude, origin.latitude]))
        return degrees.round(9).reshape(self.points_m.shape)

    def features(self, origin: Origin | None) -> Iterator[tuple[str, Any, dict[str, Any]]]:
        """The name, the coordinates and the properties of each."""
        places = self.coordinates(origin).tolist()
        for at, (name, place) in enumerate(zip(self.names, places, strict=True)):
            yield name, place, {key: cells[at] for key, cells in self.properties.items()}


def layers_as_geojson(layers: Sequence[MapLayer], origin: Origin | None) -> bytes:
    features = [
        feature(layer.geometry, place, {"kind": layer.kind, "name": name, **properties})
        for layer in layers
        for name, place, properties in layer.features(origin)
    ]
    return feature_collection(features, origin, indent=None)


def _child(parent: Xml.Element, tag: str, text: object = None, **attributes: str) -> Xml.Element:
    element = Xml.SubElement(parent, tag, attributes)
    if text is not None:
        element.text = _NOT_IN_XML.sub(" ", text if isinstance(text, str) else json.dumps(text))
    return element


def layers_as_kml(layers: Sequence[MapLayer], origin: Origin, title: str) -> bytes:
    root = Xml.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    _child(document := _child(root, "Document"), "name", title)
    for layer in layers:
        _child(folder := _child(document, "Folder"), "name", f"{layer.kind}s")
        for name, place, properties in layer.features(origin):
            _child(mark := _child(folder, "Placemark"), "name", name)
            data = _child(mark, "ExtendedData")
            for key, value in {"kind": layer.kind, **properties}.items():
                if value is not None:
                    _child(_child(data, "Data", name=key), "value", value)
            points = " ".join(f"{x:.9f},{y:.9f}" for x, y in np.reshape(place, (-1, 2)))
            _child(_child(mark, layer.geometry), "coordinates", points)
    return Xml.tostring(root, "utf-8", xml_declaration=True)


def layers_as_gpx(layers: Sequence[MapLayer], origin: Origin) -> bytes:
    """Points are waypoints. Lines are the segments of one track, as receivers hold few routes."""
    root = Xml.Element(
        "gpx", xmlns="http://www.topografix.com/GPX/1/1", version="1.1", creator="Reefgrid"
    )
    staked = [layer for layer in layers if layer.is_staked]
    for layer in (own for own in staked if own.geometry == "Point"):
        for name, (x, y), properties in layer.features(origin):
            _child(point := _child(root, "wpt", lat=f"{y:.9f}", lon=f"{x:.9f}"), "name", name)
            _child(point, "type", properties.get("type", layer.kind))
    for layer in (own for own in staked if own.geometry != "Point"):
        _child(track := _child(root, "trk"), "name", f"{layer.kind}s")
        for _, line, _ in layer.features(origin):
            segment = _child(track, "trkseg")
            for x, y in line:
                _child(segment, "trkpt", lat=f"{y:.9f}", lon=f"{x:.9f}")
    return Xml.tostring(root, "utf-8", xml_declaration=True)


def _field(cells: Sequence[Any]) -> Any:
    if all(cell is None or isinstance(cell, str) for cell in cells):
        return np.array(cells, object)
    return np.array(cells, float if None in cells else None)


def layers_as_geopackage(layers: Sequence[MapLayer], origin: Origin | None) -> bytes:
    import shapely
    from pyogrio import raw

    plan = 'LOCAL_CS["Plan of the site",UNIT["metre",1]]'
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "design.gpkg"
        for layer in layers:
            make = shapely.points if layer.geometry == "Point" else shapely.linestrings
            columns = {"name": layer.names, **layer.properties}
            raw.write(
                path,
                shapely.to_wkb(make(layer.coordinates(origin))),
                [_field(cells) for cells in columns.values()],
                list(columns),
                layer=f"{layer.kind}s",
                driver="GPKG",
                geometry_type=layer.geometry,
                crs="EPSG:4326" if origin else plan,
                dataset_options={"VERSION": "1.2"},  # older QGIS warns of a newer one
            )
        return path.read_bytes()
