"""The shapes that a table of series comes in: wide, long, or a day to a row."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Ints, Minutes
from engine.errors import InputError
from engine.model.project import MOST_PROFILES
from engine.readers.series.stamps import DAY_MIN, NEW_YEAR_MIN, Stamps, minute_of_day
from engine.readers.series.units import power_unit, without_unit
from engine.readers.tables.series_table import BLOCK
from engine.readers.tables.table import Column, Table
from engine.readers.words import meanings_of

_KEY_NAME = re.compile(r"name|location|building|site|school|node|meter|\bid\b|_id|mpan|cups", re.I)
_PLACE_NAME = re.compile(
    r"addr|street|name|location|building|site|school|note|comment|tariff|plan", re.I
)
_DAY_NAME = re.compile(r"\D{0,12}(\d{1,4}([-/.])\d\d?\2\d{1,4})(?![\d:])")
_MOST_LABEL_WORDS = 6


@dataclass(eq=False)
class Timeline:
    """The rows of one meter, with their stamps if there are any."""

    rows: Ints
    stamps: Stamps | None


@dataclass
class Candidate:
    """A series of numbers that may be a load or weather."""

    name: str
    heading: str  # what tells its role and unit
    timeline: Timeline
    values: Callable[[], Floats]  # parsed only if it is used
    is_other_meter: bool = False  # its labels name another fuel
    labels: str = ""  # the cells beside its values that say what they are
    columns: tuple[Column, ...] = ()


def candidates_of(table: Table, stamps: Stamps | None) -> tuple[list[Candidate], bool]:
    """The series of a table, and whether it has a day to a row."""
    told_time = stamps.columns if stamps else []
    numeric = [c for c in table.columns if c.kind == "n" and c not in told_time]
    slots = _slots_of_day(table.columns)
    if stamps and stamps.has_time and np.ptp(stamps.minutes % DAY_MIN) > 120:
        slots = {}
    if slots:
        numeric = []
    else:
        numeric = [c for c in numeric if len(table.columns) == 1 or not _is_counter(table, c)]
    groups = _groups(table, stamps, [c for c in table.columns if c not in (*told_time, *slots)])
    texts = [(c, np.array(c.cells(), object)) for c in table.columns if c.kind == "t"]
    parsed: dict[Column, Floats] = {}

    def numbers(column: Column, rows: Ints) -> Floats:
        if len(groups) == 1:
            return table.numbers(column)
        if column not in parsed:
            parsed[column] = table.numbers(column)
        return parsed[column][rows]

    def by_day(rows: Ints) -> Floats:
        return np.column_stack([numbers(column, rows) for column in slots]).ravel()

    found = []
    for key, rows in groups.items():
        labels = _labels([(column, cells[rows]) for column, cells in texts])
        is_other = "not_power" in meanings_of(labels)
        if slots:
            timeline = Timeline(np.repeat(rows, len(slots)), _slot_stamps(stamps, rows, slots))
            heading = f"{key} energy {_shared_unit(slots)}"
            read = partial(by_day, rows)
            found.append(
                Candidate(key or "Load", heading, timeline, read, is_other, labels, tuple(slots))
            )
            continue
        timeline = Timeline(rows, stamps and stamps.of_rows(rows))
        values = [c for c in numeric if len(groups) == 1 or not _is_code(c)]
        for column in values:
            name = key if key and len(values) == 1 else f"{key} {column.name}".strip()
            read, heading = partial(numbers, column, rows), f"{key} {column.name}".strip()
            found.append(Candidate(name, heading, timeline, read, is_other, labels, (column,)))
    if len(found) > 2 * MOST_PROFILES:
        raise InputError(f"The file has {len(found):,} series. Keep at most {MOST_PROFILES}.")
    return found, bool(slots)


def with_days_stacked(table: Table) -> Table:
    """A table with a day to a column, as one with a row for each time."""
    dated = [
        (c, m) for c in table.columns[1:] if c.kind in ("n", "") and (m := _DAY_NAME.match(c.name))
    ]
    if len(dated) < 2 or table.columns[0].kind not in ("n", "d"):
        return table
    unit = power_unit(dated[0][0].name)
    texts = {
        "Date": (date[1] for _, date in dated for _ in table.lines),
        table.columns[0].name: [table.columns[0].text] * len(dated),
        f"Value ({unit})" if unit else "Value": (column.text for column, _ in dated),
    }
    columns = [Column(name, "\n".join(own)) for name, own in texts.items()]
    return replace(table, columns=columns, lines=np.tile(table.lines, len(dated)))


def beside_others(table: Table) -> tuple[Table, list[tuple[Table, Ints]]]:
    """The first table; and each that stands beside it with times of its own, and its rows."""
    dates = [at for at, column in enumerate(table.columns) if column.kind == "d"]
    first = table.columns[dates[0]] if dates else None
    starts = [
        at
        for at, column in enumerate(table.columns)
        if first and column.name.startswith(f"{first.name} (column") and column.text != first.text
    ]
    others = []
    for start, end in pairwise([*starts, len(table.columns)]):
        rows = np.flatnonzero([bool(cell.strip()) for cell in table.columns[start].cells()])
        own = [
            Column(column.name, "\n".join(np.array(column.cells(), object)[rows]))
            for column in table.columns[start:end]
        ]
        if len(rows):
            others.append((replace(table, columns=own, lines=table.lines[rows]), rows))
    return replace(table, columns=table.columns[: starts[0]]) if starts else table, others


def _labels(texts: list[tuple[Column, NDArray[Any]]]) -> str:
    """The short cells that are the same in all rows of a series, and say what is measured."""
    found = []
    for column, cells in texts:
        some = {" ".join(own.split()) for own in cells[:: len(cells) // 50 + 1]} - {""}
        cell = min(some, default="")
        is_aside = _PLACE_NAME.search(column.name) or "not_power" in meanings_of(column.name)
        if is_aside or len(some) != 1:
            continue
        said = meanings_of(cell)
        if "unit" in meanings_of(column.name) or (power_unit(f"({cell})") and " " not in cell):
            found.append(f"({cell})")
        elif said and (len(cell.split()) <= _MOST_LABEL_WORDS or column.name == BLOCK):
            found.append(cell)
    return " ".join(found)


def _shared_unit(slots: dict[Column, int]) -> str:
    unit = power_unit(next(iter(slots)).name)
    return f"({unit})" if unit else ""


def _slots_of_day(columns: list[Column]) -> dict[Column, int]:
    """Columns headed 00:30, 01:00 and so on, or numbered, with the minute that each begins."""
    timed: dict[Column, int] = {}
    for column in columns:
        time = re.search(
            r"(?<![\d:])\d\d?(?:[:h]\d\d(?::00)?(?: ?[ap]m)?| ?[ap]m)", column.name, re.I
        )
        minute = minute_of_day(time[0]) if time and column.kind in ("n", "") else None
        if minute is not None and (column.kind or minute not in timed.values()):
            timed[column] = minute
    if len(timed) >= 24 and DAY_MIN % len(timed) == 0:
        step = DAY_MIN // len(timed)
        first = next(iter(timed.values()))
        if [(m - first) % DAY_MIN for m in timed.values()] == list(range(0, DAY_MIN, step)):
            return {
                c: first - (step if first == step else 0) + i * step for i, c in enumerate(timed)
            }
    pattern = re.compile(
        r"(?:h[ehr]?|hour|hora|p|period|interval|kwh|value)?[ _]?(\d\d?)", re.IGNORECASE
    )
    numbered = {
        c: int(match[1]) for c in columns if (match := pattern.fullmatch(without_unit(c.name)))
    }
    if len(numbered) in (25, 50, 100):  # room for the day on which the clock goes back
        numbered = dict(list(numbered.items())[: len(numbered) * 24 // 25])
    is_day = len(numbered) in (24, 48, 96) and (np.diff(list(numbered.values())) == 1).all()
    has_dates = any(column.kind == "d" for column in columns)
    if is_day and has_dates:
        return {column: slot * DAY_MIN // len(numbered) for slot, column in enumerate(numbered)}
    return {}


def _slot_stamps(stamps: Stamps | None, rows: Ints, slots: dict[Column, int]) -> Stamps:
    days = stamps.minutes[rows] if stamps else NEW_YEAR_MIN + np.arange(len(rows)) * DAY_MIN
    return Stamps(np.add.outer(days // DAY_MIN * DAY_MIN, list(slots.values())).ravel())


def _is_counter(table: Table, column: Column) -> bool:
    """A column that counts the rows, in any order and any step."""
    head = column.text[:400].split("\n")[:-1] or column.cells()
    try:
        steps = np.diff(np.array([cell.replace(",", ".") for cell in head], float))
    except ValueError:
        return False
    if len(steps) < 2 or not steps[0] or not np.allclose(steps, steps[0], rtol=0.02):
        return False
    if power_unit(column.name):
        return False
    unnamed = column.name.startswith("Column ") and column is table.columns[0]
    named = re.search(
        r"time|hour|minute|step|index|interval|period|row|^[thni#]$", column.name, re.I
    )
    is_unix_time = float(head[0].replace(",", ".")) > 1e9
    return bool(unnamed or named or is_unix_time or (abs(steps[0]) == 1 and len(steps) > 40))


def _is_code(column: Column) -> bool:
    """A column of numbers that names meters, and measures nothing."""
    said = meanings_of(column.name)
    is_long = min(map(len, column.sample)) >= 7 and len(set(column.sample)) * 2 < len(column.sample)
    named = _KEY_NAME.search(column.name) or "identifier" in said or is_long
    is_power = power_unit(column.name) or said & {"load", "power", "energy"}
    return bool(named and not is_power) and all(cell.isdecimal() for cell in column.sample)


def _varies(column: Column) -> bool:
    return len(set(column.sample)) > 1 or len(set(column.cells())) > 1


def _exact_min(stamps: Stamps) -> Minutes:
    return stamps.minutes + (0.0 if stamps.rounding_min is None else stamps.rounding_min)


def _groups(table: Table, stamps: Stamps | None, columns: list[Column]) -> dict[str, Ints]:
    """The rows of each meter in a long table, by the labels that tell repeated times apart."""
    import pandas as pd

    everything = {"": np.arange(len(table.lines))}
    rows = len(table.lines)
    repeated = 1 - len(np.unique(_exact_min(stamps))) / rows if stamps else 0
    # The hour that repeats in autumn is no second meter.
    if stamps is None or repeated < min(0.1, max(0.005, 15 / rows)):
        return everything
    keys = [c for c in columns if (c.kind == "t" or _is_code(c)) and _varies(c)]
    # Names before codes, as they become the names of the profiles.
    keys.sort(
        key=lambda c: (
            not meanings_of(" ".join(set(c.sample))[:300]) & {"import", "export", "load", "output"},
            not _KEY_NAME.search(c.name),
            bool(re.search(r"\d{4}|id\b", c.name + c.sample[0], re.I)),
        )
    )
    frame = pd.DataFrame({c.name: [cell.strip() for cell in c.cells()] for c in keys[:8]})
    names = list(frame.columns)
    frame[0] = _exact_min(stamps)
    repeats = {
        chosen: frame.duplicated([*chosen, 0]).mean()
        for count in (1, 2)
        for chosen in combinations(names, count)
        if frame.groupby(list(chosen)).ngroups <= 2 * MOST_PROFILES
    }
    best = min(repeats.values(), default=1)
    if best > 0.2 * repeated:
        return everything
    chosen = next(chosen for chosen, share in repeats.items() if share <= best + 0.001)
    return {
        " ".join(map(str, key))[:100].strip() or "Unnamed": rows.index.to_numpy()
        for key, rows in frame.groupby(list(chosen), sort=False)
    }
