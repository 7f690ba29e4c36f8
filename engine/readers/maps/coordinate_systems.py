"""From the coordinate system of a file to longitude and latitude."""

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from engine.arrays import Floats
from engine.errors import InputError, quoted
from engine.readers.maps.features import LOCAL, WGS_84
from engine.readers.options import Box
from engine.readers.questions import Answer, Question


def could_be_degrees(points: Floats) -> bool:
    return bool((np.abs(points) <= [360, 90]).all())


def is_on_earth(crs: str | None) -> bool:
    """A GeoPackage has stand-ins for a system that is not known, and a drawing has its own."""
    if crs in (None, LOCAL):
        return False
    system = _system(str(crs))
    return (system.is_geographic or system.is_projected) and "undefined" not in system.name.lower()


def system_name(crs: str) -> str:
    return _system(crs).name


def _system(crs: str) -> CRS:
    try:
        return CRS.from_user_input(crs)
    except ProjError:
        raise InputError(
            f"The coordinate system {quoted(crs)} is not known. Enter its EPSG code, such as 32636."
        ) from None


def _transformer(source: str, target: str) -> Transformer:
    try:
        return Transformer.from_crs(_system(source), _system(target), always_xy=True)
    except ProjError:
        raise InputError(
            "The coordinate system cannot be turned into longitude and latitude. Enter the EPSG "
            "code of the right one."
        ) from None


def to_degrees(points: Floats, crs: str) -> Floats:
    """Rows of east and north become rows of longitude and latitude. NaN stays NaN."""
    if not is_on_earth(crs):
        raise InputError(f"{quoted(crs)} is no system for maps. Enter another EPSG code.")
    known, degrees = ~np.isnan(points).any(axis=1), np.full(points.shape, np.nan)
    degrees[known] = np.column_stack(_transformer(crs, WGS_84).transform(*points[known].T.tolist()))
    if not could_be_degrees(degrees[known]):
        raise InputError(
            f"The positions do not fit the coordinate system {quoted(system_name(crs))}. Enter the "
            "EPSG code of the right one."
        )
    return degrees


def box_in(crs: str, degrees: Box) -> Box | None:
    """The box, in another system, that holds a box of degrees."""
    box = _transformer(WGS_84, crs).transform_bounds(*degrees)
    return box if np.isfinite(box).all() else None


def which_system(points: Floats) -> Question:
    answers = [Answer("Metres on a plan of its own, with no place on Earth", {"crs": LOCAL})]
    if could_be_degrees(points):
        answers.insert(0, Answer("Longitude and latitude (WGS 84)", {"crs": WGS_84}))
    return Question(
        f"The file states no coordinate system, and starts at {points[0, 0]:.8g}, "
        f"{points[0, 1]:.8g}; which is it? For any other, such as a UTM zone, give its EPSG code "
        "as the coordinate system (crs).",
        answers,
    )
