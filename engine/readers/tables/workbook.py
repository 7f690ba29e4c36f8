"""The rows of a workbook: .xlsx, .xls or .ods. Formulas give the values that were saved."""

import datetime
import io
import re
import warnings as python_warnings
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from engine.errors import InputError, listed, quoted
from engine.readers.questions import Answer, Question
from engine.readers.tables.packed import is_zip, open_zip, refuse_entities
from engine.readers.tables.table import MOST_CELLS
from engine.readers.tables.text import MOST_COLUMNS, Row

LARGEST_UNPACKED_BYTES = 200_000_000
_MOST_BLANK_ROWS = 10_000
_LOOK_AHEAD_ROWS = 400
_LONG_ROWS = 60
_MOST_SHEETS_OFFERED = 12
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"

Sheets = dict[str, Iterable[tuple[object, ...] | list[Any]]]


def is_workbook(raw: bytes) -> bool:
    """Or any other zip file."""
    return is_zip(raw) or raw.startswith(_OLD_WORKBOOK)


def workbook_rows(
    raw: bytes, sheet_name: str | None, warnings: list[str], questions: list[Question] | None = None
) -> Iterator[Row]:
    """Of the named sheet, or else of the first that holds a long table. If several do, it asks."""
    try:
        sheets = _by_openpyxl(raw) if is_zip(raw) and _is_xlsx(raw) else _by_calamine(raw)
        if sheet_name and sheet_name not in sheets:
            raise InputError(
                f"There is no sheet {quoted(sheet_name)}. Use one of {listed(sheets)}."
            )
        rows = {title: _rows(own) for title, own in sheets.items() if sheet_name in (None, title)}
        heads = {title: list(islice(own, _LOOK_AHEAD_ROWS)) for title, own in rows.items()}
        longest = max(map(len, heads.values()))
        long = [title for title, head in heads.items() if len(head) == longest]
        if sum(map(bool, heads.values())) > 1:
            warnings.append(f"The sheet {quoted(long[0])} is read, of {listed(sheets)}.")
        if len(long) > 1 and longest >= _LONG_ROWS and questions is not None:
            answers = [Answer(title, {"sheet": title}) for title in long[:_MOST_SHEETS_OFFERED]]
            questions.append(Question("Which sheet is to be read?", answers))
        yield from chain(heads[long[0]], rows[long[0]])
    except (InputError, GeneratorExit, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # neither library has one error for a damaged workbook, and Rust panics
        raise InputError("The workbook is damaged. Save it again, or export it as CSV.") from None


def _is_xlsx(raw: bytes) -> bool:
    """Otherwise it is an .ods file. Either is checked against the limits."""
    with open_zip(raw, LARGEST_UNPACKED_BYTES) as archive:
        names = archive.namelist()
        is_xlsx = any(name.endswith("workbook.xml") for name in names)
        if not is_xlsx and "content.xml" not in names:
            raise InputError("This zip file is not a workbook. Unpack it, and upload its files.")
        for name in names:
            # LibreOffice's manifest may name a DTD, and holds no cell.
            if not name.startswith(("META-INF/", "Configurations2/")) or is_xlsx:
                refuse_entities(archive.read(name))
        if not is_xlsx:
            _refuse_many_repeats(archive.read("content.xml"))
    return is_xlsx


def _refuse_many_repeats(content: bytes) -> None:
    """A few bytes of an .ods file can stand for millions of cells, which calamine would fill."""

    def count(tag: bytes) -> int:
        repeats = re.search(rb"repeated=[\"'](\d{1,12})", tag.partition(b">")[0])
        return int(repeats[1]) if repeats else 1

    cells = 0
    for sheet in re.split(rb"<table:table[\s>]", content):
        height = filled_height = width = 0
        for row in re.split(rb"<table:table-row(?=[\s>/])", sheet)[1:]:
            height += count(row)
            if (last := row.rfind(b"office:value-type")) >= 0:
                own = re.split(rb"<table:(?:covered-)?table-cell", row[: row.find(b">", last)])
                filled_height, width = height, max(width, sum(map(count, own[1:])))
        cells += filled_height * width
    if cells > MOST_CELLS:
        raise InputError(f"The workbook has more than {MOST_CELLS:,} cells. Split it.")


def _by_openpyxl(raw: bytes) -> Sheets:
    """It reads row by row, unlike calamine, so a far-away cell takes no memory."""
    import openpyxl

    with python_warnings.catch_warnings(action="ignore"):  # about styles, which do not matter
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    for sheet in shown:
        sheet.reset_dimensions()  # the stated size is often wrong, either way
    return {sheet.title: sheet.iter_rows(values_only=True) for sheet in shown}


def _by_calamine(raw: bytes) -> Sheets:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))

    def rows_of(title: str) -> Iterator[list[Any]]:
        yield from book.get_sheet_by_name(title).to_python(skip_empty_area=False)

    shown = (one for one in book.sheets_metadata if one.visible == SheetVisibleEnum.Visible)
    return {sheet.name: rows_of(sheet.name) for sheet in shown}


def _rows(sheet: Iterable[tuple[object, ...] | list[Any]]) -> Iterator[Row]:
    last_line = 0
    for line, values in enumerate(sheet, 1):
        cells = list(map(_text, values[:MOST_COLUMNS]))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            last_line = line
            yield line, cells
        elif line - last_line > _MOST_BLANK_ROWS:
            return


def _text(value: object) -> str:
    if isinstance(value, datetime.timedelta):  # how 24:00 comes
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    if isinstance(value, datetime.datetime) and value.year < 1901:
        return (
            "24:00" if value.year == 1900 and not value.hour + value.minute else f"{value:%H:%M:%S}"
        )
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else f"{value:.17e}"  # never like 1.234
    return "" if value is None else str(value).strip()
