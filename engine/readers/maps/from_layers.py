"""From the layers of a map to buildings, roads and keep-out areas."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np
import shapely

from engine.errors import InputError, listed, naming
from engine.model.base import LONGEST_NAME, validated
from engine.model.site import MOST_SHAPES, Node
from engine.readers.maps import coordinate_systems, shapes
from engine.readers.maps.clipping import NOTHING_INSIDE, TooLargeError, is_inside, sample_of
from engine.readers.maps.features import LOCAL, WGS_84, Layer, Tags
from engine.readers.maps.layer_roles import OPENSTREETMAP, Group, groups_of
from engine.readers.maps.positions import in_metres, middle
from engine.readers.maps.site_reading import MOST_NODES_READ, LayerUse, Shape, SiteReading
from engine.readers.maps.site_tables import METRES_IN, distinct_names
from engine.readers.maps.strays import without_strays
from engine.readers.options import LayerRole, ReadOptions

_OSM_CREDIT = "Map data © OpenStreetMap contributors, ODbL."
_OSM_KEYS = {"osm_id", "osm_way", "osm_way_id", "osmid", "@id"}
_NODE_KEYS = ("load", "load_scale", "max_units", "junction")
_LARGEST_COORDINATE = 1e9


def read_layers(
    file_format: str,
    layers: list[Layer],
    options: ReadOptions,
    warnings: list[str],
    row_word: str = "Feature",
) -> SiteReading:
    reading = SiteReading(file_format, warnings=warnings, row_word=row_word)
    layers = [own for layer in layers if (own := _with_geometry(layer, reading)).tags]
    if not layers:
        raise InputError(
            NOTHING_INSIDE
            if options.clip
            else "The file has no points, lines or outlines, and a link to another file is never "
            "followed. Export the map itself."
        )
    layers = reading.features = _in_one_system(layers, options, reading)
    if reading.questions:  # until it is answered, nobody knows where the area lies
        options = options.updated({"clip": None})
    groups = groups_of(layers, options, file_format)
    reading.layers = list(map(_use_of, groups))
    if file_format == OPENSTREETMAP or any(
        _OSM_KEYS & tags.keys() for layer in layers for tags in layer.tags
    ):
        reading.credit = _OSM_CREDIT
    buildings = _buildings(_of_role(groups, "buildings"), options, reading)
    reading.roads = _roads(_of_role(groups, "roads"), options)
    reading.keep_out = _areas(_of_role(groups, "keep-out"), options, reading)
    _refuse_too_many(buildings, reading)
    _add_nodes(buildings, reading)
    if unused := [
        f"{use.name} ({use.features:,})" for use in reading.layers if use.role == "unused"
    ]:
        warnings.append(f"These layers are not used: {listed(unused)}.")
    is_empty = not (reading.nodes or reading.roads or reading.keep_out)
    if is_empty and options.clip and len(unused) < len(groups):
        raise InputError(NOTHING_INSIDE)
    return without_strays(reading, options, row_word)


def _with_geometry(layer: Layer, reading: SiteReading) -> Layer:
    points, owners = shapely.get_coordinates(layer.shapes, return_index=True)
    if len(damaged := owners[~(np.abs(points) < _LARGEST_COORDINATE).all(axis=1)]):
        raise InputError(
            f"{reading.row_word} {layer.numbers[damaged[0]]} has a damaged geometry. Export the "
            "file again."
        )
    has_one = np.isin(np.arange(len(layer.tags)), owners)
    if not has_one.all():
        missing = [layer.numbers[row] for row in np.flatnonzero(~has_one)]
        reading.warnings.append(
            f"What has no geometry, or a damaged one, is left out: {_named(missing, reading)}."
        )
    return replace(layer, shapes=shapely.force_2d(layer.shapes)).at(has_one)


def _named(numbers: Iterable[int], reading: SiteReading) -> str:
    return listed(f"{reading.row_word} {number}" for number in numbers)


def _in_one_system(layers: list[Layer], options: ReadOptions, reading: SiteReading) -> list[Layer]:
    """In degrees; or in metres, if the file has no place on Earth."""
    systems = [_system_of(layer, options) for layer in layers]
    if options.crs:  # it fills in what is missing, and else corrects the file
        is_complete = None not in systems
        systems = [options.crs if is_complete else own or options.crs for own in systems]
        if LOCAL in systems and len(set(systems)) > 1:
            raise InputError(
                "Other layers of the file have a place on Earth, so this one needs one too. Enter "
                "its EPSG code."
            )
    if None in systems:
        points = shapely.get_coordinates(layers[systems.index(None)].shapes)
        reading.questions.append(coordinate_systems.which_system(points))
        guess = WGS_84 if coordinate_systems.could_be_degrees(points) else LOCAL
        systems = [system or guess for system in systems]
        if guess == LOCAL:
            reading.warnings.append(
                "The positions are not degrees. That they are metres is a guess."
            )
    if LOCAL in systems:
        reading.unit = options.coordinates if options.coordinates in METRES_IN else "metres"
        conversions = [partial(np.multiply, METRES_IN[reading.unit])] * len(layers)
    else:
        reading.unit, reading.degrees = "degrees", np.empty((0, 2))
        reading.crs = ", ".join(
            map(coordinate_systems.system_name, dict.fromkeys(map(str, systems)))
        )
        conversions = [partial(coordinate_systems.to_degrees, crs=str(crs)) for crs in systems]
    return [
        replace(layer, shapes=shapely.transform(layer.shapes, conversion))
        for layer, conversion in zip(layers, conversions, strict=True)
    ]


def _system_of(layer: Layer, options: ReadOptions) -> str | None:
    if options.coordinates in METRES_IN or layer.crs == LOCAL:
        return LOCAL
    if options.coordinates:
        if not coordinate_systems.could_be_degrees(shapely.get_coordinates(layer.shapes)):
            raise InputError("These positions are too large for degrees. Choose another unit.")
        return WGS_84
    return layer.crs if coordinate_systems.is_on_earth(layer.crs) else None


def _use_of(group: Group) -> LayerUse:
    sample = group.layer.shapes[group.rows[sample_of(len(group.rows))]]
    points = shapely.get_coordinates(sample)
    return LayerUse(
        group.name, group.role, len(group.rows), group.choices, points[sample_of(len(points))]
    )


def _of_role(groups: list[Group], role: LayerRole) -> Layer:
    """In the order of the file."""
    order = {id(group.layer): at for at, group in enumerate(groups)}
    places = [(group.layer, row) for group in groups if group.role == role for row in group.rows]
    places.sort(key=lambda place: (order[id(place[0])], place[1]))
    return Layer(
        role,
        np.array([layer.shapes[row] for layer, row in places], object),
        [layer.tags[row] for layer, row in places],
        [layer.numbers[row] for layer, row in places],
    )


def _mended(features: Layer, reading: SiteReading) -> Layer:
    valid, was_invalid = shapes.mended(features.shapes)
    has_area = shapely.area(valid) > 0
    for rows, fate in (
        (was_invalid & has_area, "cross themselves, and are mended"),
        (was_invalid & ~has_area, "enclose nothing, and are not kept as outlines"),
    ):
        if rows.any():
            named = _named(features.at(rows).numbers, reading)
            reading.warnings.append(f"These outlines {fate}: {named}.")
    return replace(features, shapes=valid)


def _buildings(features: Layer, options: ReadOptions, reading: SiteReading) -> Layer:
    """Those inside the area, each as a plain outline or a point."""
    if options.clip:  # first, so that nothing is said of what lies outside
        near = shapely.STRtree(features.shapes).query(shapely.box(*options.clip))
        features = features.at(np.sort(near))
    features = _mended(features, reading)
    features = replace(features, shapes=shapes.footprints(features.shapes))
    centres = shapely.get_coordinates(shapely.centroid(features.shapes))
    features = features.at(is_inside(centres, options.clip))
    if options.smallest_building_m2 and features.tags:
        outlines = features.shapes
        if reading.degrees is not None:
            outlines = shapely.transform(outlines, partial(in_metres, origin=middle(centres)))
        area_m2 = shapely.area(outlines)
        is_shed = (area_m2 > 0) & (area_m2 < options.smallest_building_m2)
        reading.warnings.append(
            f"Buildings below {options.smallest_building_m2:g} m² are left out: {is_shed.sum():,}."
        )
        features = features.at(~is_shed)
    return features


def _add_nodes(buildings: Layer, reading: SiteReading) -> None:
    centres = shapely.get_coordinates(shapely.centroid(buildings.shapes))
    given = [str(tags.get("name", tags.get("label", ""))) for tags in buildings.tags]
    names = distinct_names(given, reading.warnings)
    for at, name in enumerate(names):
        shape, tags, number = buildings.shapes[at], buildings.tags[at], buildings.numbers[at]
        values = {"name": name} | {key: tags[key] for key in _NODE_KEYS if key in tags}
        if kind := _first_of(tags, "building", "amenity", "shop"):
            values["building"] = kind
        if reading.degrees is None:
            values |= {"x_m": centres[at, 0], "y_m": centres[at, 1]}
        with naming(f"{reading.row_word} {number}"):
            reading.nodes.append(validated(Node, values))
        if isinstance(shape, shapely.Polygon):
            reading.outlines[name] = shapes.corners(shape)
    reading.lines = buildings.numbers
    reading.unnamed = {name for name, own in zip(names, given, strict=True) if not own.strip()}
    if reading.degrees is not None:
        reading.degrees = centres


def _first_of(tags: Tags, *keys: str) -> str | None:
    """OpenStreetMap says "yes" where it knows no kind."""
    texts = (str(tags.get(key, "")).replace("\0", "").strip()[:LONGEST_NAME] for key in keys)
    return next((text for text in texts if text not in ("", "yes")), None)


def _roads(features: Layer, options: ReadOptions) -> list[Shape]:
    lines, owners = shapes.clipped_parts(features.shapes, shapes.LINE, options.clip)
    return [
        Shape(_first_of(features.tags[owner], "highway", "fclass"), points, owner)
        for line, owner in zip(lines, owners, strict=True)
        for points in shapes.road_pieces(line)
    ]


def _areas(features: Layer, options: ReadOptions, reading: SiteReading) -> list[Shape]:
    valid = _mended(features, reading).shapes
    if len(flat := np.flatnonzero(shapely.get_dimensions(valid) < shapes.OUTLINE)):
        named = _named(features.at(flat).numbers, reading)
        reading.warnings.append(f"These enclose no area to keep out of, and are left out: {named}.")
    areas, owners = shapes.clipped_parts(valid, shapes.OUTLINE, options.clip)
    keys = ("name", "natural", "waterway", "landuse", "fclass")
    return [
        Shape(_first_of(features.tags[owner], *keys), points, owner)
        for area, owner in zip(areas, owners, strict=True)
        for points in shapes.area_pieces(area)
    ]


def _refuse_too_many(buildings: Layer, reading: SiteReading) -> None:
    for count, things, most in (
        (len(buildings.tags), "buildings", MOST_NODES_READ),
        (len(reading.roads), "roads", MOST_SHAPES),
        (len(reading.keep_out), "keep-out areas", MOST_SHAPES),
    ):
        if count > most:
            _add_nodes(buildings.at(sample_of(len(buildings.tags))), reading)
            reading.roads = reading.roads[sample_of(len(reading.roads))]
            reading.keep_out = reading.keep_out[sample_of(len(reading.keep_out))]
            raise TooLargeError(f"The file has {count:,} {things}", most, reading)
