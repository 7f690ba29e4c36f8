"""Tables of buses and of lines. Each heading may end in its unit."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from engine.errors import InputError, listed, naming, quoted
from engine.model.base import validated
from engine.model.grid import MOST_BRANCHES, Bus
from engine.readers.grids.grid_reading import GridReading, refuse_if_too_many
from engine.readers.options import ReadOptions
from engine.readers.tables.table import Table, named_table
from engine.readers.tables.text import Row

_KW = {"": 1, "kw": 1, "mw": 1e3, "w": 1e-3}
_KVAR = {"": 1, "kvar": 1, "mvar": 1e3, "var": 1e-3}
_PLAIN: dict[str, float] = {"": 1}
_PU = {"": 1, "pu": 1}
# For each field, its headings and the factors of its units. A factor of 0 needs another column.
_Heading = tuple[str, dict[str, Any] | None]
_KM = {"km": 1, "m": 1e-3, "mi": 1.609344, "mile": 1.609344, "miles": 1.609344, "ft": 3.048e-4}
_KM |= {"feet": _KM["ft"], "kft": 0.3048, "1000 ft": 0.3048, "1000ft": 0.3048}
_WHOLE_OHM = {"ohm": 1, "ohms": 1, "milliohm": 1e-3, "milliohms": 1e-3, "mohm": 1e-3}
_OHM_PER_KM = {
    f"{ohm} {length}": factor / km
    for ohm, factor in _WHOLE_OHM.items()
    for length, km in _KM.items()
}
_OHM = {"": 1, "pu": 0} | _WHOLE_OHM | _OHM_PER_KM
_SHARED: dict[str, _Heading] = {
    "load_kw": ("(active )?load( p)?|p( load)?|p[dl]|demand", _KW),
    "load_kvar": ("(reactive )?load( q)?|q( load)?|q[dl]", _KVAR),
    "kv": ("(base |nominal )?(kv|voltage|vn)|basekv|u", {"": 1, "kv": 1, "v": 1e-3}),
}
_BUS: dict[str, _Heading] = _SHARED | {
    "name": ("(bus |node )?name|bus|node|(bus |node )?(id|no|number|i)", None),
    "kind": ("(bus )?(kind|type)", None),
    "profile": ("(load )?(profile|shape)", None),
    "may_host": ("may host|candidate", None),
    "min_pu": ("min( vm)?|v ?min|lowest voltage", _PU),
    "max_pu": ("max( vm)?|v ?max|highest voltage", _PU),
    "set_pu": ("set( voltage)?|vm|vg", _PU),
    "generation_kw": ("generation|pg", _KW),
    "generation_kvar": ("(reactive )?generation|qg", _KVAR),
    "shunt_kw": ("shunt( load)?|gs", _KW),
    "shunt_kvar": ("shunt|capacitors?|bs", _KVAR),
    "x": ("x", {"": 1, "m": 1}),
    "y": ("y", {"": 1, "m": 1}),
}
_LINE: dict[str, _Heading] = _SHARED | {
    "from": ("(from|sending|start|f)( end)?( ?bus| node)?", None),
    "to": ("(to|receiving|end|t)( end)?( ?bus| node)?", None),
    "r_ohm": ("r1?|resistance", _OHM),
    "x_ohm": ("x1?|reactance", _OHM),
    "b_us": ("b|charging|susceptance", {"us": 1, "μs": 1, "s": 1e6, "pu": 0}),
    "length_km": ("length|distance", _KM),
    "base_mva": ("base", {"mva": 1, "kva": 1e-3}),
    "limit_kva": ("limit|rating|rate a", {"kva": 1, "mva": 1e3}),
    "ampacity_a": ("ampacity|max i|i ?max", {"": 1, "a": 1, "ka": 1e3}),
    "in_service": ("in service|status|closed", None),
    "tap": ("tap|ratio", _PLAIN),
    "shift_deg": ("(phase )?shift", {"": 1, "deg": 1}),
    "failures_per_h": ("failures|failure rate", {"h": 1, "1 h": 1}),
    "repairs_per_h": ("repairs|repair rate", {"h": 1, "1 h": 1}),
    "cost_per_kwh": ("cost", {"kwh": 1}),
}
_KINDS = {
    "1": "pq",
    "load": "pq",
    "2": "pv",
    "3": "slack",
    "ref": "slack",
    "swing": "slack",
    "source": "slack",
}
_SWITCHED = {"closed": True, "open": False}


def _fields(headings: list[str], known: dict[str, _Heading]) -> dict[str, tuple[int, str]]:
    """The column and the unit of each field."""
    found: dict[str, tuple[int, str]] = {}
    for at, heading in enumerate(headings):
        words = re.findall(
            r"[^\W_]+",
            heading[:100]
            .casefold()
            .replace("mω", " mohm ")
            .replace("ω", " ohm ")
            .replace("p.u", "pu"),
        )
        plain = " ".join(word for word in words if word != "per").replace(" k w", " kw")
        for field, (pattern, units) in known.items():
            match = re.fullmatch(
                f"(?:{pattern})(?: (?P<unit>{'|'.join(filter(None, units or ['-']))}))?", plain
            )
            if match and (match["unit"] or "") in (units or _PLAIN):
                found.setdefault(field, (at, match["unit"] or ""))
                break
    return found


def _is_lines(cells: list[str]) -> bool:
    return _fields(cells, _LINE).keys() >= {"from", "to", "x_ohm"}


def _is_buses(cells: list[str]) -> bool:
    fields = _fields(cells, _BUS).keys()
    return "name" in fields and (
        bool(fields & {"load_kvar", "kv"})
        or (fields >= {"kind", "load_kw"} and "bus" in " ".join(cells).lower())
    )


def is_grid_table(head: list[Row]) -> bool:
    return any(len(cells) < 60 and (_is_lines(cells) or _is_buses(cells)) for _, cells in head)


def read_grid_table(
    head: list[Row], rest: Iterator[Row], options: ReadOptions, warnings: list[str]
) -> GridReading:
    is_lines = any(_is_lines(cells) for _, cells in head)
    table = named_table(chain(head, rest), _is_lines if is_lines else _is_buses, MOST_BRANCHES)
    assert table is not None
    refuse_if_too_many(0 if is_lines else len(table.lines), 0)
    table.settle_decimal(options.decimal, warnings)
    reading, known = (
        GridReading(f"Table of {'lines' if is_lines else 'buses'}", warnings=warnings),
        _LINE if is_lines else _BUS,
    )
    fields = _fields([column.name for column in table.columns], known)
    used = {at for at, _ in fields.values()}
    if unused := [
        column.name for at, column in enumerate(table.columns) if at not in used and column.kind
    ]:
        warnings.append(f"These columns are not used: {listed(unused)}.")
    for field, unit in (
        ("load_kw", "kW"),
        ("load_kvar", "kvar"),
        ("r_ohm", "ohms"),
        ("x_ohm", "ohms"),
    ):
        if field in fields and not fields[field][1]:
            warnings.append(
                f"That {quoted(table.columns[fields[field][0]].name)} is in {unit} is a guess. "
                "Put the unit in its heading if it is not."
            )
    rows = _rows(table, fields, known)
    if is_lines:
        _add_lines(reading, rows, {field: unit for field, (_, unit) in fields.items()})
        return reading
    for line, row in rows.items():
        with naming(f"Line {line}"):
            kind = row.get("kind", "pq").lower()
            reading.add_bus(row | {"kind": _KINDS.get(kind, kind)})
    return reading


def _rows(
    table: Table, fields: dict[str, tuple[int, str]], known: dict[str, _Heading]
) -> dict[int, dict[str, Any]]:
    rows: dict[int, dict[str, Any]] = {line: {} for line in table.lines.tolist()}
    for field, (at, unit) in fields.items():
        column, units = table.columns[at], known[field][1]
        cells = (
            [re.sub(r"^(\d+)\.0$", r"\1", cell.strip()) or None for cell in column.cells()]
            if units is None
            else [
                None if np.isnan(value) else value * (units[unit] or 1)
                for value in table.numbers(column).tolist()
            ]
        )
        for row, cell in zip(rows.values(), cells, strict=True):
            row |= {} if cell is None else {field: cell}
    return rows


def _add_lines(
    reading: GridReading, rows: dict[int, dict[str, Any]], units: dict[str, str]
) -> None:
    buses: dict[str, dict[str, Any]] = {}
    if "r_ohm" not in units:
        reading.warnings.append("There is no column of resistance, so the lines have no losses.")
    for line, row in rows.items():
        with naming(f"Line {line}"):
            loads = {key: row.pop(key) for key in ("load_kw", "load_kvar") if key in row}
            kv, length_km, base_mva = (
                row.pop(key, None) for key in ("kv", "length_km", "base_mva")
            )
            for field in row.keys() & {"r_ohm", "x_ohm", "b_us"}:
                if units[field] == "pu":
                    if not (kv and base_mva):
                        raise InputError(
                            'Per-unit values need the columns "kv" and "base_mva". Add them.'
                        )
                    row[field] *= (
                        1e6 * base_mva / kv / kv if field == "b_us" else kv * kv / base_mva
                    )
                elif units[field] in _OHM_PER_KM:
                    if length_km is None:
                        raise InputError(
                            'Ohms per km need a column "length_km" or "length_m". Add it.'
                        )
                    row[field] *= length_km
            for field in ("tap", "limit_kva", "ampacity_a"):
                if row.get(field) == 0:  # as in MATPOWER, it means none
                    del row[field]
            closed = row.get("in_service", "closed")
            reading.add_branch(
                ({} if "r_ohm" in units else {"r_ohm": 0})
                | row
                | {"in_service": _SWITCHED.get(closed.lower(), closed)}
            )
            buses.setdefault(row["from"], {"name": row["from"], "kv": kv})
            bus = buses.setdefault(row["to"], {"name": row["to"], "kv": kv})
            bus |= {key: bus.get(key, 0) + load for key, load in loads.items()}
    refuse_if_too_many(len(buses), 0)
    fed = {branch.end for branch in reading.branches if branch.in_service}
    slack = min(buses, key=lambda name: name in fed)  # the first that no line leads to
    buses[slack]["kind"] = "slack"
    reading.implied_buses = [validated(Bus, bus) for bus in buses.values()]
    if units.keys() & {"load_kw", "load_kvar"}:
        reading.buses = reading.implied_buses
        reading.warnings.append(
            f"That each load is at its line's far end, and bus {quoted(slack)} "
            "the slack, is a guess."
        )
