"""KML and OpenStreetMap's XML, written again so that GDAL finds no link and no other format."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement, tostring

from engine.errors import InputError
from engine.readers.maps.features import refuse_many_features
from engine.readers.tables.packed import parse_xml, refuse_entities

# GDAL chooses its driver by a file's first kilobytes, so those hold nothing of the user's.
_BLANK = " " * 20_000
_KML_ELEMENTS = {
    "name", "MultiGeometry", "Point", "LineString", "Polygon",
    "outerBoundaryIs", "innerBoundaryIs", "LinearRing", "coordinates",
}  # fmt: skip
_DEEPEST = 50
FOLDER_KEY = "kml_folder"


def plain_kml(text: str) -> bytes:
    """Only the names, shapes and data of placemarks.

    They are in one list, each with its folder's name, as GDAL would parse the file for each folder.
    """
    refuse_many_features(text.count("Placemark>") // 2)
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    root.text = _BLANK
    document = SubElement(root, "Document")
    SubElement(document, "name").text = "Placemarks"
    _copy_placemarks(parse_xml(text), "", document, 0)
    return tostring(root, encoding="utf-8")


def _children(element: Element, depth: int) -> Iterator[tuple[str, Element]]:
    """Each with its tag, less the namespace."""
    if depth > _DEEPEST:
        raise InputError(f"The KML is nested more than {_DEEPEST} deep. Export it again.")
    return ((child.tag.rpartition("}")[2], child) for child in element)


def _copy_placemarks(folder: Element, name: str, document: Element, depth: int) -> None:
    for tag, element in _children(folder, depth):
        if tag in ("Document", "Folder"):
            _copy_placemarks(element, element.findtext("{*}name") or name, document, depth + 1)
        elif tag == "Placemark":
            mark = SubElement(document, tag)
            data = SubElement(mark, "ExtendedData")
            given = element.findall(".//{*}Data") + element.findall(".//{*}SimpleData")
            facts = {one.get("name", ""): one.findtext("{*}value", one.text or "") for one in given}
            for key, value in (facts | {FOLDER_KEY: name}).items():
                SubElement(SubElement(data, "Data", name=key), "value").text = value.strip()
            _copy_shapes(element, mark, depth + 1)


def _copy_shapes(source: Element, target: Element, depth: int) -> None:
    for tag, element in _children(source, depth):
        if tag in _KML_ELEMENTS:
            copy = SubElement(target, tag)
            copy.text = _coordinates(element.text or "") if tag == "coordinates" else element.text
            _copy_shapes(element, copy, depth + 1)


def _coordinates(text: str) -> str:
    """GDAL would read what is no number as 0."""
    text = text.replace(", ", ",")
    for point in text.split():
        try:
            _longitude, _latitude, *_ = map(float, point.rstrip(",").split(","))
        except ValueError as error:
            raise InputError(f"A placemark is damaged ({error}). Export the file again.") from None
    return text


def plain_osm(text: str) -> bytes:
    refuse_entities(text.encode())
    if 0 <= text.find("<way") < text.rfind("<node") or re.search(r"<nd [^<>]*lat=", text):
        text = _with_nodes_first(text)
    start = re.search(r"<osm\b[^<>]*>", text)
    if not start or "</osm>" not in text[-1000:]:
        raise InputError("The OpenStreetMap file is empty or cut short. Download it again.")
    return f'<osm version="0.6">{_BLANK}{text[start.end() :]}'.encode()


def _with_nodes_first(text: str) -> str:
    """As GDAL needs them. Overpass may put them last, or inside their ways."""
    root = parse_xml(text)
    nodes = {node.get("id"): node for node in root.findall("node")[::-1]}  # the first has the tags
    for point in root.findall("way/nd[@lat][@lon]"):
        ref = point.attrib.setdefault("ref", str(-len(nodes) - 1))
        place = {key: point.attrib.pop(key) for key in ("lat", "lon")}
        nodes.setdefault(ref, Element("node", place, id=ref))
    root[:] = [*nodes.values(), *root.findall("way"), *root.findall("relation")]
    return tostring(root, encoding="unicode")
