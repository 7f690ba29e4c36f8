"""The layers of a shapefile, a GeoPackage, KML or OpenStreetMap, through pyogrio.

pyogrio cannot be told which drivers to allow. So GDAL only sees files whose first bytes we have
checked or written, under names of our own, in a folder that holds nothing else.
"""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from warnings import catch_warnings, simplefilter

import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from engine.errors import InputError, listed
from engine.readers.maps.coordinate_systems import box_in, is_on_earth
from engine.readers.maps.features import (
    LOCAL,
    MOST_FEATURES,
    MOST_LAYERS,
    Layer,
    Tags,
    refuse_many_features,
    refuse_many_layers,
    tags_of,
)
from engine.readers.maps.layer_roles import OPENSTREETMAP
from engine.readers.maps.map_files import MapFile
from engine.readers.maps.map_xml import FOLDER_KEY
from engine.readers.options import Box, ReadOptions

# GDAL's layers of OpenStreetMap, and which of their features can matter.
_OSM_LAYERS = {
    "multipolygons": "boundary IS NULL OR boundary <> 'administrative'",
    "points": "other_tags LIKE '%\"building\"=>%'",
    "lines": "highway IS NOT NULL OR waterway IS NOT NULL",
}
_OSM_TAG = re.compile(r'"(building|amenity|shop|waterway)"=>"([^"]*)"')


def layers_of(files: list[MapFile], options: ReadOptions, warnings: list[str]) -> list[Layer]:
    layers: list[Layer] = []
    for file in files:
        with TemporaryDirectory() as folder, catch_warnings():
            simplefilter("ignore")  # GDAL's own, of styles and open rings
            paths = [Path(folder, f"map{ending}") for ending in file.parts]
            for path, content in zip(paths, file.parts.values(), strict=True):
                path.write_bytes(content)
            try:
                for name, how in _readable_layers(paths[0], file, warnings):
                    before = sum(len(layer.tags) for layer in layers)
                    layers.append(_layer(paths[0], name, how, options, before))
            except (DataSourceError, DataLayerError, sqlite3.Error, UnicodeError):
                raise InputError(
                    f"This {file.format} file is damaged, or is not a map. Export it again."
                ) from None
    return [part for layer in layers for part in _by_folder(layer)]


def _by_folder(layer: Layer) -> list[Layer]:
    """A KML file's folders are its layers, unless it has one for nearly every placemark."""
    folders: dict[str, list[int]] = {}
    for row, tags in enumerate(layer.tags):
        folders.setdefault(str(tags.pop(FOLDER_KEY, layer.name)), []).append(row)
    if len(folders) > MOST_LAYERS:
        return [layer]
    return [replace(layer.at(rows), name=name) for name, rows in folders.items()]


def _readable_layers(
    path: Path, file: MapFile, warnings: list[str]
) -> Iterator[tuple[str, dict[str, Any]]]:
    """The name of each, and the arguments with which pyogrio reads it."""
    if file.format == OPENSTREETMAP:
        for layer, where in _OSM_LAYERS.items():
            # GDAL's own index needs ids that rise, which an editor's file does not have.
            yield "", {"layer": layer, "where": where, "USE_CUSTOM_INDEXING": "NO"}
        return
    views = _views(path) if file.format == "GeoPackage" else set()
    found = pyogrio.list_layers(path)
    refuse_many_layers(len(found))
    if skipped := [name for name, _ in found if name.lower() in views]:
        warnings.append(f"These layers are queries, which are never run: {listed(skipped)}.")
    for at, (name, geometry_type) in enumerate(found):
        if geometry_type and name not in skipped:
            yield file.name or name, {"layer": at}


def _views(path: Path) -> set[str]:
    """A view may run for ever, and a virtual table may be a link to another file."""
    with closing(sqlite3.connect(path)) as database:
        entries = database.execute("SELECT lower(name), type, sql FROM sqlite_master").fetchall()
    views = {name for name, kind, _ in entries if kind == "view"}
    is_index = re.compile(r'CREATE VIRTUAL TABLE ("[^"]*"|\w+) USING rtree ?\([\w, ]*\)', re.I)
    if any(name.startswith(("gpkg", "rtree")) for name in views) or any(
        re.match(r"(?is)\s*create\b[^(]*\bvirtual\b", sql) and not is_index.fullmatch(sql)
        for *_, text in entries
        if (sql := str(text))
    ):
        raise InputError(
            "The GeoPackage has virtual tables, which may link to other files and are never "
            "opened. Export its layers to a new one."
        )
    if ("gpkg_contents", "table") not in {entry[:2] for entry in entries}:
        raise InputError("This is an SQLite database, but no GeoPackage. Export it as one.")
    return views


def _layer(path: Path, name: str, how: dict[str, Any], options: ReadOptions, before: int) -> Layer:
    """`before` is the number of features in the layers before this one."""
    box = options.clip and _clip_in_file(path, how["layer"], options.clip, options)
    about, _, geometries, columns = pyogrio.raw.read(
        path,
        bbox=box,
        force_2d=True,
        max_features=MOST_FEATURES - before + 1,
        datetime_as_string=True,
        **how,
    )
    refuse_many_features(before + len(geometries))
    rows = zip(*(column.tolist() for column in columns), strict=True) if len(columns) else None
    tags = [_tags(about["fields"], row) for row in rows or [()] * len(geometries)]
    shapes = shapely.from_wkb(geometries, on_invalid="fix")
    return Layer(name, shapes, tags, list(range(before + 1, before + len(tags) + 1)), about["crs"])


def _tags(keys: list[str], values: tuple[Any, ...]) -> Tags:
    plain = (str, int, float)  # and no lists or pictures
    tags = tags_of(pair for pair in zip(keys, values, strict=True) if isinstance(pair[1], plain))
    return dict(_OSM_TAG.findall(str(tags.pop("other_tags", "")))) | tags


def _clip_in_file(path: Path, layer: int | str, clip: Box, options: ReadOptions) -> Box | None:
    """So that GDAL skips most of a large extract. The exact cut comes later."""
    stated = pyogrio.read_info(path, layer=layer)["crs"]
    known = [crs for crs in (stated, options.crs) if crs == LOCAL or is_on_earth(crs)]
    if options.coordinates or len(set(known)) != 1 or LOCAL in known:
        return None
    return box_in(str(known[0]), clip)
