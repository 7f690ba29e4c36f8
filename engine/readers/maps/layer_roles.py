"""Which features of a map are buildings, roads and keep-out areas."""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Literal, NamedTuple

import shapely

from engine.errors import InputError, listed, quoted
from engine.readers.maps.features import Layer, Tags
from engine.readers.maps.shapes import LINE, OUTLINE, POINT
from engine.readers.options import LayerRole, ReadOptions

OPENSTREETMAP = "OpenStreetMap"
_NOT_BUILT = {"proposed", "construction"}
_KEPT_OUT = {
    "natural": {"water", "wetland", "bay"},
    "landuse": {"reservoir", "basin", "cemetery", "military"},
    "amenity": {"grave_yard"},
    "waterway": {"riverbank", "dock"},
    "fclass": {"water", "wetland", "reservoir", "riverbank", "cemetery", "military"},  # Geofabrik's
}
# A feature with one of these is no building, or no road. "mm2" marks the cables that we export.
_OTHER_KEYS = {"natural", "landuse", "leisure", "boundary", "barrier", "railway", "highway", "mm2"}
_NAMES: dict[LayerRole, str] = {
    "buildings": "building|house|footprint|edific|b[aâ]timent|geb[aä]ude",
    "roads": "road|street|highway|track|path|calle|camino|carretera|rues?\\b|stra(ß|ss)e",
    "keep-out": "water(?! ?(point|pump))|lake|river|wetland|flood|keep ?out|no ?go\\b|exclu"
    "|protected|cemeter|agua|lago|eaux?\\b|gewässer",
    "unused": "boundar|land ?use|parcel|contour|rail|natural|traffic|transport|pois\\b|pofw"
    "|places (a )?free|cable|power ?line",
}


class _Guess(NamedTuple):
    what: str
    role: LayerRole
    evidence: Literal["tags", "other tags", "layer"] = "tags"


@dataclass
class Group:
    """The features of a layer that are of one sort."""

    name: str
    layer: Layer
    rows: list[int]
    role: LayerRole
    choices: list[LayerRole]
    evidence: str


def groups_of(layers: list[Layer], options: ReadOptions, file_format: str) -> list[Group]:
    groups: dict[str, Group] = {}
    for layer in layers:
        sorts = _sorted_out(layer, file_format == OPENSTREETMAP)
        for guess, rows in sorts.items():
            title = " ".join(layer.name.split())[:80]
            name = f"{title}: {guess.what}" if title and len(sorts) > 1 else title or guess.what
            name += f" ({len(groups) + 1})" * (name in groups)
            groups[name] = Group(
                name, layer, rows, guess.role, _choices(layer, rows), guess.evidence
            )
    if options.read_for:
        _keep_to(options.read_for, list(groups.values()), len(layers) == 1)
    for name, role in options.layers.items():
        if name not in groups:
            if options.clip:  # it may lie outside
                continue
            raise InputError(f"There is no layer {quoted(name)}. Use one of {listed(groups)}.")
        if role not in groups[name].choices:
            raise InputError(
                f"The shapes of layer {quoted(name)} cannot be {role}. Use one of "
                f"{listed(groups[name].choices)}."
            )
        groups[name].role = role
    return list(groups.values())


def _choices(layer: Layer, rows: list[int]) -> list[LayerRole]:
    shapes = layer.shapes[rows]
    dimensions = set(shapely.get_dimensions(shapes).tolist())
    has_outlines = OUTLINE in dimensions or shapely.is_closed(shapes).any()
    fits: dict[LayerRole, object] = {
        "buildings": has_outlines or POINT in dimensions,
        "roads": LINE in dimensions,
        "keep-out": has_outlines,
        "unused": True,
    }
    return [role for role, does in fits.items() if does]


def _sorted_out(layer: Layer, is_osm: bool) -> dict[_Guess, list[int]]:
    words = re.sub(r"[\W_]+", " ", layer.name.lower())
    named = next((role for role, sign in _NAMES.items() if re.search(rf"\b({sign})", words)), None)
    dimensions, is_closed = shapely.get_dimensions(layer.shapes), shapely.is_closed(layer.shapes)
    sorts = defaultdict(list)
    for row, tags in enumerate(layer.tags):
        dimension, is_ring = int(dimensions[row]), bool(is_closed[row])
        guess = _by_tags(tags, dimension, is_ring, is_osm)
        # Some exporters add their complaints as a placemark, in a layer of its own.
        if len(layer.tags) == 1 and re.match(r"(?i)errors?\b", str(tags.get("name"))):
            guess = _Guess("note", "unused")
        sorts[guess or _by_layer(named, dimension, is_ring)].append(row)
    return sorts


def _value(tags: Tags, key: str) -> str:
    return str(tags.get(key, "")).strip().lower()


def _by_tags(tags: Tags, dimension: int, is_ring: bool, is_osm: bool) -> _Guess | None:
    is_outline = dimension == OUTLINE or is_ring
    if _value(tags, "building") not in ("", "no") and (is_outline or dimension == POINT):
        return _Guess("buildings", "buildings")
    if dimension == LINE and "highway" in tags:
        is_built = _value(tags, "highway") not in _NOT_BUILT
        return _Guess("roads", "roads") if is_built else _Guess("roads not yet built", "unused")
    if is_outline and any(_value(tags, key) in kinds for key, kinds in _KEPT_OUT.items()):
        return _Guess("water and closed land", "keep-out")
    if dimension == LINE and "waterway" in tags:
        return _Guess("streams", "unused")
    is_a_node = tags.keys() & {"load", "load_scale", "max_units", "junction"}
    if is_osm or (tags.keys() & _OTHER_KEYS and not is_a_node):
        what = ("other points", "other lines", "other areas")[dimension]
        return _Guess(what, "unused", "tags" if is_osm else "other tags")
    return None


def _by_layer(named: LayerRole | None, dimension: int, is_ring: bool) -> _Guess:
    role: LayerRole
    if dimension == POINT:
        # A folder of houses may well be called "Lakeside" or "Church Road".
        return _Guess("points", "unused" if named == "unused" else "buildings", "layer")
    if dimension == OUTLINE or (is_ring and named in ("buildings", "keep-out")):
        role = "unused" if named == "roads" else named or "buildings"
        return _Guess("outlines", role, "layer")
    return _Guess("lines", "roads" if named in (None, "roads") else "unused", "layer")


def _keep_to(wanted: tuple[LayerRole, ...], groups: list[Group], is_one_layer: bool) -> None:
    """What a file is named for overrules a guess, unless that rests on a feature's own tags."""
    for role in wanted:
        is_missing = all(group.role != role for group in groups)
        takes_any = set(wanted) == {role} and (is_missing or role == "keep-out")
        weak = {"layer", "other tags"} if takes_any else {"layer"}
        if is_one_layer or is_missing:
            for group in groups:
                if group.role not in wanted and group.evidence in weak and role in group.choices:
                    group.role = role
    for group in groups:
        group.role = group.role if group.role in wanted else "unused"
