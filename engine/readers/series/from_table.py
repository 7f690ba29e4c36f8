"""Reads any table of loads or weather: describes each column, then decides on it or asks."""

import re
from dataclasses import replace

from engine.arrays import Ints
from engine.errors import InputError, listed, quoted
from engine.readers.options import ReadOptions
from engine.readers.questions import Answer, Question
from engine.readers.series.clock import LONGEST_STEP_MIN, usual_step_min
from engine.readers.series.columns import Columns
from engine.readers.series.headings import Heading
from engine.readers.series.reading import NOT_USED, ColumnsError, Reading
from engine.readers.series.shapes import Candidate, beside_others, candidates_of, with_days_stacked
from engine.readers.series.sources import Source
from engine.readers.series.stamps import DAY_MIN, find_stamps
from engine.readers.series.station import locate
from engine.readers.series.units import (
    POWER,
)
from engine.readers.tables.numbers import parse_number
from engine.readers.tables.table import Table

_LEDGER_NEGATIVE = re.compile(r"\d[\d.,]*-|\(\d[\d.,]*\)")


def read_series(table: Table, source: Source, options: ReadOptions) -> Reading:
    reading = Reading(source.format, warnings=list(source.warnings))
    table, beside = beside_others(with_days_stacked(table))
    _settle_decimal_mark(table, options, reading)
    _warn_of_ledger_negatives(table, reading)
    stamps = find_stamps(table, options, reading.warnings)
    candidates, by_day = candidates_of(table, stamps)
    candidates = [one for one in candidates if not _is_all_subtotals(one)]
    for other, rows in beside:
        other.decimal = table.decimal
        candidates += _candidates_beside(other, rows, options, reading)
    if by_day:
        source = replace(source, guessed_unit="kWh", stamps_at_ends=False)
        options = options.model_copy(update={"stamps": None})
    used = {column for candidate in candidates for column in candidate.columns}
    reading.other_columns = {
        column.name: "It tells the time."
        if stamps and column in stamps.columns
        else {"t": "It is text.", "": "It is empty."}.get(
            column.kind, "It counts or names the rows."
        )
        for column in table.columns
        if column not in used
    }
    reading.roles = dict.fromkeys((candidate.name for candidate in candidates), "unused")
    reading.has_year = bool(stamps and stamps.has_year)
    columns = Columns(table, candidates, source, options, reading, by_day)
    try:
        columns.read()
        _refuse_if_useless(reading, list(columns.headings.values()))
    except InputError as error:
        raise ColumnsError(error, reading.roles, reading.reasons) from None
    reading.warnings += table.warnings
    locate(reading, columns.source, columns.timing.site_offset_h, columns.sunshine_minute)
    unused = [name for name, role in reading.roles.items() if role == "unused"]
    if unused and source.format == "Table" and not (options.columns or options.roles):
        reading.warnings.append(f"{NOT_USED}: {listed(unused)}.")
    if any(re.search(r"\d", "".join(row[1:])) for row in table.footer) and source.format == "Table":
        reading.warnings.append(f"The last rows, from {quoted(table.footer[0][0])}, are left out.")
    return reading


def _is_all_subtotals(candidate: Candidate) -> bool:
    stamps = candidate.timeline.stamps
    return bool(stamps and stamps.is_subtotal is not None and stamps.is_subtotal.all())


def _candidates_beside(
    table: Table, rows: Ints, options: ReadOptions, reading: Reading
) -> list[Candidate]:
    stamps = find_stamps(table, options, reading.warnings)
    if not stamps or (usual_step_min(stamps.minutes) or DAY_MIN) > LONGEST_STEP_MIN:
        reading.warnings.append(
            f"The table from {quoted(table.columns[0].name)} on has longer steps, and is left out."
        )
        return []
    candidates = candidates_of(table, stamps)[0]
    for timeline in {candidate.timeline for candidate in candidates}:
        timeline.rows = rows[timeline.rows]
    return candidates


def _settle_decimal_mark(table: Table, options: ReadOptions, reading: Reading) -> None:
    if options.decimal:
        table.decimal = "." if options.decimal == "point" else ","
    elif (number := table.doubtful_number) and ("," in number or table.separator == ";"):
        # A spreadsheet that separates cells by commas puts commas in numbers only as thousands,
        # and one that uses semicolons does the same with points.
        table.decimal = {";": ",", ",": "."}.get(table.separator, table.decimal)
        value = parse_number(number, table.decimal)
        reading.warnings.append(
            f"That {quoted(number)} means {value:g} is a guess. "
            "Set the decimal mark if it does not."
        )
        # 987 beside 1,007 shows that the mark groups thousands.
        cells = (
            cell for column in table.columns if number in column.sample for cell in column.sample
        )
        is_grouped = table.decimal not in number and any(re.fullmatch(r"\d{3}", c) for c in cells)
        if not (is_grouped or (table.separator == ";" and "," in number)) and len(table.lines) > 2:
            marks = {"point": ".", "comma": ","}
            answers = [
                Answer(f"{parse_number(number, mark):g}", {"decimal": name})
                for name, mark in marks.items()
            ]
            reading.questions.append(Question(f"Which number is {quoted(number)}?", answers))


def _warn_of_ledger_negatives(table: Table, reading: Reading) -> None:
    """Many cells such as 3.5- or (3.5) make a column text, which would be left out unseen."""
    for column in table.columns:
        if column.kind != "n" and (
            cells := list(filter(_LEDGER_NEGATIVE.fullmatch, column.sample))
        ):
            reading.warnings.append(
                f"Column {quoted(column.name)} is not used: {quoted(cells[0])} is not a number. "
                "Write the minus sign first, as in -3.5."
            )


def _refuse_if_useless(reading: Reading, headings: list[Heading]) -> None:
    if reading.of_role(*POWER, "ghi", "plane", "wind"):
        return
    if any(heading.says("clear_sky") for heading in headings):
        raise InputError(
            "The file has only clear-sky irradiance, which leaves out the clouds. "
            "Download it again with all-sky global horizontal irradiance (GHI)."
        )
    names = list(reading.roles)
    raise InputError(
        f"No load, sunshine or wind speed was found{' among ' + listed(names) if names else ''}. "
        "Head the columns as in the template, or say which one to read."
    )
