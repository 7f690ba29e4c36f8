"""Finds and reads the dates and times of a table. Times are minutes since 1970."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.errors import InputError, quoted
from engine.readers.options import ReadOptions
from engine.readers.series.units import power_unit
from engine.readers.tables.table import Column, Table, first_true
from engine.readers.words import meanings_of, month_of

DAY_MIN = 1440
COMMON_YEAR, LEAP_YEAR = 2021, 2020  # for dates that have no year
NEW_YEAR_MIN = int(np.datetime64(f"{COMMON_YEAR}-01-01", "m").astype(int))
_LETTERS = r"[^\W\d_]"
_DATE = re.compile(
    rf"\s*(?:{_LETTERS}{{2,10}}\.?,? +(?=\d+[-/.]\w|\d+\.? {_LETTERS}{{3}}|{_LETTERS}{{3}}))?"
    r"(?:(\d{4})(\d\d)(\d\d)"
    rf"|(\d{{1,4}}|{_LETTERS}{{3,10}})[-/. ]+(\d{{1,2}}|{_LETTERS}{{3,10}})(?:st|nd|rd|th)?"
    r"(?:[-/., ]+(\d{1,4})(?![\d:h]| ?[ap]\.?m))?\.?)",
    re.IGNORECASE,
)
_TIME = re.compile(
    r"[\sT_:,\-\[]*(?:(\d{1,2})[:h.]?(\d\d)(?:[:.]?(\d\d(?:[.,]\d+)?))?"
    r"|(\d{1,2})(?= ?[ap]\.? ?m|$))?"
    r"\s*(?:([ap])\.? ?m\.?|h|uhr)?\s*(?:\(?([a-z]{1,4})\)?)?\s*"
    r"(?:([-+])(\d\d?):?(\d\d)?(?: ?\(?[a-z][\w/ ]*\)?)?(?!.)|(?:-|–|to|/)\s*\d.*)?[\s\]]*",
    re.IGNORECASE,
)
_TIME_FIRST = re.compile(
    r"\s*(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? +(\d+[-/.]\S+)\s*", re.IGNORECASE
)
_YEAR_LAST = re.compile(r"\s*(\D+ \d\d?) +(\d\d:\d\d\S*(?: [A-Z]+)?) (\d{4})\s*")  # as C writes it
_RANGE = re.compile(r"[\s\[]*(\d\d?):(\d\d)-(\d\d?):(\d\d)[\s\]]*")
_ZONES_H = {
    "z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1, "cest": 2,
    "mesz": 2, "eet": 2, "eest": 3, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7,
    "mdt": -6, "pst": -8, "pdt": -7, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13,
}  # fmt: skip
_PARTS = {
    "year": "year|yr|yyyy|jahr|jaar|an[ñn]?[oé]e?",
    "month": "month|mo|mm|monat|maand|m[eê]se?|mois",
    "day": "day|dy|dd|tag|dag|d[ií]a|jour|giorno|day.of.month",
    "day_of_year": "doy|jday|julian.day|day.of.(the.)?year",
    "hour": "hour|h|hr|hh|hora|ora|heure|stunde|uur|he|hour.?(ending|beginning)|hour of (the )?day",
    "minute": "minute|min|minuto|minuut",
    "period": r"(settlement.|trading.)?(period[oe]?|interval)(.?(id|no|number))?",
    "clock": "time|hour|hhmm|hora|heure|uhrzeit|[pmce]st",
}


@dataclass
class Stamps:
    minutes: Ints  # as the clock of the file shows them
    utc_offset_min: Ints | None = None  # where each stamp states it
    says_end: bool = False  # the file says that they mark the ends of the steps
    has_time: bool = True
    columns: list[Column] = field(default_factory=list)  # every column that tells the time
    rounding_min: Floats | None = None  # from each whole minute to its stamp, if any has seconds
    has_year: bool = False  # a real one, unlike a typical year
    says_start: bool = False
    is_subtotal: Bools | None = None  # rows that stand for a longer time than the others

    def of_rows(self, rows: Ints) -> "Stamps":
        own = ("minutes", "utc_offset_min", "rounding_min", "is_subtotal")
        arrays = {name: getattr(self, name) for name in own}
        return replace(self, **{k: v[rows] for k, v in arrays.items() if v is not None})


def minutes_of(year: Ints | int, month: Ints | int, day: Ints | int) -> Ints:
    months = np.asarray((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    return (months.astype("datetime64[D]").astype(np.int64) + day - 1) * DAY_MIN


def minute_of_day(text: str) -> int | None:
    """The time that a cell or a heading such as [00:30], 1:15 PM or 00:30-00:45 gives."""
    is_time = re.match(r"[\s\[]*(\d\d?([:h]\d\d| ?[ap]\.? ?m)|\d{4} UTC)", text, re.IGNORECASE)
    parsed = _time(_without_ends([text])[0]) if is_time else None
    return round(parsed[0]) if parsed else None


def find_stamps(table: Table, options: ReadOptions, warnings: list[str]) -> Stamps | None:
    """The time of each row, or None if the table has no dates."""
    parts = {
        part: column
        for column in reversed(table.columns)
        for part, pattern in _PARTS.items()
        if column.kind == "n" and re.fullmatch(rf"({pattern})( ?[(\[].*)?", column.name, re.I)
    }
    stamped = [column for column in table.columns if column.kind == "d"]
    times = [c for c in stamped if minute_of_day(next(filter(None, c.sample), "")) is not None]
    dates = _by_preference([column for column in stamped if column not in times])
    serial = [c for c in table.columns if c.kind == "n" and _may_be_serial(table, c)]
    if dates:
        stamps = _from_text(table, dates[0], options, warnings)
        _mark_long_rows(stamps, dates, lambda column: _from_text(table, column, options, []))
    elif {"month", "day"} <= parts.keys() or {"year", "day_of_year"} <= parts.keys():
        stamps = _from_parts(table, parts)
    elif found := next(
        filter(None, (_from_serial(table, c) for c in _by_preference(serial))), None
    ):
        stamps = found
        _mark_long_rows(stamps, _by_preference(serial), partial(_from_serial, table))
    elif times:  # a typical day, or days one after another
        stamps = Stamps(np.zeros(len(table.lines), np.int64), has_time=False)
    else:
        return None
    if not stamps.has_time:
        clock = _clock(table, _by_preference(times), parts, stamps)
        if not dates and not stamps.minutes.any():
            days = np.concatenate([[0], np.cumsum(np.diff(clock) < -DAY_MIN // 2)])
            stamps.minutes = NEW_YEAR_MIN + days * DAY_MIN
        stamps.minutes = stamps.minutes + clock
    stamps.columns += [*stamped, *parts.values(), *serial]
    return stamps


def _by_preference(columns: list[Column]) -> list[Column]:
    """First the one that tells most rows apart, unlike a date of export. Then a start."""

    def rank(column: Column) -> tuple[bool, bool]:
        is_coarse = len(set(column.sample)) * 2 < max(len(set(c.sample)) for c in columns)
        return is_coarse, "end" in meanings_of(column.name)

    return sorted(columns, key=rank)


def _note_ends(stamps: Stamps, column: Column, clock: Ints) -> None:
    said = meanings_of(column.name)
    is_range = "/" in column.sample[0].partition(":")[2] or {"start", "end"} <= said
    stamps.says_end = not is_range and bool("end" in said or clock.max() == DAY_MIN)
    stamps.says_start = not stamps.says_end and (is_range or "start" in said)


def _may_be_serial(table: Table, column: Column) -> bool:
    """A column of numbers that is named as a time, or that ticks as a spreadsheet's times do."""
    if power_unit(column.name):
        return False
    if "time" in meanings_of(column.name):
        with suppress(InputError):
            return _from_serial(table, column) is not None
    if not all(re.fullmatch(r"[2-7]\d{4}([.,]\d*)?|1\d{9}", cell) for cell in column.sample):
        return False
    values = table.numbers(column)
    ticks_min = (np.abs(np.diff(values)) * (DAY_MIN if values[0] < 1e5 else 1 / 60)).round(1)
    return len(values) > 3 and any(
        np.mean(ticks_min == step) > 0.8 for step in (1, 5, 10, 15, 30, 60)
    )


def _mark_long_rows(
    stamps: Stamps, columns: list[Column], read: Callable[[Column], Stamps | None]
) -> None:
    """A day's subtotal may stand among its hours, with its own start and end."""
    named = [column for column in columns[1:] if "end" in meanings_of(column.name)]
    with suppress(InputError):
        if named and stamps.has_time and not stamps.says_end and (ends := read(named[0])):
            length_min = ends.minutes - stamps.minutes
            if 0 < np.median(length_min) <= 60:
                stamps.is_subtotal = length_min > 180  # a change of the clock makes 120


def _clock(table: Table, times: list[Column], parts: dict[str, Column], stamps: Stamps) -> Ints:
    """The minute of the day, from a column of times, of hours and minutes, or of periods."""
    clock = np.zeros(len(table.lines), np.int64)
    stamps.has_time = True
    if times:
        clock, stamps.utc_offset_min, stamps.rounding_min = _times(
            table, times[0], times[0].cells()
        )
        _note_ends(stamps, times[0], clock)
    elif "clock" in parts and 100 <= table.numbers(parts["clock"]).max() <= 2400:
        hours, minutes = np.divmod(_whole(table, parts["clock"], 0, 2400), 100)
        clock = hours * 60 + minutes
        _note_ends(stamps, parts["clock"], clock)
    elif "hour" in parts:
        hours = _whole(table, parts["hour"], 0, 25)
        minutes = _whole(table, parts["minute"], 0, 60) if "minute" in parts else clock
        stamps.says_end = bool(hours.max() >= 24 or "end" in meanings_of(parts["hour"].name))
        if stamps.says_end and minutes.any() and hours.min() == 1:
            hours = hours - 1  # hour 1 is then the first hour, and the minutes lie within it
            stamps.says_end = bool(minutes.max() == 60)
        clock = hours * 60 + minutes
        if hours.min() == 1 and not minutes.any():
            clock += _to_standard_min(stamps.minutes, clock)
    elif "period" in parts and (count := _periods_a_day(table, parts["period"], stamps)):
        periods = _whole(table, parts["period"], 0, count + count // 24)
        clock, stamps.says_end = (periods + 1 - periods.min()) * (DAY_MIN // count), True
        clock += _to_standard_min(stamps.minutes, clock)
    else:
        stamps.has_time = False
    return clock


def _periods_a_day(table: Table, column: Column, stamps: Stamps) -> int | None:
    count = len(np.unique(table.numbers(column)))
    return next((usual for usual in (24, 48, 96, 288) if usual <= count <= usual * 25 / 24), None)


def _to_standard_min(day_min: Ints, end_min: Ints) -> Ints:
    """Periods that are counted from midnight show summer time by days of 23 and 25 hours."""
    days, day_of = np.unique(day_min, return_inverse=True)
    length_min = np.zeros(len(days), np.int64)
    np.maximum.at(length_min, day_of, end_min)
    dates = days.astype("datetime64[m]").astype("datetime64[M]").astype(int) % 12 + 1
    may_change = (days // DAY_MIN % 7 == 3) & np.isin(dates, (3, 4, 9, 10, 11))  # on a Sunday
    gain_min = np.where(may_change & (np.abs(length_min - DAY_MIN) == 60), length_min - DAY_MIN, 0)
    shift_min = np.concatenate([[0], np.cumsum(gain_min)])
    return (shift_min - shift_min.max())[day_of]


def _whole(table: Table, column: Column, least: int, most: int) -> Ints:
    values = table.numbers(column)
    if (row := first_true(~((values >= least) & (values <= most) & (values % 1 == 0)))) is not None:
        raise InputError(
            f"{table.place(column, row)}: write a whole number from {least} to {most}."
        )
    return values.astype(np.int64)


def _from_parts(table: Table, parts: dict[str, Column]) -> Stamps:
    year = _whole(table, parts["year"], 1800, 2200) if "year" in parts else None
    if year is not None and not {"month", "day"} <= parts.keys():
        day_of_year = _whole(table, parts["day_of_year"], 1, 366)
        return Stamps(minutes_of(year, 1, day_of_year), has_time=False, has_year=True)
    month, day = _whole(table, parts["month"], 1, 12), _whole(table, parts["day"], 1, 31)
    minutes, wrong = _dates(year, month, day)
    if (row := first_true(wrong)) is not None:
        raise InputError(
            f"{table.place(parts['day'], row)}: the month has no such day. Correct it."
        )
    return Stamps(minutes, has_time=False, has_year=_keeps_years(minutes, year))


def _keeps_years(minutes: Ints, year: Ints | None) -> bool:
    found = minutes.astype("datetime64[m]").astype("datetime64[Y]").astype(int) + 1970
    return year is not None and bool((found == year).all())


def _from_serial(table: Table, column: Column) -> Stamps | None:
    """Unix time, a spreadsheet's day number, or digits such as 20210131 and 202101311200."""
    values = table.numbers(column)
    low, high, says_end = values.min(), values.max(), "end" in meanings_of(column.name)
    for digits in (0, 2, 4, 6):
        if low / 10**digits > 1900e4 and high / 10**digits < 2200e4:
            date, clock = np.divmod(values.astype(np.int64) * 10 ** (6 - digits), 10**6)
            minutes, wrong = _dates(date // 10000, date // 100 % 100, date % 100)
            if not wrong.any():
                minutes += clock // 10000 * 60 + clock // 100 % 100
                has_year = _keeps_years(minutes - clock // 10000 * 60, date // 10000)
                return Stamps(minutes, None, says_end, bool(digits), has_year=has_year)
    for per_minute in (60, 6e4, 6e7, 6e10):
        if low / per_minute > 5e6 and high / per_minute < 7e7:
            minutes, rounding_min = _rounded(values / per_minute)
            offsets = np.zeros_like(minutes)
            return Stamps(minutes, offsets, says_end, rounding_min=rounding_min, has_year=True)
    if low > 20_000 and high < 80_000:
        minutes, rounding_min = _rounded(values * DAY_MIN + minutes_of(1899, 12, 30))
        has_time = bool((values % 1).any())
        return Stamps(minutes, None, says_end, has_time, rounding_min=rounding_min, has_year=True)
    return None


def _rounded(minutes: Floats) -> tuple[Ints, Floats | None]:
    whole = np.rint(minutes)
    rest = minutes - whole
    return whole.astype(np.int64), rest if np.ptp(rest) > 1.5 / 60 else None


def _from_text(table: Table, column: Column, options: ReadOptions, warnings: list[str]) -> Stamps:
    cells = column.cells()
    if (first_cell := _TIME_FIRST.fullmatch(cells[0])) and _DATE.fullmatch(first_cell[2]):
        cells = [_TIME_FIRST.sub(r"\2 \1", cell) for cell in cells]
    if _YEAR_LAST.fullmatch(cells[0]):
        cells = [_YEAR_LAST.sub(r"\1 \3 \2", cell) for cell in cells]
    matches = [_DATE.match(cell) for cell in cells]
    fields: dict[str, tuple[int, ...] | None] = {}
    for row, match in enumerate(matches):
        if match and match[0] not in fields:
            fields[match[0]] = _date_fields(match)
        if not match or not fields[match[0]]:
            raise _no_stamp(table, column, row)
    first, second, third, named = np.array([fields[m[0]] for m in matches if m]).T
    rests = [cell[match.end() :] for cell, match in zip(cells, matches, strict=True) if match]
    clock, offsets, rounding_min = _times(table, column, rests)

    year = np.where(third < 100, third + np.where(third < 70, 2000, 1900), third)
    readings = {
        "day first": _dates(None if (third < 0).all() else year, second, first),
        "month first": _dates(None if (third < 0).all() else year, first, second),
    }
    if named.all():
        order = "day first"
    elif not (order := options.date_order or ""):
        # The wrong order gives impossible dates, or leaps a month from one day to the next.
        doubt = {
            name: (int(wrong.sum()), int((np.abs(np.diff(minutes)) > DAY_MIN).sum()))
            for name, (minutes, wrong) in readings.items()
        }
        order = min(doubt, key=doubt.__getitem__)
        if len(set(doubt.values())) == 1 and (first != second).any():
            warnings.append(f"That {quoted(cells[0].strip())} has the day first is a guess.")
    minutes, wrong = readings[order]
    if (bad := first_true(wrong)) is not None:
        raise _no_stamp(table, column, bad)
    stamps = Stamps(minutes + clock, offsets, has_time=bool(clock.any()), rounding_min=rounding_min)
    stamps.has_year = _keeps_years(minutes, year)
    _note_ends(stamps, column, clock)
    if stamps.has_time and "" in rests:  # a date with no time is midnight, or the day's subtotal
        is_bare = np.array([not rest for rest in rests])
        stamps.is_subtotal = is_bare & np.isin(minutes, stamps.minutes[~is_bare])
    return stamps


def _date_fields(match: re.Match[str]) -> tuple[int, ...] | None:
    """Two numbers, the year or −1, and whether the two are known to be the day and the month."""
    a, b, c = match.group(1, 2, 3) if match[1] else match.group(4, 5, 6)
    month_names = [part for part in (a, b) if part.isalpha()]
    if len(month_names) > 1 or not all(map(month_of, month_names)):
        return None
    x, y = (month_of(part) or int(part) for part in (a, b))
    if a.isdecimal() and len(a) == 4:
        return (int(c), y, x, True) if c else None
    year = int(c) if c else -1
    return (y, x, year, True) if a.isalpha() else (x, y, year, b.isalpha())


def _dates(year: Ints | None, month: Ints, day: Ints) -> tuple[Ints, Bools]:
    """The minute at which each date begins, and which dates do not exist."""
    if year is not None:
        stated = minutes_of(year, month, day)
        # A typical year takes each month from another year.
        leaps = (np.abs(np.diff(stated)) > 300 * DAY_MIN) & (np.abs(np.diff(month)) == 1)
        once_through = np.count_nonzero(np.diff(month)) <= 12
        year = None if once_through and leaps.any() else year
    if year is None:
        has_leap_day = ((month == 2) & (day == 29)).any()
        new_years = np.concatenate([[0], np.cumsum(np.trunc(-np.diff(month) / 11))]).astype(
            np.int64
        )
        leap_year_at = new_years[((month == 2) & (day == 29)).argmax()]
        year = new_years + (LEAP_YEAR - leap_year_at if has_leap_day else COMMON_YEAR)
    minutes = minutes_of(year, month, day)
    wrong = (month < 1) | (month > 12) | (day < 1) | (minutes >= minutes_of(year, month + 1, 1))
    return minutes, wrong | (year < 1800) | (year > 2200)


def _times(
    table: Table, column: Column, cells: list[str]
) -> tuple[Ints, Ints | None, Floats | None]:
    """Minutes of the day, offsets from UTC if all state one, and what rounding has left."""
    distinct = list(dict.fromkeys(cells))
    parsed = dict(zip(distinct, map(_time, _without_ends(distinct)), strict=True))
    for cell, time in parsed.items():
        if time is None:
            raise _no_stamp(table, column, cells.index(cell))
    values: Floats = np.array([parsed[cell] for cell in cells])
    offsets = None if np.isnan(values[:, 1]).any() else values[:, 1].astype(np.int64)
    minutes, rounding_min = _rounded(values[:, 0])
    return minutes, offsets, rounding_min


def _without_ends(times: list[str]) -> list[str]:
    """06:00-07:00 is an hour if all are such, and otherwise a time seven hours behind UTC."""
    for time in times:
        if not (match := _RANGE.fullmatch(time)):
            return times
        hour, minute, end_hour, end_minute = map(int, match.groups())
        if ((end_hour - hour) * 60 + end_minute - minute) % DAY_MIN > 120:
            return times
    return [time.partition("-")[0] for time in times]


def _time(text: str) -> tuple[float, float] | None:
    match = _TIME.fullmatch(text) if len(text) < 70 else None
    if not match:
        return None
    hour, minute, second, bare_hour, half, zone, sign, offset_h, offset_min = match.groups()
    hours = int(hour or bare_hour or 0)
    if half:
        hours = hours % 12 + (12 if half.lower() == "p" else 0)
    minutes = hours * 60 + int(minute or 0) + float((second or "0").replace(",", ".")) / 60
    offset = int(f"{sign}1") * (int(offset_h) * 60 + int(offset_min or 0)) if sign else 0
    if minutes > DAY_MIN or int(minute or 0) > 59 or abs(offset) > 15 * 60:
        return None
    return minutes, offset if sign else 60 * _ZONES_H.get((zone or "").lower(), np.nan)


def _no_stamp(table: Table, column: Column, row: int) -> InputError:
    return InputError(
        f"{table.place(column, row)}: {quoted(column.cells()[row].strip())} is not a date and "
        "time. Write it as 2025-01-31 13:00, or delete the row."
    )
