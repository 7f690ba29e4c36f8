"""What the lines around a table say: who made the file, where it is for, and its clock."""

import re
from dataclasses import dataclass, field

import numpy as np

from engine.errors import InputError
from engine.readers.options import PowerUnit, Role
from engine.readers.series.clock import parse_zone, standard_offset_h
from engine.readers.series.units import power_unit
from engine.readers.tables.table import Column, Table
from engine.readers.words import meanings_of

_ENDING = re.compile(
    r"(hour|interval|period)[- ]ending|end of (the |each )?(hour|interval|period)", re.IGNORECASE
)
_NUMBER = r"[-+]?\d+(?:[.,]\d+)?"


@dataclass
class Source:
    format: str = "Table"
    latitude: float | None = None
    longitude: float | None = None
    clock_offset_h: float | None = None  # of the stamps, from UTC
    site_offset_h: float | None = None
    stamps_at_ends: bool | None = None
    # Where sunshine is sampled at instants: the minutes from its step's stated start to each.
    sampled_after_min: float | None = None
    summer_time: str | None = None  # a zone whose changes the stamps follow, though none shows
    step_min: int | None = None
    unit: PowerUnit | None = None
    guessed_unit: PowerUnit = "kW"
    wind_height_m: float | None = None
    notes: dict[str, str] = field(default_factory=dict)  # what the file says of each column
    roles: dict[str, Role] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    named: frozenset[str] = frozenset()  # columns that a case uses as power
    title: str = ""  # the lines around the table


def identify(table: Table) -> Source:
    names = [column.name for column in table.columns]
    lines = [", ".join(filter(None, row)) for row in table.preamble + table.footer]
    text, facts = "\n".join(lines), _stated_facts(table.preamble)
    source = Source(
        latitude=_number(facts, text, "latitude|lat"),
        longitude=_number(facts, text, "longitude|lon"),
        site_offset_h=_number(facts, text, "local time zone|time zone|utc offset"),
        wind_height_m=_number(facts, text, "wind height"),
        unit=_stated_unit(facts, lines[: len(table.preamble)]),
        stamps_at_ends=True if _ENDING.search(text) else None,
        title=text[:5000],
    )
    source.clock_offset_h = source.site_offset_h
    for name in names:
        legend = re.compile(rf"[#\s]*(\d+\. )?{re.escape(name)}(?!\w)")
        source.notes[name] = " ".join(
            [facts.get(f"{name.lower()} units", ""), *filter(legend.match, lines[:200])]
        )
    if any(re.search(r"(?<![a-z])utc(?! ?[-+]|.offset)", name, re.I) for name in names[:1]):
        source.clock_offset_h = 0

    if "NASA/POWER" in text:
        source.format, source.stamps_at_ends = "NASA POWER", False
        # Local solar time is within half an hour of the zone that the longitude gives.
        solar_h = None if source.longitude is None else round(source.longitude / 15)
        source.clock_offset_h = 0 if re.search(r"\bin UTC", text) else solar_h
    elif "PVGIS" in text or {"G(h)", "G(i)", "Gb(i)"} & set(names):
        source.format, source.clock_offset_h, source.stamps_at_ends = "PVGIS", 0, False
        source.sampled_after_min = 60 * (irradiance_offset_h(text) or 0)
        if "P" in names:
            source.roles["P"], source.unit = "output", "W"
    elif "Renewables.ninja" in text:
        source.format, source.clock_offset_h, source.unit = "Renewables.ninja", 0, "kW"
        source.roles = {n: "unused" for n in names if n.startswith("irradiance")}
        source.roles["electricity"] = "output"
        source.wind_height_m = _number({}, text, "height")
        if zone := re.search(r"local_time in ([\w/+-]+)", text):
            source.site_offset_h = _standard_offset_h(zone[1])
        if capacity_kw := _number({}, text, "capacity"):
            source.warnings.append(f"This is the output of a plant of {capacity_kw:,.10g} kW.")
    elif "utc_offset_seconds" in facts:
        source.format = "Open-Meteo"
        source.clock_offset_h = (_number(facts, "", "utc_offset_seconds") or 0) / 3600
        # Its radiation is the mean of the hour before the stamp.
        source.stamps_at_ends = any("radiation" in name or "irradiance" in name for name in names)
        if any("radiation_instant" in name for name in names):
            source.stamps_at_ends, source.sampled_after_min = False, 0
        if source.clock_offset_h:
            source.site_offset_h = _standard_offset_h(facts.get("timezone", ""))
    elif "location id" in facts:
        source.format, source.stamps_at_ends = "NSRDB or SAM", False
        source.clock_offset_h = _number(facts, "", "time zone")
        if "minute" in map(str.lower, names):  # SAM's rule: with no minutes, a row is a mean
            source.sampled_after_min = 0
        source.wind_height_m = 2 if "nsrdb" in facts.get("source", "").lower() else 10
    elif any(name.lower().startswith("etr (") for name in names) and table.preamble:
        source.format, source.stamps_at_ends = "TMY3", True
        place = [as_number(cell) for cell in table.preamble[-1][3:6]]
        source.site_offset_h, source.latitude, source.longitude = [*place, None, None, None][:3]
        source.clock_offset_h = source.site_offset_h
    elif "PVWatts" in text or {"lat (deg n)", "latitude (dd)"} & {k.rstrip(":") for k in facts}:
        source.format, source.stamps_at_ends = "PVWatts", False
        source.latitude = _number(facts, "", "lat|latitude")
        source.longitude = _number(facts, "", "long|longitude")
        if source.longitude and "long (deg w)" in facts:
            source.longitude *= -1
    elif {"ssrd", "u10"} & {name.lower() for name in names}:
        source.format, source.clock_offset_h, source.stamps_at_ends = "ERA5", 0, True
        source.notes |= {name: "J/m²" for name in names if name.lower() == "ssrd"}
        _add_wind_speeds(table)
    elif {"periodend", "ghi"} <= {name.lower().replace("_", "") for name in names}:
        source.format = "Solcast"
    elif names == ["Column 1", "0"] and len(table.lines) % 1440 == 0:
        source.format, source.step_min, source.guessed_unit = "RAMP", 1, "W"
    elif {"start time", "end time"} <= {name.lower() for name in names} and any(
        name.lower().startswith("usage") for name in names
    ):
        source.format, source.summer_time = "Green Button CSV", "America/New_York"
    elif any("Electricity:Facility" in name for name in names):
        source.format = "DOE or OpenEI"
    elif any(name.startswith("out.electricity") for name in names):
        source.format, source.stamps_at_ends = "ComStock or ResStock", True
        source.clock_offset_h = source.site_offset_h = -5
        source.warnings.append("Its times are US Eastern in every state. Set the site's time zone.")
    if source.latitude is None and source.longitude is None:
        source.latitude, source.longitude = (_constant(table, n) for n in ("latitude", "longitude"))
    return source


def _stated_unit(facts: dict[str, str], lines: list[str]) -> PowerUnit | None:
    """The unit that the title gives as such, or else the only one that it names."""
    for label, value in facts.items():
        if "unit" in meanings_of(label) and (unit := power_unit(f"({value})")):
            return unit
    # After a number, or with one beside it, it is the unit of that number.
    plain = (
        line for line in lines[:30] if not re.search(r"\d ?,? ?[km]?w|w[hp]?\W{1,4}\d", line, re.I)
    )
    units = set(filter(None, map(power_unit, plain)))
    return units.pop() if len(units) == 1 else None


def _constant(table: Table, name: str) -> float | None:
    """The value of a column that has only one."""
    cells = {
        cell for column in table.columns if column.name.lower() == name for cell in column.sample
    }
    return as_number(cells.pop()) if len(cells) == 1 else None


def _add_wind_speeds(table: Table) -> None:
    """ERA5 gives the wind as its parts to the east and to the north."""
    columns = {column.name.lower(): column for column in table.columns}
    for height_m in (10, 100):
        if {f"u{height_m}", f"v{height_m}"} <= columns.keys():
            speed_ms = np.hypot(*(table.numbers(columns[f"{part}{height_m}"]) for part in "uv"))
            cells = (f"{speed:.6e}".replace(".", table.decimal) for speed in speed_ms)
            table.columns.append(Column(f"Wind speed {height_m} m (m/s)", "\n".join(cells)))


def irradiance_offset_h(text: str) -> float | None:
    """How long after its stamp PVGIS sampled each value of a typical year."""
    return _number({}, text, "irradiance.time.offset")


def _stated_facts(preamble: list[list[str]]) -> dict[str, str]:
    """Values beside their labels, or in the row below them."""
    facts = {}
    for row, below in zip(preamble, [*preamble[1:], []], strict=False):
        cells = [cell for cell in re.split(r"\s*[:=\t]\s*", "\t".join(row).lstrip("# ")) if cell]
        if len(cells) == 2:
            facts[cells[0].lower()] = cells[1]
        elif len(below) > 2:
            facts |= {label.lower(): value for label, value in zip(row, below, strict=False)}
    return facts


def _number(facts: dict[str, str], text: str, labels: str) -> float | None:
    for label in labels.split("|"):
        for key, value in facts.items():
            if re.fullmatch(rf"{label}( ?\(.*\))?", key) and as_number(value) is not None:
                return as_number(value)
        pattern = rf'\b{label}(?: \([a-z ]*\))?[":,=\s]+({_NUMBER})'
        if match := re.search(pattern, text, re.IGNORECASE):
            return as_number(match[1])
    return None


def as_number(cell: str) -> float | None:
    return float(cell.replace(",", ".")) if re.fullmatch(_NUMBER, cell.strip()) else None


def _standard_offset_h(zone_name: str) -> float | None:
    try:
        return standard_offset_h(parse_zone(zone_name))
    except InputError:
        return None
