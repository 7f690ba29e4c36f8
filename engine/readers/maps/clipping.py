"""The part of a large map that a project can hold."""

import numpy as np

from engine.arrays import Bools, Floats
from engine.errors import InputError
from engine.readers.maps.site_reading import SiteReading
from engine.readers.options import Box

SAMPLE_SIZE = 3000  # of what is drawn of a map that is too large
NOTHING_INSIDE = (
    "Nothing lies inside the area to clip to. Clear it, or give west, south, east and north in "
    "degrees; or in metres, for a plan with no place on Earth."
)


class TooLargeError(InputError):
    """It comes with the map, or an even sample of it, on which the planner can draw an area."""

    def __init__(self, excess: str, most: int, sample: SiteReading) -> None:
        super().__init__(f"{excess}, and a project holds {most:,}. Clip the file to an area.")
        self.sample = sample


def is_inside(points: Floats, clip: Box | None) -> Bools:
    """A point with no position is not outside."""
    if clip is None:
        return np.ones(len(points), bool)
    return np.asarray(~((points < clip[:2]) | (points > clip[2:])).any(axis=1))


def sample_of(count: int) -> slice:
    return slice(None, None, max(1, -(-count // SAMPLE_SIZE)))
