"""Tables as CSV and xlsx. Text stays text: no spreadsheet takes a name for a formula."""

import csv
import io
from collections.abc import Iterator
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


def as_xlsx(table: Table) -> bytes:
    import openpyxl
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Alignment, Font

    book = openpyxl.Workbook()
    sheet = book.active
    for row, line in enumerate(_lines(table), 1):
        for column, value in enumerate(line, 1):
            cell = sheet.cell(
                row,
                column,
                ILLEGAL_CHARACTERS_RE.sub(" ", value) if isinstance(value, str) else value,
            )
            if isinstance(value, str):
                cell.data_type, cell.quotePrefix = "s", value.startswith(_FORMULA_STARTS)
            if row == 1:
                cell.font, cell.alignment = (
                    Font(bold=True),
                    Alignment(wrap_text=True, vertical="top"),
                )
                sheet.column_dimensions[cell.column_letter].width = (
                    18 if column - 1 in table.numeric else 32
                )
    sheet.freeze_panes = "A2"
    packed = io.BytesIO()
    book.save(packed)
    return packed.getvalue()
