"""Tables of nodes, lists of distances, and distance matrices."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError, listed, naming, quoted
from engine.model.base import AnyModel, is_numeric, validated
from engine.model.site import MOST_NODES, MOST_ROUTES, Distance, Node
from engine.readers.maps.clipping import NOTHING_INSIDE, TooLargeError, is_inside, sample_of
from engine.readers.maps.features import LOCAL
from engine.readers.maps.site_reading import MOST_NODES_READ, SiteReading
from engine.readers.maps.strays import without_strays
from engine.readers.options import ReadOptions
from engine.readers.series.merge import name_key
from engine.readers.tables.numbers import MISSING, parse_number
from engine.readers.tables.table import Column, Table, first_true, kind_of, named_table
from engine.readers.tables.text import Row

_UNIT = r"( (in )?(m|km|ft|feet|met(er|re)s|deg(rees)?|dd))?"
_HEADINGS = {
    "name": (
        "name|(node|building|site|village|place|bus)( name)?|label|nom(bre)?|id|(node|building) id"
    ),
    "x_m": rf"(point |utm |coord )?(x|east(ing)?)( coord\w*)?{_UNIT}",
    "y_m": rf"(point |utm |coord )?(y|north(ing)?)( coord\w*)?{_UNIT}",
    "longitude": rf"((gps )?(lon|lng|long)|(\w+ )*(longitud(e|ine)?|l(ä|e)ng(en|te)gra+d)){_UNIT}",
    "latitude": rf"((gps )?lat|(\w+ )*(latitud(e|ine)?|breitengrad|breedtegraad)){_UNIT}",
    "load": r"load( profile)?|profile",
    "load_scale": r"(load )?scale",
    "max_units": r"(max|most) units",
    "junction": "junction",
    "from": r"(from|start|source)( node| bus)?",
    "to": r"(to|end|target)( node| bus)?",
    "length_m": rf"(length|distance|dist){_UNIT}",
}
METRES_IN = {"metres": 1.0, "kilometres": 1000.0, "feet": 0.3048}
_TIME_HEADING = re.compile(r"time(stamp)?( .*)?|date( ?time)?|year|hour", re.IGNORECASE)
_GEOPOINT = re.compile(r"\s*(-?\d\d?\.\d{4,}),? +(-?\d{1,3}\.\d{4,})(?: +-?[\d.]+){0,2}\s*")
_MOST_IN_MATRIX = 500
_WIDEST_SITE_DEG = 5


def _plain(heading: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", heading.lower()))


def columns_by_field(headings: list[str]) -> dict[str, int]:
    """Which column holds each field. Of two, the one named earlier in the pattern wins."""
    found: dict[str, int] = {}
    ranked = sorted(
        enumerate(headings),
        key=lambda item: ("name" not in item[1].lower(), _plain(item[1]).endswith("id")),
    )
    for at, heading in ranked:
        for field, pattern in _HEADINGS.items():
            if re.fullmatch(pattern, _plain(heading)):
                found.setdefault(field, at)
    return found


def _is_header(cells: list[str]) -> bool:
    fields = columns_by_field(cells).keys()
    wanted = (
        {"x_m", "y_m"},
        {"latitude", "longitude"},
        {"from", "to", "length_m"},
        {"name", "load"},
    )
    return any(fields >= group for group in wanted)


def _is_matrix_header(head: list[Row], at: int) -> bool:
    names = [cell.strip() for cell in head[at][1][1:] if cell.strip()]
    sides = [cells[0].strip() for _, cells in head[at + 1 : at + 1 + len(names)]]
    is_series = len(head) > at + len(names) + 3 and kind_of(head[at + len(names) + 1][1][0]) == "n"
    is_inside = at > 0 and kind_of(head[at - 1][1][-1]) == "n" and len(head[at - 1][1]) > len(names)
    is_possible = len(sides) >= 2 and len(set(names)) == len(names)
    return is_possible and not (is_series or is_inside) and sides == names[: len(sides)]


def is_site_table(head: list[Row]) -> bool:
    """A weather file also has a latitude and a longitude, but above a table of times."""
    head, _ = _with_positions_split(head, iter(()))
    for at, (_, cells) in enumerate(head):
        if _is_header(cells):
            below = [row for _, row in head[at + 1 : at + 4]]
            has_times = any(
                _TIME_HEADING.fullmatch(cell.strip()) for row in below for cell in row[:2]
            )
            is_series = any(
                ":" in cell and kind_of(cell) == "d" for row in below[:1] for cell in row[:2]
            )
            places = _places(cells, head[at + 1 :])
            if len(places) > 9 and len(set(places)) == 1 and all(places):
                return False
            # A survey has a time in each row too, but each row has a place of its own.
            return not has_times and (not is_series or 2 * len(set(places)) > len(places) > 1)
        if _is_matrix_header(head, at):
            return True
    return False


def _places(header: list[str], rows: list[Row]) -> list[tuple[str, ...]]:
    own = [
        at for field, at in columns_by_field(header).items() if field in ("latitude", "longitude")
    ]
    return [tuple(cell for at, cell in enumerate(cells) if at in own and cell) for _, cells in rows]


def _with_positions_split(head: list[Row], rest: Iterator[Row]) -> tuple[list[Row], Iterator[Row]]:
    """ODK and KoboToolbox may give "latitude longitude altitude precision" in one cell."""
    if len(head) < 2 or {"latitude", "longitude"} <= columns_by_field(head[0][1]).keys():
        return head, rest
    at = next((at for at, cell in enumerate(head[1][1]) if _GEOPOINT.fullmatch(cell)), None)
    if at is None:
        return head, rest

    def split(row: Row) -> Row:
        line, cells = row
        match = _GEOPOINT.fullmatch(cells[at]) if at < len(cells) else None
        pair = (
            ["latitude", "longitude"]
            if row is head[0]
            else [*match.groups()]
            if match
            else ["", ""]
        )
        return line, [*cells[:at], *pair, *cells[at + 1 :]]

    return list(map(split, head)), map(split, rest)


def read_site_table(
    head: list[Row], rest: Iterator[Row], options: ReadOptions, warnings: list[str]
) -> SiteReading:
    head, rest = _with_positions_split(head, rest)
    rows = chain(head, rest)
    matrix_at = next((at for at in range(len(head)) if _is_matrix_header(head, at)), None)
    if matrix_at is not None and not any(_is_header(cells) for _, cells in head):
        header = [cell.strip() for cell in head[matrix_at][1]]
        table = named_table(rows, lambda cells: cells == header, _MOST_IN_MATRIX)
    else:
        matrix_at, table = None, named_table(rows, _is_header, MOST_ROUTES)
    if table is None:
        raise InputError(
            'A column is missing. Nodes need "name" with "load", "x_m" and "y_m", or "latitude" '
            'and "longitude". Distances need "from", "to" and "length_m".'
        )
    table.settle_decimal(options.decimal, warnings)
    if matrix_at is not None:
        return _matrix(table, options, warnings)
    columns = {
        field: table.columns[at]
        for field, at in columns_by_field([c.name for c in table.columns]).items()
    }
    if {"from", "to", "length_m"} <= columns.keys():
        if ohms := [c.name for c in table.columns if re.search("ohm|[ΩΩ]", c.name, re.IGNORECASE)]:
            raise InputError(
                f"{quoted(ohms[0])} makes this a table of lines, but no reactance was found in it. "
                'Head that column "X (ohm)" or "X (ohm/km)".'
            )
        unit = _unit(columns["length_m"].name, options)
        distances = _records(table, columns, Distance, METRES_IN.get(unit, 1))
        return _with_named_nodes(
            SiteReading(
                "List of distances",
                distances=distances,
                lines=table.lines.tolist(),
                unit=unit,
                warnings=warnings,
            )
        )
    return without_strays(_nodes(table, columns, options, warnings), options, "Line")


def _unit(heading: str, options: ReadOptions) -> str:
    last = _plain(heading).rpartition(" ")[2]
    return options.coordinates or {
        "km": "kilometres",
        "ft": "feet",
        "feet": "feet",
        "deg": "degrees",
        "degrees": "degrees",
    }.get(last, "metres")


def _records(
    table: Table,
    columns: dict[str, Column],
    model: type[AnyModel],
    metres: float,
    rows: Sequence[int] | None = None,
    **given: list[str],
) -> list[AnyModel]:
    """A model for each row, or each of `rows`. The faults come together, each with its line."""
    fields = {info.alias or name: info for name, info in model.model_fields.items()}
    cells = {key: column.cells() for key, column in columns.items() if key in fields} | given
    records = []
    faults: list[str] = []
    for row in range(len(table.lines)) if rows is None else rows:
        line = table.lines[row]
        values: dict[str, object] = {}
        for key, column in cells.items():
            cell = column[row].strip()
            if not is_numeric(fields[key]):
                values |= {key: cell} if cell else {}
            elif cell.lower() not in MISSING:
                try:
                    values[key] = parse_number(cell, table.decimal) * (
                        metres if key.endswith("_m") else 1
                    )
                except ValueError:
                    values[key] = (
                        f"{cell} ?" if kind_of(cell) == "n" else cell
                    )  # the model words it
        try:
            records.append(validated(model, values))
        except InputError as error:
            for fault in error.faults:
                heading = (
                    columns[str(fault.place[0])].name
                    if fault.place[0] in columns
                    else fault.place[0]
                )
                faults.append(f"Line {line}, column {quoted(heading)}: {fault.message}")
    if faults:
        raise InputError(*faults)
    return records


def _nodes(
    table: Table, columns: dict[str, Column], options: ReadOptions, warnings: list[str]
) -> SiteReading:
    if "name" not in columns and (
        texts := [c for c in table.columns if c.kind == "t" and c not in columns.values()]
    ):
        columns["name"] = texts[0]
    reading = SiteReading("Table of nodes", warnings=warnings)
    if unused := [c.name for c in table.columns if c not in columns.values() and c.kind]:
        warnings.append(f"These columns are not used: {listed(unused)}.")
    pair = [columns[key] for key in ("longitude", "latitude") if key in columns]
    axes = [columns[key] for key in ("x_m", "y_m") if key in columns]
    if options.crs and options.crs != LOCAL and 2 in (len(axes), len(pair)):
        from engine.readers.maps.coordinate_systems import system_name, to_degrees

        pair = pair if len(pair) == 2 else axes
        reading.degrees = to_degrees(np.column_stack(list(map(table.numbers, pair))), options.crs)
        reading.crs = system_name(options.crs)
    elif len(pair) < 2 and len(axes) == 2:
        reading.unit = _unit(columns["x_m"].name, options)
        has_unit = _plain(axes[0].name).endswith((" m", " km", " ft"))
        is_stated = options.coordinates or options.crs or has_unit
        if reading.unit == "degrees" or (
            not is_stated and look_like_degrees(np.column_stack([table.numbers(c) for c in axes]))
        ):
            pair = axes
            warnings += ["That X and Y are longitude and latitude is a guess."] * (
                reading.unit != "degrees"
            )
    if len(pair) == 2:
        reading.unit = "degrees"
        if reading.degrees is None:
            reading.degrees = np.column_stack([table.numbers(c) for c in pair])
        for axis, largest in enumerate((360, 90)):
            if (row := first_true(np.abs(reading.degrees[:, axis]) > largest)) is not None:
                raise InputError(
                    f"{table.place(pair[axis], row)}: this is past {largest}°. Write "
                    "decimal degrees, and check the order of the columns."
                )
        if np.isnan(reading.degrees).any(axis=1).all():
            reading.degrees = None
        columns = {key: column for key, column in columns.items() if key not in ("x_m", "y_m")}
    given = columns["name"].cells() if "name" in columns else [""] * len(table.lines)
    metres, rows = METRES_IN.get(reading.unit, 1), np.arange(len(table.lines))
    if options.clip and reading.degrees is not None:
        rows = rows[is_inside(reading.degrees, options.clip)]
    elif options.clip and len(axes) == 2:
        rows = rows[
            is_inside(np.column_stack(list(map(table.numbers, axes))) * metres, options.clip)
        ]
    if not (count := len(rows)):
        raise InputError(NOTHING_INSIDE)
    if count > MOST_NODES:
        rows = rows[sample_of(count)]
    names = distinct_names(given, warnings)
    reading.nodes = _records(table, columns, Node, metres, rows.tolist(), name=names)
    reading.lines = table.lines[rows].tolist()
    reading.degrees = None if reading.degrees is None else reading.degrees[rows]
    if count > MOST_NODES:
        raise TooLargeError(f"The file has {count:,} nodes", MOST_NODES_READ, reading)
    return reading


def look_like_degrees(points: Floats) -> bool:
    """Buildings a few units apart, far from zero, are not a few metres apart."""
    points = points[~np.isnan(points).any(axis=1)]
    in_range = len(points) > 1 and (np.abs(points) <= [180, 90]).all()
    return bool(
        in_range
        and np.ptp(points, axis=0).max() < _WIDEST_SITE_DEG
        and (points.round(2) != points).any()
    )


def distinct_names(names: list[str], warnings: list[str]) -> list[str]:
    """Numbers the nodes that have no name, and those that share one."""
    names = [
        " ".join(name.replace("\0", "").split())[:100] or f"Node {row}"
        for row, name in enumerate(names, 1)
    ]
    taken, seen, distinct = set(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        while seen[name] > 1 and f"{name} ({seen[name]})" in taken:
            seen[name] += 1
        distinct.append(f"{name} ({seen[name]})" if seen[name] > 1 else name)
    if repeated := [name for name, count in seen.items() if count > 1]:
        warnings.append(f"Names that stand more than once are numbered: {listed(repeated)}.")
    return distinct


def _matrix(table: Table, options: ReadOptions, warnings: list[str]) -> SiteReading:
    sides = [cell.strip() for cell in table.columns[0].cells()]
    columns = [c for at, c in enumerate(table.columns[1:]) if c.kind or at < len(sides)]
    names = [column.name for column in columns]
    # An upper triangle has nothing to say in its last row, and may leave it out.
    if sides not in (names, names[:-1]):
        raise InputError(
            "The rows and columns of the matrix name other nodes. Give both the same "
            "names, in the same order."
        )
    unit = _unit(table.columns[0].name, options)
    lengths = np.full((len(names), len(names)), np.nan)
    lengths[: len(sides)] = np.column_stack([table.numbers(column) for column in columns])
    lengths *= METRES_IN.get(unit, 1)
    reading = SiteReading("Distance matrix", unit=unit, warnings=warnings)
    for a, b in zip(*np.triu_indices(len(names), 1), strict=True):
        stated = [
            length for length in (lengths[a, b], lengths[b, a]) if length and not np.isnan(length)
        ]
        place = table.place(table.columns[b + 1], int(a))
        if stated and not np.isclose(stated[0], stated[-1], rtol=1e-3):
            raise InputError(f"{place}: the way back has another length. Make the two equal.")
        if stated:
            with naming(place):
                reading.distances.append(
                    validated(Distance, {"from": names[a], "to": names[b], "length_m": stated[0]})
                )
            reading.lines.append(int(table.lines[a]))
    if left_out := len(names) * (len(names) - 1) // 2 - len(reading.distances):
        warnings.append(f"{left_out:,} pairs are empty or zero, and are left out.")
    return _with_named_nodes(reading)


def _with_named_nodes(reading: SiteReading) -> SiteReading:
    names = dict.fromkeys(name for d in reading.distances for name in (d.start, d.end))
    if not names:
        raise InputError("The file has no distances. Fill in the lengths.")
    spellings = Counter(map(name_key, names))
    if alike := [name for name in names if spellings[name_key(name)] > 1]:
        reading.warnings.append(f"These look like one node, spelt in two ways: {listed(alike)}.")
    reading.nodes = [Node(name=name) for name in names]
    return reading
