"""What was read from a file of nodes or distances, before it enters a project."""

from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Floats
from engine.model.base import validated
from engine.model.site import MOST_NODES, Distance, Node, Origin
from engine.readers.maps.positions import in_metres, middle
from engine.readers.questions import Question

MOST_NODES_READ = 10_000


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

    def placed(self, origin: Origin | None = None) -> tuple[list[Node], Origin | None]:
        """The nodes in metres, and the origin that they are measured from."""
        if self.degrees is None:
            return self.nodes, origin
        known = np.isfinite(self.degrees.sum(axis=1))
        if origin is None:
            longitude, latitude = middle(self.degrees[known])
            origin = Origin(latitude=latitude, longitude=longitude)
        metres = in_metres(self.degrees, np.array([origin.longitude, origin.latitude])).round(2)
        nodes = [
            revised_keeping_unset(node, x_m=x, y_m=y) if is_known else node
            for node, (x, y), is_known in zip(self.nodes, metres.tolist(), known, strict=True)
        ]
        return nodes, origin

    def notes(self) -> list[str]:
        too_many = (
            f"A project holds at most {MOST_NODES} nodes. Split the site, or group buildings."
        )
        return list(dict.fromkeys(self.warnings + [too_many] * (len(self.nodes) > MOST_NODES)))

    def extent_m(self) -> Floats | None:
        """How far the site reaches from west to east, and from south to north."""
        positions = [
            (node.x_m, node.y_m)
            for node in self.placed()[0]
            if node.x_m is not None and node.y_m is not None
        ]
        return np.ptp(positions, axis=0) if positions else None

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
        if self.degrees is not None:
            facts |= dict(
                zip(
                    ("longitude", "latitude"),
                    np.nanmean(self.degrees, axis=0).round(6).tolist(),
                    strict=True,
                )
            )
        return facts | {
            "questions": [one.summary() for one in self.questions],
            "warnings": self.notes(),
        }


def revised_keeping_unset(node: Node, **changes: object) -> Node:
    return validated(Node, node.model_dump(exclude_unset=True) | changes)
