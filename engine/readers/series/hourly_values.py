"""A year of prices, or of a grid's outages. Its times are read as those of a load file are."""

import re
from dataclasses import replace

from engine.arrays import Floats
from engine.errors import InputError, listed, quoted
from engine.model.series import Series
from engine.readers.files import table_rows
from engine.readers.options import ReadOptions
from engine.readers.questions import refuse_if_open
from engine.readers.series.from_table import read_series
from engine.readers.series.sources import identify
from engine.readers.series.stamps import find_stamps
from engine.readers.tables.series_table import series_table
from engine.readers.tables.table import Column

_PRICE = re.compile(r"price|preis|prix|pre[cç]i?o|tarif|lmp|rate|cost|/ ?[km]wh", re.I)
_CENTS = re.compile(r"cent|\b(ct?|p|øre|öre) ?/|¢", re.I)
_DOWN = re.compile(r"outage|down|off\b|black|shed|unavail", re.I)
_UP = re.compile(r"avail|\bup\b|\bon\b", re.I)
_NAME = "load"


def _column(
    raw: bytes, wanted: re.Pattern[str], example: str, year: int | None, options: ReadOptions
) -> tuple[Floats, str, list[str]]:
    """Its hourly means, its heading, and warnings."""
    table = series_table(table_rows(raw))
    stamps = find_stamps(table, options, [])
    times = stamps.columns if stamps else []
    columns = [c for c in table.columns if c.kind == "n" and c not in times]
    named = [c for c in columns if wanted.search(c.name.replace("_", " "))] or columns
    if len(named) != 1:
        found = f"These columns may hold it: {listed(c.name for c in named)}. " * bool(named)
        raise InputError(f"{found}Keep one column of numbers, headed {quoted(example)}.")
    table = replace(table, columns=[*times, Column(_NAME, named[0].text)], has_header=True)
    as_they_are = {"unit": "kW", "negatives": "keep", "outliers": "keep"}
    options = options.updated(as_they_are | {"counters": {_NAME: False}, "roles": {_NAME: "load"}})
    try:
        reading = read_series(table, identify(table), options)
    except InputError as error:
        raise InputError(str(error).replace(quoted(_NAME), quoted(named[0].name))) from None
    refuse_if_open(reading.questions, "Write the times as 2025-01-31 13:00, one row an hour.")
    if reading.is_partial:
        raise InputError("It does not cover a whole year. Export all 365 days.")
    series = reading.channels[0].series(False, reading.calendar_year and year)
    notes = [note for note in reading.notes() if quoted(_NAME) not in note]
    return series.values, named[0].name.replace("_", " "), notes


def read_prices(
    raw: bytes, year: int | None = None, options: ReadOptions | None = None
) -> tuple[Series, list[str]]:
    """For each kWh. A heading may say that they are for a MWh, or in cents."""
    values, heading, notes = _column(raw, _PRICE, "price per kWh", year, options or ReadOptions())
    divisor = (1000 if "mwh" in heading.lower() else 1) * (100 if _CENTS.search(heading) else 1)
    if not re.search("[km]wh", heading, re.I):
        notes.append("The heading names no unit, so the prices are taken as those of a kWh.")
    return Series(values / divisor), notes


def read_outages(
    raw: bytes, year: int | None = None, options: ReadOptions | None = None
) -> tuple[Series, list[str]]:
    """1 in each hour that has no grid for at least half of it."""
    either = re.compile(f"{_DOWN.pattern}|{_UP.pattern}", re.I)
    values, heading, notes = _column(raw, either, "outage", year, options or ReadOptions())
    if not either.search(heading):
        raise InputError(
            'Head the column "outage" if 1 means no grid, or "available" if 1 means that it is on.'
        )
    if values.min() < 0 or values.max() > 1:
        raise InputError(f"{quoted(heading)} has other values than 0 and 1. Use only those two.")
    return Series((values if _DOWN.search(heading) else 1 - values) >= 0.5), notes
