"""The features of a map, as every format gives them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.errors import InputError

MOST_FEATURES = 250_000
MOST_LAYERS = 100
WGS_84 = "EPSG:4326"
LOCAL = "local"  # in place of a coordinate system: a plan that has no place on Earth

Shapes = NDArray[Any]  # of shapely's geometries
Tags = dict[str, Any]


@dataclass
class Layer:
    name: str
    shapes: Shapes  # None where a feature has no geometry
    tags: list[Tags]
    numbers: list[int]  # by which a message names each feature
    crs: str | None = None  # as the file states it

    def at(self, chosen: Any) -> "Layer":
        """With the features that an index, a mask or a slice chooses."""
        rows = np.arange(len(self.tags))[chosen].tolist()
        tags, numbers = [self.tags[row] for row in rows], [self.numbers[row] for row in rows]
        return replace(self, shapes=self.shapes[rows], tags=tags, numbers=numbers)


def tags_of(properties: Iterable[tuple[Any, Any]]) -> Tags:
    """Those that have a value, by their keys in lower case."""
    return {
        str(key).lower(): int(value) if isinstance(value, float) and value.is_integer() else value
        for key, value in properties
        if value not in (None, "") and not (isinstance(value, float) and np.isnan(value))
    }


def refuse_many_features(count: int) -> None:
    if count > MOST_FEATURES:
        raise InputError(
            f"The file has more than {MOST_FEATURES:,} features. Export a smaller part of the map. "
            "A shapefile, a GeoPackage or an OpenStreetMap file can be clipped instead."
        )


def refuse_many_layers(count: int) -> None:
    if count > MOST_LAYERS:
        raise InputError(
            f"The file has {count:,} layers, and the limit is {MOST_LAYERS}. Export only the "
            "buildings, roads and keep-out areas."
        )
