"""The guesses of a reading that a planner can overrule."""

from typing import Literal

from engine.model.base import Model, setting

Role = Literal["load", "output", "ghi", "dni", "dhi", "plane", "temperature", "wind", "unused"]
PowerUnit = Literal["W", "kW", "MW", "Wh", "kWh", "MWh"]


class ReadOptions(Model):
    """What is left empty is taken from the file, or guessed."""

    unit: PowerUnit | None = setting(None, "Unit", "Of power, or of energy in each step.")
    step_min: int | None = setting(
        None, "Time step", "For a file with no dates.", "min", ge=1, le=60
    )
    time_zone: str | None = setting(
        None, "Clock of the file", "Standard, UTC, UTC-5, or a zone such as Europe/Paris."
    )
    site_utc_offset_h: float | None = setting(
        None, "Site's time zone", "Standard time, ahead of UTC.", "h", ge=-12, le=14
    )
    stamps: Literal["start", "end"] | None = setting(
        None, "Times mark", "Which end of its step each time marks."
    )
    date_order: Literal["day first", "month first"] | None = setting(
        None, "Dates", "How to read 01/02."
    )
    decimal: Literal["point", "comma"] | None = setting(
        None, "Decimal mark", "How to read 1,234 and 1.234."
    )
    coordinates: Literal["metres", "kilometres", "feet", "degrees"] | None = setting(
        None, "Positions in", "The unit of a site's X and Y, or of its distances."
    )
    sheet: str | None = setting(None, "Sheet", "Of a workbook.")
    known_utc_offset_h: float | None = setting(
        None, "Known time zone", "The project's, for a file that states none.", "h", ge=-12, le=14
    )
    columns: tuple[str, ...] = setting((), "Columns", "Read only these as loads.")
    roles: dict[str, Role] = setting({}, "Roles", "What each column holds.")
