"""The one door for a planner's file, from the page and from the command line.

The kind of file is told by its content, never by its name.
"""

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain, islice

from engine.errors import InputError
from engine.readers.foreign import refuse_foreign
from engine.readers.grids.grid_reading import GridReading
from engine.readers.grids.grid_tables import is_grid_table, read_grid_table
from engine.readers.grids.matpower import is_matpower, read_matpower
from engine.readers.grids.pandapower_json import is_pandapower, read_pandapower
from engine.readers.maps.geojson import is_geojson, read_geojson
from engine.readers.maps.map_files import binary_map, read_maps, xml_map, zipped_maps
from engine.readers.maps.site_reading import SiteReading
from engine.readers.maps.site_tables import is_site_table, read_site_table
from engine.readers.maps.wkt_table import is_wkt_table, read_wkt_table, without_srids
from engine.readers.options import ReadOptions
from engine.readers.questions import Question
from engine.readers.series.epw import epw_table, is_epw
from engine.readers.series.from_table import read_series
from engine.readers.series.green_button import green_button_table
from engine.readers.series.json_series import json_table, parse_json
from engine.readers.series.nem12 import is_nem12, nem12_table
from engine.readers.series.pvlib_formats import pvlib_table
from engine.readers.series.reading import Reading
from engine.readers.series.sources import Source, identify
from engine.readers.series.srw import is_srw, srw_table
from engine.readers.tables.markup import has_markup_table, markup_rows
from engine.readers.tables.packed import is_zip, only_member
from engine.readers.tables.series_table import series_table
from engine.readers.tables.table import Table
from engine.readers.tables.text import Row, decode, find_separator, refuse_if_large, text_rows
from engine.readers.tables.workbook import LARGEST_UNPACKED_BYTES, is_workbook, workbook_rows
from engine.readers.urdb import is_urdb

AnyReading = Reading | SiteReading | GridReading
_HEAD_ROWS = 30


class TariffFileError(InputError):
    """A tariff, where a series, a site or a grid was asked for."""


def read_file(raw: bytes, options: ReadOptions | None = None) -> AnyReading:
    return _answered(partial(_read, raw, None, frozenset()), options or ReadOptions())


def read_site_file(raw: bytes, options: ReadOptions | None = None) -> SiteReading:
    found = _read(raw, True, frozenset(), options or ReadOptions())
    if not isinstance(found, SiteReading):
        raise InputError("This file has no nodes or distances. Name another.")
    return found


def read_series_file(
    raw: bytes, profile_names: Collection[str] = (), options: ReadOptions | None = None
) -> Reading:
    """A column that has one of `profile_names` is power, in kW unless it says otherwise."""
    found = _answered(
        partial(_read, raw, False, frozenset(profile_names)), options or ReadOptions()
    )
    if not isinstance(found, Reading):
        raise InputError("This file has places, not series. Name another.")
    return found


def _answered(read: Callable[[ReadOptions], AnyReading], options: ReadOptions) -> AnyReading:
    """The reading, with the yearly energy that each answer to its questions would give."""
    reading = read(options)
    if not isinstance(reading, Reading):
        return reading
    for question in reading.questions:
        readable = []
        for answer in question.answers:
            with suppress(InputError):
                outcome = read(options.updated(answer.options))
                answer.yearly_kwh = outcome.yearly_kwh() if isinstance(outcome, Reading) else None
                readable.append(answer)
        question.answers = readable or question.answers
    return reading


def _read(
    raw: bytes, expect_site: bool | None, named: frozenset[str], options: ReadOptions
) -> AnyReading:
    questions: list[Question] = []
    found = _open(raw, options, expect_site, questions)
    if not isinstance(found, tuple):
        return found
    table, source = found
    reading = read_series(table, replace(source, named=named), options)
    reading.questions = questions or reading.questions
    return reading


def table_rows(raw: bytes) -> Iterator[Row]:
    """From text or a workbook."""
    refuse_if_large(len(raw))
    if is_workbook(raw):
        return workbook_rows(raw, None, [])
    refuse_foreign(raw)
    text = decode(raw, [])
    return text_rows(text, find_separator(text))


def rows_of(raw: bytes, most_rows: int) -> list[Row]:
    """The trimmed cells of a small table."""
    found = table_rows(raw)
    rows = [
        (line, [cell.strip() for cell in cells]) for line, cells in islice(found, most_rows + 1)
    ]
    if len(rows) > most_rows:
        raise InputError(
            f"The table has more than {most_rows:,} rows. Check that it is the right file."
        )
    return rows


def _open(
    raw: bytes, options: ReadOptions, expect_site: bool | None, questions: list[Question]
) -> tuple[Table, Source] | SiteReading | GridReading:
    refuse_if_large(len(raw))
    warnings: list[str] = []
    if is_zip(raw):
        if maps := zipped_maps(raw, warnings):
            return read_maps(maps, options, warnings)
        raw = only_member(raw, LARGEST_UNPACKED_BYTES) or raw
        refuse_if_large(len(raw))
    if is_workbook(raw):
        rows = workbook_rows(raw, options.sheet, warnings, questions)
        return _from_rows(rows, "", options, expect_site, warnings)
    if one_map := binary_map(raw):
        return read_maps([one_map], options, warnings)
    refuse_foreign(raw)
    text = decode(raw, warnings)
    if re.match(r"\s*(\{|\[\s*[-\d{][^\]]*?,)", text[:1000]):
        document = parse_json(text)
        if is_geojson(document):
            return read_geojson(document, warnings, options)
        if is_pandapower(document):
            return read_pandapower(document, warnings)
        if is_urdb(document):
            raise TariffFileError(
                "This is a tariff. Drop it under Grid and tariff, in the supply study."
            )
        table, source = json_table(document)
    elif '"energyratestructure"' in text:
        raise InputError("This tariff has other text around its JSON. Delete that text.")
    elif is_matpower(text):
        return read_matpower(text, warnings)
    elif re.match(r"\s*<[?!a-zA-Z]", text[:1000]) and text.rstrip().endswith(">"):
        if one_map := xml_map(text):
            return read_maps([one_map], options, warnings)
        if "IntervalReading" not in text and has_markup_table(text):
            return _from_rows(markup_rows(text), "", options, expect_site, warnings)
        table, source = green_button_table(text)
    elif is_epw(text):
        table, source = epw_table(text)
    elif found := pvlib_table(text):
        table, source = found
    else:
        separator = find_separator(without_srids(text))
        return _from_rows(text_rows(text, separator), separator, options, expect_site, warnings)
    source.warnings += warnings
    return table, source


def _from_rows(
    rows: Iterator[Row],
    separator: str,
    options: ReadOptions,
    expect_site: bool | None,
    warnings: list[str],
) -> tuple[Table, Source] | SiteReading | GridReading:
    head = list(islice(rows, _HEAD_ROWS))
    if expect_site is None and is_grid_table(head):
        return read_grid_table(head, rows, options, warnings)
    if expect_site is not False and is_wkt_table(head):
        return read_wkt_table(head, rows, options, warnings)
    if not is_srw(head) and (is_site_table(head) if expect_site is None else expect_site):
        return read_site_table(head, rows, options, warnings)
    if is_nem12(head):
        table, source = nem12_table(chain(head, rows))
    elif is_srw(head):
        table, source = srw_table(head, rows)
    else:
        table = series_table(chain(head, rows))
        source = identify(table)
    table.separator = separator
    source.warnings += warnings
    return table, source
