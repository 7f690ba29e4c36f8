"""What was read from a file of nodes, distances or shapes, before it enters a project."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.errors import naming, quoted
from engine.model.base import validated
from engine.model.site import Area, Distance, Node, Origin, Road
from engine.readers.maps.features import Layer
from engine.readers.maps.positions import in_metres, middle
from engine.readers.options import LayerRole
from engine.readers.questions import Question

MOST_NODES_READ = 10_000


class Shape(NamedTuple):
    """A road or an area, in degrees if the reading has degrees, and else in metres."""

    label: str | None
    points: Floats
    feature: int  # one feature of the file may be in several pieces


class LayerUse(NamedTuple):
    name: str
    role: LayerRole
    features: int
    choices: list[LayerRole]  # the roles that its shapes can have
    sample: Floats  # some of its points, to draw it by if it is not used


class PlacedMap(NamedTuple):
    nodes: list[Node]
    roads: list[Road]
    keep_out: list[Area]
    origin: Origin | None


@dataclass
class SiteReading:
    format: str
    nodes: list[Node] = field(default_factory=list)  # with the fields set that the file gives
    degrees: Floats | None = None  # longitude and latitude of each, if that is how it gives them
    distances: list[Distance] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)  # of the distances if any, else of the nodes
    unit: str = "metres"
    warnings: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    outlines: dict[str, Floats] = field(default_factory=dict)  # by node, with points as a Shape's
    roads: list[Shape] = field(default_factory=list)
    keep_out: list[Shape] = field(default_factory=list)
    layers: list[LayerUse] = field(default_factory=list)
    features: list[Layer] = field(default_factory=list)  # all of a map, with points as a Shape's
    unnamed: set[str] = field(default_factory=set)  # the nodes of a map that we have numbered
    crs: str | None = None  # the name of the file's coordinate system
    credit: str = ""
    row_word: str = "Line"  # what `lines` counts

    def origin_or(self, origin: Origin | None) -> Origin | None:
        """The given origin; or else the middle building, or the middle of the other shapes."""
        if origin or self.degrees is None:
            return origin
        points = self.degrees[np.isfinite(self.degrees.sum(axis=1))]
        if not len(points):
            shapes = [shape.points for shape in self.roads + self.keep_out]
            points = np.vstack([points, *(shapes or [use.sample for use in self.layers])])
        if not len(points):
            return None
        longitude, latitude = middle(points)
        return Origin(latitude=latitude, longitude=longitude)

    def in_metres(self, shapes: list[Floats], origin: Origin | None) -> list[Floats]:
        """Each array of the file's points in the project's metres, to the centimetre."""
        if not shapes:
            return []
        points = np.vstack(shapes)
        if self.degrees is not None and origin:
            points = in_metres(points, np.array([origin.longitude, origin.latitude]))
        return np.split(points.round(2), np.cumsum([len(shape) for shape in shapes])[:-1])

    def _positions_m(self, origin: Origin | None) -> Floats:
        if self.degrees is None:
            return np.array([(node.x_m, node.y_m) for node in self.nodes], float).reshape(-1, 2)
        return self.in_metres([self.degrees], origin)[0]

    def placed(self, origin: Origin | None = None) -> tuple[list[Node], Origin | None]:
        """The nodes in metres, and the origin that they are measured from."""
        origin = self.origin_or(origin)
        if self.degrees is None and not self.outlines:
            return self.nodes, origin
        corners_m = self.in_metres(list(self.outlines.values()), origin)
        outlines_m = dict(zip(self.outlines, corners_m, strict=True))
        nodes = []
        for node, position_m in zip(self.nodes, self._positions_m(origin), strict=True):
            changes = {"x_m": position_m[0], "y_m": position_m[1]}
            if node.name in outlines_m:
                changes["outline_m"] = _flat(outlines_m[node.name] - position_m)
            with naming(quoted(node.name)):
                is_known = np.isfinite(position_m.sum())
                nodes.append(revised_keeping_unset(node, **changes) if is_known else node)
        return nodes, origin

    def placed_map(self, origin: Origin | None = None) -> PlacedMap:
        nodes, origin = self.placed(origin)
        roads = [
            validated(Road, {"kind": kind, "points_m": _flat(points_m)})
            for kind, points_m, _ in self._shapes_m(self.roads, origin)
        ]
        keep_out = [
            validated(Area, {"name": name, "outline_m": _flat(points_m)})
            for name, points_m, _ in self._shapes_m(self.keep_out, origin)
        ]
        return PlacedMap(nodes, roads, keep_out, origin)

    def _shapes_m(self, shapes: list[Shape], origin: Origin | None) -> list[Shape]:
        points_m = self.in_metres([shape.points for shape in shapes], origin)
        return [shape._replace(points=own) for shape, own in zip(shapes, points_m, strict=True)]

    def notes(self) -> list[str]:
        return list(dict.fromkeys(self.warnings))

    def extent_m(self) -> Floats | None:
        """How far the nodes reach from west to east, and from south to north."""
        positions = self._positions_m(self.origin_or(None))
        positions = positions[np.isfinite(positions.sum(axis=1))]
        return np.ptp(positions, axis=0) if len(positions) else None

    def roads_km(self) -> float:
        roads = self._shapes_m(self.roads, self.origin_or(None))
        return float(sum(np.hypot(*np.diff(road.points, axis=0).T).sum() for road in roads)) / 1000

    def summary(self) -> dict[str, object]:
        """What `inspect` prints."""
        facts: dict[str, object] = {
            "kind": "site",
            "format": self.format,
            "nodes": len(self.nodes),
            "unit": self.unit,
        }
        if self.distances:
            facts |= {
                "distances": len(self.distances),
                "total_length_m": round(sum(d.length_m for d in self.distances), 3),
            }
        if (extent := self.extent_m()) is not None:
            facts |= {"width_m": round(extent[0], 2), "height_m": round(extent[1], 2)}
        if self.layers:
            facts |= {
                "outlines": sum(node.name in self.outlines for node in self.nodes),
                "roads": features_in(self.roads),
                "roads_km": round(self.roads_km(), 3),
                "keep_out": features_in(self.keep_out),
                "layers": {u.name: {"role": u.role, "features": u.features} for u in self.layers},
            }
        facts |= {key: text for key, text in (("crs", self.crs), ("credit", self.credit)) if text}
        if self.degrees is not None and len(self.degrees):
            longitude, latitude = np.nanmean(self.degrees, axis=0).round(6).tolist()
            facts |= {"longitude": longitude, "latitude": latitude}
        elif origin := self.origin_or(None):
            facts |= {key: round(degrees, 6) for key, degrees in origin}
        return facts | {
            "questions": [one.summary() for one in self.questions],
            "warnings": self.notes(),
        }


def features_in(shapes: list[Shape]) -> int:
    return len({shape.feature for shape in shapes})


def _flat(points_m: Floats) -> list[float]:
    return (points_m.round(2) + 0.0).ravel().tolist()  # adding 0 turns -0.0 into 0.0


def revised_keeping_unset(node: Node, **changes: object) -> Node:
    return validated(Node, node.model_dump(exclude_unset=True) | changes)
