"""Tables as CSV and xlsx. Text stays text: no spreadsheet takes a name for a formula."""

import csv
import io
from collections.abc import Iterable, Iterator
from typing import Any

from components.widgets.blocks import Table
from engine.errors import END_ISOLATE, ISOLATE

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _lines(table: Table) -> Iterator[list[Any]]:
    for row in (list(table.columns), *table.rows, *([table.total] if table.total else [])):
        yield [_plain(cell) for cell in row]


def _plain(cell: Any) -> Any:
    """Invisible marks would keep a name from matching itself in another sheet."""
    if isinstance(cell, str):
        return cell.replace(ISOLATE, "").replace(END_ISOLATE, "")
    return cell if cell is None or isinstance(cell, int) else float(cell)


def as_csv(table: Table) -> bytes:
    """An apostrophe goes before text that begins like a formula. The BOM tells Excel of UTF-8."""
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(
        [
            f"'{cell}"
            if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)
            else cell
            for cell in line
        ]
        for line in _lines(table)
    )
    return text.getvalue().encode("utf-8-sig")


def put(sheet: Any, row: int, column: int, value: Any) -> Any:
    """Fill a cell of an openpyxl sheet with a number or a text, never a formula."""
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    if not isinstance(value := _plain(value), str):
        return sheet.cell(row, column, value)
    cell = sheet.cell(row, column, ILLEGAL_CHARACTERS_RE.sub(" ", value))
    cell.data_type, cell.quotePrefix = "s", value.startswith(_FORMULA_STARTS)
    return cell


def style_head(sheet: Any, widths: Iterable[int]) -> None:
    """Of the first row, which stays in view."""
    from openpyxl.styles import Alignment, Font

    for cell, width in zip(sheet[1], widths, strict=False):
        cell.font, cell.alignment = Font(bold=True), Alignment(wrap_text=True, vertical="top")
        sheet.column_dimensions[cell.column_letter].width = width
    sheet.freeze_panes = "A2"


def packed(book: Any) -> bytes:
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def as_xlsx(table: Table) -> bytes:
    import openpyxl

    book = openpyxl.Workbook()
    for row, line in enumerate(_lines(table), 1):
        for column, value in enumerate(line, 1):
            put(book.active, row, column, value)
    style_head(book.active, (18 if digits else 32 for digits in table.columns.values()))
    return packed(book)
