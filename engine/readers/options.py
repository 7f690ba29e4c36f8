"""What a planner can say of a file: corrections of its guesses, and answers to its questions."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from engine.model.base import Model, revised, setting

Role = Literal["load", "output", "ghi", "dni", "dhi", "plane", "temperature", "wind", "unused"]
PowerUnit = Literal["W", "kW", "MW", "Wh", "kWh", "MWh"]
LayerRole = Literal["buildings", "roads", "keep-out", "unused"]
Box = tuple[float, float, float, float]  # west, south, east and north


def _as_code(given: object) -> str:
    """Never a definition, which could name a file."""
    code = re.fullmatch(r"(?:(EPSG|ESRI)[: ]*)?(\d{4,6})|LOCAL", str(given).strip().upper())
    if not code:
        raise ValueError('Enter an EPSG code, such as 32636, or "local" for a plan in metres.')
    return f"{code[1] or 'EPSG'}:{code[2]}" if code[2] else "local"


def _as_box(given: Any) -> Box:
    try:
        sides = re.findall(r"[^\s,;\[\]]+", given) if isinstance(given, str) else given
        west, south, east, north = map(float, sides)
    except (TypeError, ValueError):
        raise ValueError("Enter four numbers: west, south, east and north.") from None
    if not (west < east and south < north):
        raise ValueError("Enter west, south, east and north, with west and south the smaller.")
    return west, south, east, north


class ReadOptions(Model):
    """What is left empty is taken from the file, or guessed."""

    unit: PowerUnit | None = setting(
        None, "Unit", "Choose the unit of the power, or of the energy in each step."
    )
    step_min: int | None = setting(
        None,
        "Time step",
        "A file with no dates needs the time between its rows.",
        "min",
        ge=1,
        le=60,
    )
    time_zone: str | None = setting(
        None, "Clock of the file", "Enter standard, UTC, UTC-5, or a zone such as Europe/Paris."
    )
    site_utc_offset_h: float | None = setting(
        None,
        "Site's time zone",
        "The site's standard time is this far ahead of UTC.",
        "h",
        ge=-12,
        le=14,
    )
    stamps: Literal["start", "end"] | None = setting(
        None, "Times mark", "Each time marks the start or the end of its step."
    )
    date_order: Literal["day first", "month first"] | None = setting(
        None, "Dates", "Choose whether the day or the month comes first in 01/02."
    )
    decimal: Literal["point", "comma"] | None = setting(
        None, "Decimal mark", "Choose whether a point or a comma comes before the decimals."
    )
    coordinates: Literal["metres", "kilometres", "feet", "degrees"] | None = setting(
        None, "Positions in", "Choose the unit of the site's X and Y, or of its distances."
    )
    sheet: str | None = setting(None, "Sheet", "Choose which sheet of the workbook is read.")
    known_utc_offset_h: float | None = setting(
        None,
        "Known time zone",
        "A file that states no zone takes this one, which is the project's.",
        "h",
        ge=-12,
        le=14,
    )
    columns: tuple[str, ...] = setting((), "Columns", "Only these columns are read as loads.")
    roles: dict[str, Role] = setting({}, "Roles", "This says what each column contains.")
    units: dict[str, str] = setting(
        {}, "Units", "This gives single columns a unit, such as kWh, MJ/m² or km/h."
    )
    counters: dict[str, bool] = setting(
        {}, "Counters", "This says whether a column is the rising count of a meter."
    )
    negatives: Literal["keep", "zero", "reverse"] | None = setting(
        None,
        "Negative power",
        "Keep it as power fed in, count it as zero, or reverse the sign and then count only the "
        "positive values.",
    )
    site_load: Literal["import", "balance"] | None = setting(
        None,
        "The site's load",
        "It is the import alone, or the import plus the site's own output, less the export.",
    )
    outliers: Literal["keep", "leave out"] | None = setting(
        None, "Outliers", "Keep or leave out values and positions that are out of all proportion."
    )
    crs: Annotated[str, BeforeValidator(_as_code)] | None = setting(
        None,
        "Coordinate system",
        'Enter the EPSG code of the positions, such as 32636, or "local" for a plan in metres.',
    )
    clip: Annotated[Box, BeforeValidator(_as_box)] | None = setting(
        None,
        "Clip to",
        "Only what lies within west, south, east and north is read. They are in degrees, or in "
        "metres for a plan with no place on Earth.",
    )
    smallest_building_m2: float | None = setting(
        None,
        "Smallest building",
        "A building with a smaller outline, such as a shed, is left out.",
        "m²",
        ge=0,
        le=1e6,
    )
    layers: dict[str, LayerRole] = setting({}, "Layers", "This says what each layer of a map is.")
    read_for: tuple[LayerRole, ...] = setting(
        (), "Read for", "The map is read for these alone, as the table [map] of a case names it."
    )

    def updated(self, changes: Mapping[str, Any]) -> "ReadOptions":
        """With more choices. What is said of single columns adds to what was said before."""
        merged = {
            key: earlier | value if isinstance(earlier := getattr(self, key, 0), dict) else value
            for key, value in changes.items()
        }
        return revised(self, **merged)
