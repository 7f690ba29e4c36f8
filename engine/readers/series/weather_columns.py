"""Chooses one column for each kind of weather, and converts it to W/m², m/s or °C."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from engine.errors import InputError, quoted
from engine.readers.options import Role
from engine.readers.questions import Answer, Question
from engine.readers.series import traits
from engine.readers.series.calendar import Recording
from engine.readers.series.headings import Heading
from engine.readers.series.power import Values
from engine.readers.series.reading import Reading
from engine.readers.series.stamps import DAY_MIN
from engine.readers.series.units import IRRADIANCE, height_m, stated_scale
from engine.readers.tables.table import first_true

_PLAUSIBLE: dict[Role, tuple[float, float, str]] = {
    **dict.fromkeys(IRRADIANCE, (-50, 1800, "W/m²")),
    "temperature": (-90, 70, "°C"),
    "wind": (0, 90, "m/s"),
}
_USUAL_HUB_M = 80
_SUN_UNITS = ("W/m²", "kW/m²", "Wh/m²", "kWh/m²", "MJ/m²", "kJ/m²", "J/cm²", "J/m²")
_WIND_UNITS = ("m/s", "km/h", "mph", "knots")


@dataclass(frozen=True)
class Rival:
    column: str
    heading: Heading


def choose_weather(
    rivals: list[Rival],
    given: set[Role],
    reading: Reading,
    values_of: Callable[[str], Values | None],
) -> None:
    """Give each of them a role and a reason. The planner has chosen columns for `given`."""
    for rival in rivals:
        reading.reasons[rival.column] = "It is weather of a kind that no study uses."
    for role in ("ghi", "dni", "dhi", "plane", "temperature", "wind"):
        own = sorted((r for r in rivals if r.heading.weather == role), key=_rank)
        if role == "ghi" and role not in given:
            own = _global_first([r for r in own if _may_be_sunshine(r, values_of)], reading)
        chosen = [] if role in given else _plane_parts(own) if role == "plane" else own[:1]
        for rival in own:
            reading.roles[rival.column] = role if rival in chosen else "unused"
            reading.reasons[rival.column] = (
                "Its heading says so."
                if rival in chosen
                else "Another column measures this too, and is more likely meant."
            )
    found = {*reading.roles.values(), *given}
    for rival in rivals if "dhi" in found and found.isdisjoint({"ghi", "plane"}) else ():
        if rival.heading.says("direct") and not rival.heading.says("dni", "clear_sky", "extreme"):
            reading.roles[rival.column] = "ghi"
            reading.reasons[rival.column] = "With the diffuse part, it is the global irradiance."
            break


def _may_be_sunshine(rival: Rival, values_of: Callable[[str], Values | None]) -> bool:
    """Heat from the sky has the same unit, but goes on at night."""
    if rival.heading.says("ghi", "global") or not (values := values_of(rival.column)):
        return True
    low, high = np.nanpercentile(values.numbers, [10, 100])
    return bool(values.steps.length_min.sum() < DAY_MIN or low < 0.1 * high or not high)


def _global_first(rivals: list[Rival], reading: Reading) -> list[Rival]:
    """If no heading says which is horizontal, one may as well lie in the plane of the panels."""
    if len(rivals) > 1 and not rivals[0].heading.says("ghi", "global", "horizontal"):
        answers = [Answer(r.column, {"roles": {r.column: "ghi"}}) for r in rivals[:8]]
        text = "Which column is the sunshine on flat ground?"
        reading.questions.append(Question(text, answers, tuple(r.column for r in rivals)))
    return rivals


def _rank(rival: Rival) -> tuple[float, ...]:
    """Outdoor, mean and global are meant, and the wind nearest a usual hub."""
    heading = rival.heading
    from_hub_m = abs((height_m(heading.text) or 0) - _USUAL_HUB_M) * (heading.weather == "wind")
    unknown_words = sum(not meanings for _, meanings in heading.words)
    is_meant = heading.says("outdoor", "global", "ghi", "horizontal")
    return from_hub_m, not is_meant, heading.weather == "temperature" and unknown_words


def _plane_parts(rivals: list[Rival]) -> list[Rival]:
    """The whole sunshine on the plane, or else one column for each of its parts."""
    parts: dict[str, Rival] = {}
    for rival in rivals:
        said = rival.heading.says
        part = next((p for p in ("reflected", "diffuse", "direct", "beam") if said(p)), "whole")
        is_of_sky = any(word == "sky" for word, _ in rival.heading.words)
        parts.setdefault("sky" if is_of_sky else part.replace("beam", "direct"), rival)
    if "whole" in parts:
        return [parts["whole"]]
    if parts.keys() >= {
        "sky",
        "diffuse",
    }:  # in pvlib, the diffuse part is the sky's and the ground's
        del parts["sky"]
        parts.pop("reflected", None)
    return list(parts.values())


def weather_recording(
    column: str, role: Role, text: str, values: Values, is_imperial: bool, reading: Reading
) -> Recording:
    """`text` may state the unit. With `is_imperial`, the file has other columns in such units."""
    numbers, scale = values.numbers, stated_scale(role, text)
    middle, high = np.nanpercentile(numbers, [50, 99.9])
    units: tuple[str, ...] = ()
    if scale is None and role == "temperature":
        unit = "kelvin" if middle > 180 else "fahrenheit" if high > 58 else "celsius"
        scale = stated_scale(role, unit)
        if unit != "celsius":
            reading.warnings.append(f"That {quoted(column)} is in {unit.title()} is a guess.")
    elif scale is None and role == "wind" and (is_imperial or np.nanmean(numbers) > 11):
        units = _WIND_UNITS if len(numbers) >= traits.FEWEST_ROWS else ()
    elif scale is None and role in ("ghi", "plane") and len(numbers) >= 24:
        units = _SUN_UNITS if 0 < high < 20 or high > 1800 else ()
    if units:
        answers = [Answer(unit, {"units": {column: unit}}) for unit in units]
        text = f"In which unit is {quoted(column)}?"
        reading.questions.append(Question(text, answers, (column,)))
        return values.recording(numbers)
    factor, offset, is_sum = scale or (1, 0, False)
    if is_sum and role in IRRADIANCE and traits.is_counter(numbers):
        use = values.counted()
        reading.warnings.append(f"{quoted(column)} keeps rising, so it is read as a running sum.")
        return replace(use, values=use.values * factor)
    numbers = (numbers * factor + offset) * (60 / values.steps.length_min if is_sum else 1)
    low, high, unit = _PLAUSIBLE[role]
    is_wrong = (numbers < low) | (numbers > high)
    if (row := first_true(is_wrong)) is not None:
        place = f"Line {values.lines[row]}, column {quoted(column)}"
        fault = f"{place}: {numbers[row]:,.6g} {unit} cannot be right."
        if np.mean(is_wrong) > 0.005:
            raise InputError(
                f"{fault} Correct it, leave it empty, or state the column's unit in its heading."
            )
        reading.warnings.append(f"{fault} {is_wrong.sum():,} such values count as gaps.")
        numbers = np.where(is_wrong, np.nan, numbers)
    return values.recording(numbers.clip(min=0) if role in IRRADIANCE else numbers)
