"""What a column holds and in which unit, as far as its heading tells."""

import re

from engine.readers.options import PowerUnit, Role

KW_PER_UNIT: dict[PowerUnit, float] = {
    "W": 1e-3, "kW": 1.0, "MW": 1e3, "Wh": 1e-3, "kWh": 1.0, "MWh": 1e3,
}  # fmt: skip
IRRADIANCE: tuple[Role, ...] = ("ghi", "dni", "dhi", "plane")
POWER: tuple[Role, ...] = ("load", "output")


def _words(anywhere: str, whole: str = "(?!)") -> re.Pattern[str]:
    """Words that may stand anywhere in a heading, and words that must be all of it but a unit."""
    pattern = rf"(?<![a-z])(?:{anywhere})(?![a-z])|^(?:{whole})\s*([(\[].*)?$"
    return re.compile(pattern, re.IGNORECASE)


_POWER_UNIT = re.compile(r"(?<![a-z])([km]?)(w)(h?)(?![a-z]|\s*/\s*m)|(?<![a-z])(watts?)", re.I)
# Columns that describe a measurement, or measure something that a study has no use for.
_NEVER = _words(
    r"clear.?sky|clrsky|uncert\w*|flag|status|quality|savings|illum|k?var?h?|reactive|blind\w*"
)
_OTHER = _words(
    r"cost|price|tariff|eur|usd|gbp|id|mpan|mprn|serial|voltage|frequency|degree.?days|humidity"
    r"|pressure|direction|gas(?!.?station)|dew|power.?factor|latitude|longitude|export\w*|postcode",
    whole=r"number|no|index|(\w+ )?source|current|amps?|week(day)?|soc|pf|duration|interval|period",
)
# Short words count only as the whole heading: "Beam hall" and "Global House" are buildings.
_ROLES: tuple[tuple[Role, re.Pattern[str]], ...] = (
    ("plane", _words(r"poa|gti|g[bdr]?\(i\)|global.tilted|plane.of.array")),
    ("dni", _words(r"dni|gb\(n\)|direct.normal|allsky_sfc_sw_dni", whole="beam|dn")),
    ("dhi", _words(r"dhi|gd\(h\)|diffuse|allsky_sfc_sw_diff", whole="df")),
    ("unused", _words(r"direct.radiation|irradiance.direct|etrn?|ir\(h\)|gusts?|terrestrial")),
    (
        "ghi",
        _words(
            r"ghi|g\(h\)|allsky_sfc_sw_dwn|(shortwave|solar|global).radiation|globalstrahlung"
            r"|global.horizontal|irradia\w+|insolation|swgdn|k?wh?/m.{0,2}[2²]",
            whole="global|radiation|gh",
        ),
    ),
    (
        "wind",
        _words(r"wind.?(speed|velocity|geschwindigkeit)|wspd|ws\d+m|m/s|km/h", whole="ws|speed"),
    ),
    ("temperature", _words(r"temp(erature?|eratura)?|t2m|dry.?bulb|tamb|tdry|t.air")),
)
_OUTPUT = _words(r"p?pv\w*|solar|wind|turbine|generation|production")
_LOAD = _words(
    r"loads?|demand|consum\w+|usage|verbrauch|last|leistung|import\w*|electric\w*|power|energy"
)
CLEAR_SKY = _words(r"clear.?sky|clrsky")
_SUM = _words(r"total|sum|summe|gesamt|facility")


def power_unit(text: str) -> PowerUnit | None:
    """The last unit of power or energy that the text names."""
    # "Block W" is a building, but "Load W", "load_w" and "Block (W)" are watts.
    found = [
        match
        for match in _POWER_UNIT.finditer(text)
        if match[0].lower() != "w"
        or _LOAD.search(text)
        or re.search(r"[(\[_]w\b|^w$| in w$", text, re.I)
    ]
    if not found:
        return None
    prefix, _, hours, watts = found[-1].groups()
    unit = "W" if watts else {"": "", "k": "k", "m": "M"}[prefix.lower()] + "W" + hours.lower()
    return next(known for known in KW_PER_UNIT if known == unit)


def without_unit(name: str) -> str:
    """A heading such as "School (kW)" or "school_kwh" as the name of a profile."""
    return (
        re.sub(r"[\s_.]*([\[(]\s*[km]?wh?\s*[\])]|(?<=[\s_.])[km]wh?$)", "", name, flags=re.I)
        or name
    )


def guess_roles(names: list[str]) -> dict[str, Role]:
    """A role for each heading of a column of numbers."""
    roles = {name: _role(name) for name in names}
    has_temperature = "temperature" in roles.values()
    is_weather = any(role in (*IRRADIANCE, "wind") for role in roles.values()) or any(
        CLEAR_SKY.search(name) for name in names
    )
    guessed: dict[str, Role] = {}
    for name, role in roles.items():
        if role is None:
            role = "load" if not is_weather or _LOAD.search(name) or power_unit(name) else "unused"
        if role == "output" and not power_unit(name):
            if re.search("wind", name, re.IGNORECASE) and (is_weather or has_temperature):
                role = "wind"
            elif is_weather or has_temperature:
                role = "unused"
        guessed[name] = role
    # A building simulation lists its end uses and other fuels beside the electric total.
    totals = [
        n
        for n in names
        if guessed[n] == "load" and _SUM.search(n) and re.search("electric", n, re.I)
    ]
    if len(totals) == 1:
        guessed |= {n: "unused" for n in names if guessed[n] in POWER and n != totals[0]}
    return guessed


def _role(name: str) -> Role | None:
    if _NEVER.search(name):
        return "unused"
    if not power_unit(name):
        if _OTHER.search(name):
            return "unused"
        for role, pattern in _ROLES:
            if pattern.search(name):
                return role
    elif re.search(
        r"(?<![a-z])(gas(?!.?station)|export\w*|price|cost|tariff)(?![a-z])|/ ?kwh", name, re.I
    ):
        return "unused"
    return (
        "output"
        if _OUTPUT.search(name) and not _LOAD.search(name.lower().replace("power", ""))
        else None
    )


def is_sum_name(name: str) -> bool:
    return bool(_SUM.search(name))


def height_m(name: str) -> float | None:
    """The height in a heading such as WS10M or wind_speed_100m."""
    match = re.search(r"(\d{1,3})\s?m(?![a-z/])", name, re.IGNORECASE)
    return float(match[1]) if match and 1 <= int(match[1]) <= 300 else None


def weather_scale(role: Role, text: str) -> tuple[float, float, bool]:
    """The factor and offset to W/m², m/s or °C, and whether the value is a sum over its step."""
    text = text.lower().replace(" ", "")
    if role in IRRADIANCE:
        for unit, factor in (
            ("mj/", 1e6 / 3600),
            ("kj/", 1e3 / 3600),
            ("j/cm", 1e4 / 3600),
            ("j/m", 1 / 3600),
            ("kwh/", 1e3),
            ("wh/", 1),
        ):
            if unit in text:
                return factor, 0, True
        return 1e3 if "kw/" in text else 1, 0, False
    if role == "wind":
        for unit, factor in (
            (r"km/?h|kph", 1 / 3.6),
            (r"mp/?h", 0.44704),
            (r"knot|\(k[nt]s?\)", 1852 / 3600),
        ):
            if re.search(unit, text):
                return factor, 0, False
    if role == "temperature":
        if re.search(r"[°º(\[_]f\b|degf|fahrenheit", text):
            return 5 / 9, -160 / 9, False
        if re.search(r"[(\[_]k\b|kelvin", text):
            return 1, -273.15, False
    return 1, 0, False
