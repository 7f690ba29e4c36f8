"""Green Button XML: the interval readings of an ESPI feed."""

from collections import defaultdict
from xml.etree import ElementTree

from engine.errors import InputError
from engine.readers.series.sources import Source
from engine.readers.tables.packed import parse_xml
from engine.readers.tables.table import Table, table_of

# ESPI's codes. Of parallel channels, the direction and the unit that stand first are taken.
_DIRECTIONS = ("1", "0", "20", "4")  # delivered, not stated, total, net
_UNITS = ("72", "38")  # Wh, W
_ELECTRICITY = ("0", "1", "2")
_LONGEST_S = 3600

Entry = ElementTree.Element
_Channel = dict[int, tuple[int, float]]  # the seconds and the Wh of each step, by its start


def green_button_table(text: str) -> tuple[Table, Source]:
    root = parse_xml(text)
    source = Source("Green Button XML", stamps_at_ends=False)
    columns: dict[str, list[object]] = {"time": [], "meter": [], "unit": [], "value": []}
    try:
        if offset_s := root.findtext(".//{*}tzOffset"):
            source.site_offset_h = int(offset_s) / 3600
        for number, channels in enumerate(_meters(root, source.warnings).values(), 1):
            for start, (seconds, energy_wh) in _best_of(channels).items():
                columns["time"].append(start)
                columns["meter"].append(f"Meter {number}")
                columns["unit"].append("Wh")
                columns["value"].append(f"{energy_wh:.17e}")
                source.step_min = seconds // 60
    except InputError:
        raise
    except (ValueError, OverflowError) as error:
        raise InputError(f"A reading is damaged ({error}). Download the file again.") from None
    if not columns["time"]:
        raise InputError(
            "The XML has no Green Button readings of electricity in steps of an hour or less. "
            "Download the interval data, or export it as CSV."
        )
    return table_of(columns), source


def _meters(root: Entry, warnings: list[str]) -> dict[str, dict[tuple[int, ...], _Channel]]:
    """The channels of electricity that each meter has, by their rank."""
    entries = root.findall(".//{*}entry") or [root]
    kinds = _reading_types(entries)
    meters: dict[str, dict[tuple[int, ...], _Channel]] = defaultdict(lambda: defaultdict(dict))
    latest = root.find(".//{*}ReadingType")
    for entry in entries:
        own = entry.find(".//{*}ReadingType")
        latest = latest if own is None else own
        if not (readings := entry.findall(".//{*}IntervalReading")):
            continue
        owner = next(
            (link.partition("/IntervalBlock")[0] for link in _links(entry, "self", "up")), ""
        )
        kind = kinds.get(owner, root if latest is None else latest)
        unit, direction = _field(kind, "uom", "72"), _field(kind, "flowDirection", "1")
        is_electric = _field(kind, "commodity", "1") in _ELECTRICITY and unit in _UNITS
        if not is_electric or direction not in _DIRECTIONS:
            warnings.append("Readings of gas, of water, or of power fed in, are left out.")
            continue
        scale = 10.0 ** int(_field(kind, "powerOfTenMultiplier", "0"))
        channels = meters[owner.partition("/MeterReading")[0]]
        for reading in readings:
            seconds = int(_field(reading, "duration", _field(kind, "intervalLength", "3600")))
            energy_wh = scale * float(_field(reading, "value", "nan"))
            energy_wh *= seconds / 3600 if unit == "38" else 1
            if 0 < seconds <= _LONGEST_S:
                rank = _DIRECTIONS.index(direction), _UNITS.index(unit), seconds
                channels[rank][int(_field(reading, "start", ""))] = seconds, energy_wh
    return dict(meters)


def _best_of(channels: dict[tuple[int, ...], _Channel]) -> _Channel:
    """A lesser channel only fills the hours that the better ones lack."""
    steps: _Channel = {}
    for rank in sorted(channels):
        covered = {start // _LONGEST_S for start in steps}
        steps |= {
            at: step for at, step in channels[rank].items() if at // _LONGEST_S not in covered
        }
    return dict(sorted(steps.items()))


def _field(element: Entry, name: str, default: str) -> str:
    return (element.findtext(f".//{{*}}{name}") or default).strip()


def _links(entry: Entry, *relations: str) -> list[str]:
    return [
        link.get("href", "") for link in entry.findall("{*}link") if link.get("rel") in relations
    ]


def _reading_types(entries: list[Entry]) -> dict[str, Entry]:
    """The unit and direction of each meter reading, by its address."""
    kinds = {
        next(iter(_links(entry, "self")), ""): kind
        for entry in entries
        if (kind := entry.find(".//{*}ReadingType")) is not None
    }
    return {
        own: kinds[related]
        for entry in entries
        for own in _links(entry, "self")
        for related in _links(entry, "related")
        if related in kinds
    }
