"""The units that a heading, a title or a cell names."""

import re

from engine.readers.options import PowerUnit, Role
from engine.readers.words import meanings_of

KW_PER_UNIT: dict[PowerUnit, float] = {
    "W": 1e-3, "kW": 1.0, "MW": 1e3, "Wh": 1e-3, "kWh": 1.0, "MWh": 1e3,
}  # fmt: skip
IRRADIANCE: tuple[Role, ...] = ("ghi", "dni", "dhi", "plane")
POWER: tuple[Role, ...] = ("load", "output")

_POWER_UNIT = re.compile(
    r"(?:(?<![a-z])|(?-i:(?<=[a-z])(?=kW|KW|Wh(?![a-z])|Wnow)))(k ?|m|kilo ?|mega ?)?(watts?|w)"
    r"((?:[-_ .·]?(?:hours?|hrs?)|[.·]?hs?| h\b)?)(?:(?![a-z])"
    r"|(?-i:(?<=Wh)(?=[A-Z]))|(?=now\b))(/h\b)?"
    r"(?!\.?h?\s*(/|per )\s*(m\b|m.{0,2}[2²]|sq|kw))",
    re.IGNORECASE,
)
_PER_AREA = r"(?:/|per|_)\(?(?:m.{0,2}[2²]|sq)|\.?m\^?[-⁻][2²]|_?m[2²]"
# The factor to W/m², or to Wh/m² for a sum over the step. The first that fits counts.
_SUN_UNITS = (
    (rf"mj(?:{_PER_AREA}|/hr)", 1e6 / 3600, True),
    (rf"kj(?:{_PER_AREA})", 1e3 / 3600, True),
    (r"j/cm", 1e4 / 3600, True),
    (rf"j(?:{_PER_AREA})", 1 / 3600, True),
    (rf"kw-?hr?(?:{_PER_AREA})", 1e3, True),
    (rf"w-?hr?(?:{_PER_AREA})", 1, True),
    (rf"kw(?:{_PER_AREA})", 1e3, False),
    (rf"w(?:atts?)?(?:{_PER_AREA})", 1, False),
)
_WIND_UNITS = (
    (r"km[/p]?h|kph|km h", 1 / 3.6),
    (r"(?<![a-z])mp/?h|mi/h|miles", 0.44704),
    (r"(?<![a-z])(knots?|kn|kts?|nudos|n[oœ]e?uds|knoten|knopen|nodi)(?![a-z])", 1852 / 3600),
    (r"m/s|m[ .]?s\^?-1|(?<![a-z])(mps|ms)(?![a-z])|meters/second", 1.0),
)
_TEMPERATURE_UNITS = (
    (r"[°º℉]\s?f\b|℉|[(\[_]f\b|deg\w*[ _]?f\b|fahrenheit|tempf", 5 / 9, -160 / 9),
    (r"[(\[_]k\b|kelvin", 1.0, -273.15),
    (r"[°º]\s?c\b|℃|[(\[]c[)\]]|deg\w*[ _]?c\b|celsius|grad ?c", 1.0, 0.0),
)

Scale = tuple[float, float, bool]


def power_unit(text: str) -> PowerUnit | None:
    """The last unit of power or energy that the text names."""
    # "Block W" is a building, but "Load W", "load_w" and "Block (W)" are watts.
    found = [
        match
        for match in _POWER_UNIT.finditer(text)
        if match[0].lower() != "w"
        or re.search(r"[(\[_/]\s?w\b|^w$| (in|en|em) w\b", text, re.IGNORECASE)
        or meanings_of(text) & {"load", "power", "energy", "import", "export", "output", "grid"}
    ]
    if not found:
        return None
    prefix, _, hours, per_hour = found[-1].groups()[:4]
    unit = {"": "", "k": "k", "m": "M"}[(prefix or "")[:1].lower()] + "W"
    return next(
        known for known in KW_PER_UNIT if known == unit + "h" * bool(hours and not per_hour)
    )


def without_unit(name: str) -> str:
    """A heading such as "School (kW)" or "school_kwh" as the name of a profile."""
    return (
        re.sub(r"[\s_.]*([\[(]\s*[km]?wh?\s*[\])]|(?<=[\s_.])[km]wh?$)", "", name, flags=re.I)
        or name
    )


def height_m(name: str) -> float | None:
    """The height in a heading such as WS10M or wind_speed_100m."""
    match = re.search(r"(?<![\d.])(\d{1,3}(?:\.\d)?)\s?(m(?![a-z/])|M(?![a-zA-Z/]))", name)
    return float(match[1]) if match and 1 <= float(match[1]) <= 300 else None


def stated_scale(role: Role, text: str) -> Scale | None:
    """As `weather_scale`, or None if the text names no unit of that kind of weather."""
    text = text.lower()
    tenths = 0.1 if re.search(r"\(in 0[.,]1 ", text) else 1
    if role in IRRADIANCE:
        tight = text.replace(" ", "")
        return next(
            ((f, 0, is_sum) for unit, f, is_sum in _SUN_UNITS if re.search(unit, tight)), None
        )
    if role == "wind":
        return next(
            ((f * tenths, 0, False) for unit, f in _WIND_UNITS if re.search(unit, text)), None
        )
    units = _TEMPERATURE_UNITS if role == "temperature" else ()
    return next(((f * tenths, add, False) for unit, f, add in units if re.search(unit, text)), None)


def only_wind_unit(text: str) -> str:
    """The unit of speed that a title names, if it names just one."""
    found = [match[0] for unit, _ in _WIND_UNITS if (match := re.search(unit, text.lower()))]
    return found[0] if len(found) == 1 else ""


def weather_scale(role: Role, text: str) -> Scale:
    """The factor and offset to W/m², m/s or °C, and whether the value is a sum over its step."""
    return stated_scale(role, text) or (1, 0, False)
