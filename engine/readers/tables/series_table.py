"""Finds the table of a series among a file's titles, subtotals, further blocks and footers."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice, zip_longest

import numpy as np

from engine.errors import InputError, quoted
from engine.readers.tables.table import PREAMBLE_ROWS, Column, Table, collected, kind_of
from engine.readers.tables.text import SAMPLE_LINES, Row
from engine.readers.words import meanings_of

BLOCK = "Title of the block"  # the name of a column that is added where titles part the rows
_SAMPLE_CELLS = 20_000
_MOST_HEADER_ROWS = 4
_UNIT_LIKE = re.compile(
    r"[\[(].*[\])]|[kmg]?(wh?|va?r?h?)|[kmg]?(wh?|j)/c?m.{1,3}|k?m/[sh]"
    r"|m?a|hz|mm|hpa|mbar|deg\w*( [cf])?"
    r"|[°º]?[cfk]?|%|-+|avg|smp|tot|min|max|mean|sum|counter|analog|[\d.,]+ ?m?",
    re.IGNORECASE,
)

Shape = tuple[tuple[int, str], ...]  # the place and kind of each date and number in a row


@dataclass
class _Layout:
    usual: Shape

    def __post_init__(self) -> None:
        dates = (item for item in self.usual if item[1] == "d")
        self.key_at, self.key_kind = next(dates, self.usual[0])
        self.values_at = [at for at, kind in self.usual if kind == "n"]

    def has_key(self, cells: list[str]) -> bool:
        return self.key_at < len(cells) and kind_of(cells[self.key_at]) == self.key_kind

    def is_data(self, cells: list[str]) -> bool:
        kinds = [kind_of(cells[at]) if at < len(cells) else "" for at, _ in self.usual]
        return self.has_key(cells) and kinds.count("t") * 2 <= len(kinds)

    def has_values(self, cells: list[str]) -> bool:
        return any(at < len(cells) and kind_of(cells[at]) == "n" for at in self.values_at)


def series_table(rows: Iterator[Row]) -> Table:
    """The long run of dates and numbers, with its header; titles and footers are set aside."""
    head = list(islice(rows, PREAMBLE_ROWS))
    widest = max((len(cells) for _, cells in head), default=1)
    head += islice(rows, min(SAMPLE_LINES, _SAMPLE_CELLS // widest))
    shapes = [
        tuple((at, kind) for at, kind in enumerate(map(kind_of, cells)) if kind in ("n", "d"))
        for _, cells in head
    ]
    counts = Counter(shape for shape in shapes if any(kind == "n" for _, kind in shape))
    if not counts:
        raise InputError(
            "No numbers were found. A column of values, one row a time step, is needed."
        )
    # On a tie, as in a file of one row, the table is the later shape: titles come first.
    layout = _Layout(max(reversed(counts), key=counts.__getitem__))
    starts = [at for at, shape in enumerate(shapes) if shape == layout.usual]
    first = next(
        (at for at in starts if all(layout.has_key(cells) for _, cells in head[at : at + 3])),
        starts[0],
    )
    while first and (
        layout.is_data(head[first - 1][1]) or _is_subtotal(head[first - 1][1], layout)
    ):
        first -= 1
    preamble = [[cell.strip() for cell in cells] for _, cells in head[:first]]
    width = max(len(cells) for _, cells in head[first : first + 20])
    above = list(preamble)
    header = _take_header(preamble, layout)
    if not header and len(head) > first + 2 and _is_numbered_header(head[first][1], layout):
        header, first = head[first][1], first + 1
    body: Iterator[Row] = chain(head[first:], rows)
    blocks = _Blocks(
        layout, above[len(preamble) :], _title([row for row in preamble if not _is_rule(row)][-1:])
    )
    if layout.key_kind == "d":
        body = blocks.rows_of(body)
    table = collected(body, preamble, header, max(width, len(header)), layout.is_data)
    blocks.add_to(table)
    return table


def _is_subtotal(cells: list[str], layout: _Layout) -> bool:
    words = " ".join(cell for cell in cells if kind_of(cell) == "t")
    said = meanings_of(words) & {"total", "mean", "extreme"}
    return bool(said) and layout.key_kind == "d" and layout.has_values(cells)


def _title(rows: list[list[str]]) -> str:
    """Without its dates, so that the blocks of one meter's days have the same."""
    words = " ".join(cell for row in rows for cell in row)
    return " ".join(re.sub(r"\d+([-/.:]\d+)+|[:\n]", " ", words).split())[:100]


@dataclass
class _Blocks:
    """Sorts out the rows that interrupt a dated table."""

    layout: _Layout
    header_rows: list[list[str]]
    first_title: str
    titles: dict[int, str] = field(default_factory=dict)  # by the line on which its rows begin
    between: list[list[str]] = field(default_factory=list)  # at the end, this is the footer
    warnings: list[str] = field(default_factory=list)
    starts: Counter[tuple[str, ...]] = field(default_factory=Counter)  # titles with their times

    def rows_of(self, rows: Iterator[Row]) -> Iterator[Row]:
        at, is_other_table, date = self.layout.key_at, False, ""
        for row in rows:
            line, cells = row
            key = cells[at] if at < len(cells) else ""
            if not (key[:1].isdigit() and key[-1].isdigit()) and not self.layout.has_key(cells):
                if not key.strip() and ":" not in date and any(map(_is_time, cells)):
                    cells[at] = date  # which only the day's first row has
                elif not self._is_mistyped(cells):
                    self.between.append([cell.strip() for cell in cells])
                    continue
            if self.between:
                is_other_table = self._begin_block(line, is_other_table)
                self._number_if_repeated(line, cells)
            elif not self.starts:
                self.starts[self.first_title, *self._time_of(cells)] += 1
            if not is_other_table:
                date = cells[at]
                yield row

    def _time_of(self, cells: list[str]) -> list[str]:
        return [cells[at] for at, kind in self.layout.usual if kind == "d" and at < len(cells)]

    def _number_if_repeated(self, line: int, cells: list[str]) -> None:
        """A block that starts again at the same time, under the same title, is another series."""
        title = self.titles.get(line) or next(reversed(self.titles.values()), self.first_title)
        self.starts[key := (title, *self._time_of(cells))] += 1
        if self.starts[key] > 1 and line in self.titles:
            self.titles[line] = f"{title} {self.starts[key]}"

    def _is_mistyped(self, cells: list[str]) -> bool:
        """A row of the table with a wrong date, which must be named and not passed over."""
        is_whole = len(cells) > self.layout.usual[-1][0] and not self.between
        return is_whole and self.layout.has_values(cells) and not _is_subtotal(cells, self.layout)

    def _begin_block(self, line: int, was_other_table: bool) -> bool:
        """Whether the rows from here on belong to a table with other columns."""
        between, self.between = self.between, []
        notes = [cells for cells in between if not _is_subtotal(cells, self.layout)]
        if not notes:
            self.warnings.append("Rows of subtotals are left out.")
            return was_other_table
        own = [_filled(row) for row in self.header_rows]
        titles = [cells for cells in notes if _filled(cells) not in own and not _is_rule(cells)]
        if len(_filled(notes[-1])) > 1 and _filled(notes[-1]) not in own and own:
            if not was_other_table:
                self.warnings.append(
                    f"Another table, headed {quoted(', '.join(_filled(notes[-1])))}, begins above "
                    f"line {line} and is left out. Put it in a file of its own to read it."
                )
            return True
        if titles:
            self.titles[line] = _title(titles[-1:])
        return False

    def add_to(self, table: Table) -> None:
        table.footer += self.between
        table.warnings += dict.fromkeys(self.warnings[:1] + self.warnings[-1:])
        if self.titles:
            titles = np.array([self.first_title, *self.titles.values()])
            block = np.searchsorted(list(self.titles), table.lines, side="right")
            table.columns.append(Column(BLOCK, "\n".join(titles[block])))


def _is_rule(cells: list[str]) -> bool:
    return bool(re.fullmatch(r"[-=+*:| ]+", "".join(cells)))


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]


def _is_time(cell: str) -> bool:
    return bool(re.fullmatch(r"\s*\d\d?:\d\d.{0,6}", cell))


def _take_header(preamble: list[list[str]], layout: _Layout) -> list[str]:
    """Remove the header from the end of the preamble. It may have several rows."""
    used = [at for at, _ in layout.usual]
    values_at = layout.values_at[len(layout.values_at) == len(used) > 1 :]

    def of_values(cells: list[str]) -> list[str]:
        return [cells[at] if at < len(cells) else "" for at in values_at]

    def names_columns(cells: list[str]) -> bool:
        return sum(at < len(cells) and bool(cells[at]) for at in used) * 2 >= len(used) and (
            len(cells) > used[-1] or len(cells) > 1
        )

    while preamble and _is_rule(preamble[-1]):
        preamble.pop()  # a rule under the header
    if not preamble:
        return []
    if (
        len(preamble) > 1 < len(used)
        and len(_filled(preamble[-1])) == 1
        and preamble[-1][0]
        and names_columns(preamble[-2])
        and not names_columns(preamble[-1])
    ):
        preamble[-2:] = preamble[-1], preamble[-2]  # a title between the header and its rows
    has_units_below = len(preamble) > 1 and names_columns(preamble[-2]) and not preamble[-1][0]
    if not (names_columns(preamble[-1]) or has_units_below):
        return []
    stack = [preamble.pop()]
    while preamble and len(stack) < _MOST_HEADER_ROWS:
        names = list(zip(*map(of_values, stack), strict=True))
        are_units = 2 * sum(all(map(_UNIT_LIKE.fullmatch, name)) for name in names) > len(names)
        above = of_values(preamble[-1])
        is_full = 2 * sum(map(bool, above)) > len(above) or (len(above) > 1 and above[0])
        is_fact = preamble[-1][0].endswith(":") or any(kind_of(cell) == "d" for cell in above)
        are_words = any(kind_of(cell) == "t" for cell in above)
        if (
            is_fact
            or not is_full
            or not (are_units or (len(set(names)) < len(names) and are_words))
        ):
            break
        stack.insert(0, preamble.pop())
    if len(stack) == 1:
        return stack[0]
    rows = [_spread(stack[0], values_at), *map(_with_heights, stack[1:])]
    return [_joined(parts) for parts in zip_longest(*rows, fillvalue="")]


def _spread(cells: list[str], values_at: list[int]) -> list[str]:
    """A merged cell stands over all its columns. A row that is mostly filled has none."""
    if 2 * sum(map(bool, cells[values_at[0] :])) > len(values_at):
        return cells
    spread = cells + [""] * (values_at[-1] + 1 - len(cells))
    for at in range(values_at[0] + 1, len(spread)):
        spread[at] = spread[at] or spread[at - 1]
    return spread


def _with_heights(cells: list[str]) -> list[str]:
    if "height" not in meanings_of(cells[0]):
        return cells
    return ["", *(f"{cell} m" if kind_of(cell) == "n" else cell for cell in cells[1:])]


def _joined(parts: tuple[str, ...]) -> str:
    first, *others = list(dict.fromkeys(filter(None, parts))) or [""]
    bare = [
        f"({part})" if _UNIT_LIKE.fullmatch(part) and part[0] not in "([" else part
        for part in others
    ]
    return " ".join([first, *bare])


def _is_numbered_header(row: list[str], layout: _Layout) -> bool:
    """A first row such as 2, 3, 4 over columns of other values names the columns."""
    cells = [row[at].strip() for at in layout.values_at if at < len(row)]
    if len(cells) < 3 or not all(cell.isdecimal() for cell in cells):
        return False
    return bool((np.diff([int(cell[:9]) for cell in cells]) == 1).all())
