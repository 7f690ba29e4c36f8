"""Poles and spans that stand already, from a map's lines. Each corner of a line is a pole."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np
import scipy
import shapely

from engine.arrays import Floats, Ints
from engine.errors import InputError, listed
from engine.model.base import LONGEST_NAME, revised
from engine.model.project import Project
from engine.model.village import MOST_PINNED
from engine.readers.files import read_site_file
from engine.readers.maps.features import Tags
from engine.readers.options import ReadOptions

SAME_POLE_M = 1.0
_POWER_HOUSE_REACH_M = 25.0  # it is often marked on its building, beside its pole
_FARTHEST_FROM_SITE_M = 20_000
_NOT_OF_THE_NETWORK = re.compile(r"drop|service|customer")
_POWER_HOUSE = re.compile(r"power.?(house|plant|station)|generator|transformer|substation|^plant$")


@dataclass(frozen=True)
class _Part:
    points_m: Floats
    tags: Tags

    @property
    def kind(self) -> str:
        return " ".join(str(self.tags.get(key, "")) for key in ("kind", "power")).strip().lower()

    @property
    def is_power_house(self) -> bool:
        words = f"{self.kind} {self.tags.get('name', '')}".lower()
        flag = str(self.tags.get("power_house")).lower()
        return flag in ("true", "1", "yes") or bool(
            _POWER_HOUSE.search(words) or _POWER_HOUSE.search(self.kind)
        )


def _parts(raw: bytes, project: Project) -> list[_Part]:
    """Its lines and points, in the site's metres."""
    origin = project.site.origin
    reading = read_site_file(raw, ReadOptions(read_for=("roads",), crs=None if origin else "local"))
    if origin and (reading.degrees is None or reading.questions):
        raise InputError(
            "The file does not say where on Earth it lies. Export it as GeoJSON, KML or "
            "GeoPackage, with its coordinate system."
        )
    shapes, tags = [], []
    for layer in reading.features:
        # Of a whole extract of OpenStreetMap, only what it calls power lines and poles counts.
        is_tagged = any("power" in own for own in layer.tags) or reading.format == "OpenStreetMap"
        pieces, rows = shapely.get_parts(layer.shapes, return_index=True)
        for piece, row in zip(pieces, rows.tolist(), strict=True):
            own = {"kind": layer.name} | layer.tags[row]
            is_other = own.keys() & {"highway", "waterway", "building"} or is_tagged
            if shapely.get_dimensions(piece) < 2 and ("power" in own or not is_other):
                shapes.append(shapely.get_coordinates(piece))
                tags.append(own)
    parts = map(_Part, reading.in_metres(shapes, origin), tags)
    return [p for p in parts if len(p.points_m) and not _NOT_OF_THE_NETWORK.search(p.kind)]


def _same_poles(points_m: Floats) -> Ints:
    """For each point, the first of those that stand in its place."""
    tree, first = scipy.spatial.KDTree(points_m), np.full(len(points_m), -1)
    for at, point_m in enumerate(points_m):
        if first[at] < 0:
            near = np.array(tree.query_ball_point(point_m, SAME_POLE_M))
            first[near[first[near] < 0]] = at
    return first


def _refuse_unfit(lines: list[_Part], project: Project) -> None:
    if not lines:
        raise InputError("The file has no lines. Draw each line from pole to pole, and export it.")
    corners_m = np.vstack([line.points_m for line in lines])
    if len(corners_m) > 2 * MOST_PINNED:
        raise InputError(f"The file has over {MOST_PINNED:,} poles. Export a smaller part.")
    nodes_m = np.array([(n.x_m, n.y_m) for n in project.site.nodes], float).reshape(-1, 2)
    away_m = np.linalg.norm(corners_m - np.nanmedian(nodes_m, axis=0), axis=1).max()
    if away_m > _FARTHEST_FROM_SITE_M:
        raise InputError(
            f"A line lies {away_m / 1000:,.0f} km from the site. Add the buildings first, and "
            "check that the file is of this site."
        )


def with_existing_network(
    project: Project, raw: bytes, usual_conductor: str
) -> tuple[Project, list[str]]:
    """In place of the one that the project has; and what was guessed or left out.

    A line that names none of the project's conductors gets `usual_conductor`.
    """
    parts, village = _parts(raw, project), project.village
    lines = [part for part in parts if len(part.points_m) > 1]
    _refuse_unfit(lines, project)
    corners_m = np.vstack([line.points_m for line in lines])
    pole_of = _same_poles(corners_m)
    tree, labels, houses = scipy.spatial.KDTree(corners_m), {}, set()
    points = [part for part in parts if len(part.points_m) == 1]
    unplaced = 0
    for point in points:
        away_m, corner = tree.query(point.points_m[0])
        if point.is_power_house and away_m <= _POWER_HOUSE_REACH_M:
            houses.add(int(pole_of[corner]))
        elif away_m > SAME_POLE_M:
            unplaced += 1
        if away_m <= SAME_POLE_M and (label := " ".join(str(point.tags.get("name", "")).split())):
            labels[int(pole_of[corner])] = label[:LONGEST_NAME]
    planned = [pin for pin in village.pinned if not pin.existing]
    names = dict(_names(np.unique(pole_of).tolist(), labels, {pin.name for pin in planned}))
    poles = [
        {"name": name, "x_m": x_m, "y_m": y_m, "existing": True, "power_house": pole in houses}
        for (pole, name), (x_m, y_m) in zip(names.items(), corners_m[list(names)], strict=True)
    ]
    networks = scipy.cluster.hierarchy.DisjointSet(names)
    for house in houses:
        networks.merge(house, min(houses))
    known = {conductor.name.casefold(): conductor.name for conductor in village.conductors}
    spans, loops, unknown = [], [], set()
    ends = np.split(pole_of, np.cumsum([len(line.points_m) for line in lines])[:-1])
    seen: set[frozenset[int]] = set()
    for line, own in zip(lines, ends, strict=True):
        stated = str(line.tags.get("conductor", "")).strip()
        unknown |= set() if stated.casefold() in known else {stated}
        for a, b in zip(own[:-1].tolist(), own[1:].tolist(), strict=True):
            span = {"from": names[a], "to": names[b]}
            if networks.merge(a, b):
                spans.append(span | {"conductor": known.get(stated.casefold(), usual_conductor)})
            elif a != b and frozenset((a, b)) not in seen:
                loops.append("–".join(span.values()))
            seen.add(frozenset((a, b)))
    cases = {
        f"Lines with no conductor of this project are taken as {usual_conductor}.": unknown,
        f"Spans that close a loop or join power houses are left out: {listed(loops)}.": loops,
        f"Points that are on no line are left out ({unplaced:,}).": unplaced,
        "No power house was found. Tick its pole, or the search places a new one.": not houses,
    }
    village = revised(
        village,
        pinned=[*planned, *poles],
        existing_spans=spans,
        most_power_houses=max(village.most_power_houses, min(len(houses), 100)),
    )
    return revised(project, village=village), [note for note, holds in cases.items() if holds]


def _names(poles: list[int], labels: dict[int, str], taken: set[str]) -> Iterator[tuple[int, str]]:
    reserved = taken | set(labels.values())
    free = (name for number in count(1) if (name := f"E{number}") not in reserved)
    for pole in poles:
        name = labels[pole] if pole in labels and labels[pole] not in taken else next(free)
        taken.add(name)
        yield pole, name
