"""NEM12, the interval data of Australia's meters: a day to a row, under a row for each register."""

from collections.abc import Iterator
from itertools import pairwise

from engine.errors import InputError
from engine.readers.series.sources import Source
from engine.readers.tables.table import Table, kind_of, table_of
from engine.readers.tables.text import Row

# The first letter of a register's suffix. The others are check meters, reactive energy and so on.
_DIRECTIONS = {"E": "import", "D": "import", "B": "export", "A": "export"}


def is_nem12(head: list[Row]) -> bool:
    """Some networks leave out the first row."""
    return any(
        (above[0].strip(), below[0].strip()) == ("200", "300")
        and len(below) > 25
        and len(below[1].strip()) == 8
        for (_, above), (_, below) in pairwise(head[:12])
    )


def nem12_table(rows: Iterator[Row]) -> tuple[Table, Source]:
    source = Source("NEM12", stamps_at_ends=False)
    days: dict[tuple[str, str, str], list[str]] = {}  # a later row corrects an earlier one
    register, unit, step_min = "", "", 0
    for line, cells in rows:
        cells = [cell.strip() for cell in cells]
        if cells[0] == "200":
            if len(cells) < 9 or cells[8].lstrip("0") not in ("1", "5", "10", "15", "30", "60"):
                raise InputError(f"Line {line} has no interval length. Download the file again.")
            letter, unit, step_min = cells[4][:1].upper(), cells[7], int(cells[8])
            register = (
                f"{cells[1]} {_DIRECTIONS[letter]} tariff {cells[4][1:]}"
                if letter in _DIRECTIONS
                else ""
            )
        elif cells[0] == "300" and register:
            values = cells[2 : 2 + 1440 // step_min]
            if len(values) < 1440 // step_min or {"t", "d"} & set(map(kind_of, values)):
                raise InputError(f"Line {line} lacks some of its values. Download the file again.")
            days[register, unit, cells[1]] = values
    columns: dict[str, list[object]] = {"start": [], "register": [], "unit": [], "value": []}
    for (register, unit, day), values in days.items():
        minutes = range(0, 1440, 1440 // len(values))
        columns["start"] += (f"{day} {minute // 60:02}:{minute % 60:02}" for minute in minutes)
        columns["register"] += [register] * len(values)
        columns["unit"] += [unit] * len(values)
        columns["value"] += values
    if not days:
        raise InputError("This NEM12 file has no intervals of active energy. Ask for register E1.")
    table = table_of(columns)
    table.doubtful_number = None  # the format has no thousands marks
    return table, source
