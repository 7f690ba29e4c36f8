"""The rows of an HTML table or of an XML workbook, which portals hand out as ".xls"."""

import re
from collections.abc import Iterator
from html.parser import HTMLParser

from engine.readers.tables.text import MOST_COLUMNS, Row

_ROWS, _CELLS = ("tr", "row"), ("td", "th", "cell")


def has_markup_table(text: str) -> bool:
    return bool(re.search(r"<(\w+:)?table[\s>]", text[:200_000], re.IGNORECASE))


class _Cells(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = [[]]
        self.is_in_cell = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, cells = tag.rpartition(":")[2], self.rows[-1]
        if tag in _ROWS:
            self.rows.append([])
        elif tag in _CELLS:
            place = dict(attrs).get("ss:index") or ""  # it skips empty cells
            skipped = min(int(place[:5]), MOST_COLUMNS) - len(cells) - 1 if place.isdecimal() else 0
            cells += [""] * (max(skipped, 0) + 1)
            self.is_in_cell = True

    def handle_endtag(self, tag: str) -> None:
        self.is_in_cell &= tag.rpartition(":")[2] not in _ROWS + _CELLS

    def handle_data(self, data: str) -> None:
        if self.is_in_cell and self.rows[-1]:
            self.rows[-1][-1] += data


def markup_rows(text: str) -> Iterator[Row]:
    parser = _Cells()
    parser.feed(text)
    for line, cells in enumerate(parser.rows):
        if any(trimmed := [" ".join(cell.split()) for cell in cells[:MOST_COLUMNS]]):
            yield line, trimmed
