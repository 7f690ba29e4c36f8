"""Tells the formats of maps that GDAL reads by their content, and unpacks those in a zip file."""

import re
from dataclasses import dataclass
from pathlib import PurePosixPath

from engine.errors import InputError, quoted
from engine.readers.maps.features import refuse_many_layers
from engine.readers.maps.site_reading import SiteReading
from engine.readers.options import ReadOptions
from engine.readers.tables.packed import open_zip
from engine.readers.tables.text import decode
from engine.readers.tables.workbook import LARGEST_UNPACKED_BYTES

_SHAPEFILE_START = b"\x00\x00\x27\x0a"
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


@dataclass
class MapFile:
    format: str
    parts: dict[str, bytes]  # by their endings; the first is the one to open
    name: str | None = None  # of its layer, if the content has none


def binary_map(raw: bytes) -> MapFile | None:
    if raw.startswith(b"SQLite format 3\x00"):
        return MapFile("GeoPackage", {".gpkg": raw})
    if raw[:2] == b"\x00\x00" and raw[4:15] == b"\x0a\x09OSMHeader":
        return MapFile("OpenStreetMap", {".pbf": raw})
    if raw.startswith(_SHAPEFILE_START):
        raise InputError(
            "This is one part of a shapefile. Zip it together with its .shx, .dbf and .prj files."
        )
    return None


def xml_map(text: str) -> MapFile | None:
    root = re.search(r"<(?:\w+:)?([a-zA-Z]\w*)", re.sub(r"(?s)<!--.*?-->", "", text[:5000]))
    if not root or root[1] not in ("kml", "osm"):
        return None
    from engine.readers.maps.map_xml import plain_kml, plain_osm

    if root[1] == "kml":
        return MapFile("KML", {".kml": plain_kml(text)})
    return MapFile("OpenStreetMap", {".osm": plain_osm(text)})


def zipped_maps(raw: bytes, warnings: list[str]) -> list[MapFile]:
    """The shapefiles in a zip file, or else the documents of a KMZ."""
    with open_zip(raw, LARGEST_UNPACKED_BYTES) as archive:
        members = {name.lower(): name for name in archive.namelist() if "__MACOSX" not in name}
        shapefiles, documents = (
            [name for name in members if name.endswith(ending)] for ending in (".shp", ".kml")
        )
        refuse_many_layers(len(shapefiles or documents))
        found = []
        for name in shapefiles:
            parts = {
                ending: archive.read(members[name[:-4] + ending])
                for ending in _SHAPEFILE_PARTS
                if name[:-4] + ending in members
            }
            found.append(_shapefile(PurePosixPath(members[name]).stem, parts))
        texts = [] if found else [decode(archive.read(members[n]), warnings) for n in documents]
    return found or [MapFile("KMZ", one.parts) for one in map(xml_map, texts) if one]


def _shapefile(name: str, parts: dict[str, bytes]) -> MapFile:
    if not parts[".shp"].startswith(_SHAPEFILE_START):
        raise InputError(f"{quoted(name + '.shp')} is not a shapefile. Export it again.")
    if ".shx" not in parts:
        raise InputError(f"{quoted(name + '.shx')} is missing. Zip all parts of the shapefile.")
    return MapFile("Shapefile", parts, name)


def read_maps(files: list[MapFile], options: ReadOptions, warnings: list[str]) -> SiteReading:
    from engine.readers.maps.from_layers import read_layers
    from engine.readers.maps.gdal_layers import layers_of

    return read_layers(files[0].format, layers_of(files, options, warnings), options, warnings)
