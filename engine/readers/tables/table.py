"""A table, kept column by column."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import chain, islice, zip_longest

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.errors import InputError, quoted
from engine.readers.tables.numbers import MISSING, decimal_mark, looks_like_number, parse_number
from engine.readers.tables.text import Row
from engine.readers.words import months

MOST_ROWS = 2_000_000
MOST_CELLS = 25_000_000
PREAMBLE_ROWS = 100
_CHUNK_ROWS = 2000
_MONTH = "|".join(months())
_STAMP_LIKE = re.compile(
    rf"(?:[^\W\d]{{2,10}}\.?,? )?(\d{{1,4}}[-/.]\d{{1,2}}|\d{{1,2}}[:h]\d\d"
    rf"|\d{{8}}[:T_ ]\d\d|\d{{4}} UTC"
    rf"|\d{{1,2}}[-/. ]+({_MONTH})\w*\W*(\d|$)"
    rf"|({_MONTH})\w*\.?[ -]\d\d?(st|nd|rd|th)?[-, ]+\d|\d{{1,2}} ?[ap]\.?m\b).{{0,50}}",
    re.IGNORECASE,
)
_WITH_UNIT = re.compile(r"-?\d[\d.,]* ?([kM]?Wh?)")
_OBIS_CODE = re.compile(r"(1-\d+:)?\d\d?\.\d\d?\.\d\b.*")  # of a meter's register
_PLACE_UNIT = re.compile(
    r"[km]?(w|v|var|va)|k?a|k?m|ft|deg(rees)?|°|p\.?u\.?|(ohms?|Ω)(/km)?|[uµ]s", re.I
)


def kind_of(cell: str) -> str:
    """ "n" for a number, "d" for a date or a time, "t" for other text, and "" for no value."""
    cell = cell.strip()
    if cell.lower() in MISSING:
        return ""
    if looks_like_number(cell) or _WITH_UNIT.fullmatch(cell):
        return "n"
    return "d" if _STAMP_LIKE.fullmatch(cell) and not _OBIS_CODE.fullmatch(cell) else "t"


@dataclass(eq=False)
class Column:
    name: str
    text: str  # the cells, a line each: a tenth of the memory of a list

    def cells(self) -> list[str]:
        return self.text.split("\n")

    @cached_property
    def sample(self) -> list[str]:
        """Some hundred cells from all over the column."""
        stride = max(1, len(self.text) // 200)
        starts = {self.text.rfind("\n", 0, at) + 1 for at in range(0, len(self.text), stride)}
        return [self.text[at : at + 200].partition("\n")[0].strip() for at in sorted(starts)]

    @cached_property
    def kind(self) -> str:
        kinds = Counter(filter(None, map(kind_of, self.sample)))
        if not kinds and (first := re.search(r"[^\n]*\d[^\n]*", self.text)):
            return kind_of(first[0])
        return kinds.most_common(1)[0][0] if kinds else ""


def _with_unit_in_name(column: Column) -> Column:
    """Some portals write the unit into each cell. A cell with another unit is then refused."""
    match = next(filter(None, map(_WITH_UNIT.fullmatch, column.sample)), None)
    if not match or column.kind != "n":
        return column
    bare = re.sub(rf"(?m)(?<=\d) ?{match[1]} *$", "", column.text)
    return Column(f"{column.name} ({match[1]})", bare)


@dataclass
class Table:
    preamble: list[list[str]]
    has_header: bool
    columns: list[Column]
    lines: Ints
    footer: list[list[str]] = field(default_factory=list)
    separator: str = ""  # of the cells, in a text file
    decimal: str = "."
    doubtful_number: str | None = None  # one such as 1,234, if nothing else settles the mark
    warnings: list[str] = field(default_factory=list)  # of rows that are left out

    def __post_init__(self) -> None:
        self.columns = list(map(_with_unit_in_name, self.columns))
        numeric = (column.sample for column in self.columns if column.kind == "n")
        self.decimal, self.doubtful_number = decimal_mark(chain.from_iterable(numeric))

    def settle_decimal(self, chosen: str | None, warnings: list[str]) -> None:
        """For a table of places or lines, where a point is hardly ever a thousands mark."""
        self.decimal = {"point": ".", "comma": ",", None: self.decimal}[chosen]
        if self.doubtful_number and "," in self.doubtful_number and not chosen:
            value = parse_number(self.doubtful_number, self.decimal)
            warnings.append(
                f"That {quoted(self.doubtful_number)} means {value:g} is a guess. Set the "
                "decimal mark if it does not."
            )

    def numbers(self, column: Column) -> Floats:
        """The cells as numbers, NaN where a value is missing."""
        text = column.text
        if self.decimal == ",":  # a point is then no decimal mark, so it must not pass for one
            text = text.replace(".", "_!").replace(",", ".")
        if "\n\n" in text or text[:1] in "\n" or text[-1:] == "\n":
            text = f"\n{text}\n".replace("\n\n", "\nnan\n").replace("\n\n", "\nnan\n")[1:-1]
        try:
            values = np.array(text.split("\n"), float)
            if "_" not in text and not np.isinf(values).any():
                return values
        except ValueError:
            pass
        cells, parsed = column.cells(), {}
        for cell in dict.fromkeys(cells):
            try:
                parsed[cell] = parse_number(cell, self.decimal)
                if np.isinf(parsed[cell]):
                    raise ValueError(cell)
            except ValueError:
                raise InputError(
                    f"{self.place(column, cells.index(cell))}: {quoted(cell.strip())} is not a "
                    f"number. Write one such as 12{self.decimal}5, or leave the cell empty."
                ) from None
        return np.array([parsed[cell] for cell in cells])

    def place(self, column: Column, row: int) -> str:
        return f"Line {self.lines[row]}, column {quoted(column.name)}"


def named_table(
    rows: Iterator[Row], is_header: Callable[[list[str]], bool], most_rows: int = MOST_ROWS
) -> Table | None:
    """Everything below the first row that passes for the header, if there is one."""
    preamble: list[list[str]] = []
    for _, cells in islice(rows, PREAMBLE_ROWS):
        header = [cell.strip() for cell in cells]
        if is_header(header):
            header, rows = _with_units(header, rows)
            table = collected(
                islice(rows, most_rows + 1),
                preamble,
                header,
                len(header),
                partial(_is_record, header=header),
            )
            if len(table.lines) > most_rows:
                raise InputError(f"The table has more than {most_rows:,} rows. Split the site.")
            return table
        preamble.append(header)
    return None


def _with_units(header: list[str], rows: Iterator[Row]) -> tuple[list[str], Iterator[Row]]:
    """A row of units under the header joins it."""
    below = list(islice(rows, 1))
    units = [cell.strip().strip("[]()-").strip() for _, cells in below for cell in cells]
    are_dashes = any(cell.strip() in ("-", "[-]") for _, cells in below for cell in cells)
    if (sum(map(bool, units)) < 2 and not are_dashes) or not all(
        map(_PLACE_UNIT.fullmatch, filter(None, units))
    ):
        return header, chain(below, rows)
    return [
        f"{name} ({unit})" if unit else name
        for name, unit in zip_longest(header, units[: len(header)], fillvalue="")
    ], rows


def _is_record(cells: list[str], header: list[str]) -> bool:
    first = cells[0].strip().lower()
    is_note = not any(cells[1:]) and (len(cells) < len(header) or len(first.split()) > 3)
    return not (is_note or first in ("total", "sum") or first.startswith("#"))


def collected(
    rows: Iterator[Row],
    preamble: list[list[str]],
    header: list[str],
    width: int,
    is_data: Callable[[list[str]], bool],
) -> Table:
    parts: list[list[str]] = [[] for _ in range(width)]
    lines: list[int] = []
    footer: list[list[str]] = []
    chunk = list(islice(rows, _CHUNK_ROWS))
    while chunk:
        following = list(islice(rows, _CHUNK_ROWS))
        if len(following) < _CHUNK_ROWS:
            chunk, following = chunk + following, []
            while chunk and not is_data(chunk[-1][1]):
                footer.insert(0, chunk.pop()[1])
        chunk = [row for row in chunk if row[1] != header]  # files glued together repeat it
        for line, cells in chunk:
            if len(cells) != width:
                _fit(line, cells, width)
        lines += (line for line, _ in chunk)
        if len(lines) > MOST_ROWS or len(lines) * width > MOST_CELLS:
            raise InputError(
                f"The table has more than {MOST_ROWS:,} rows or {MOST_CELLS:,} cells. "
                "Split it, or export one year in longer time steps."
            )
        for part, column in zip(
            parts, zip(*(cells for _, cells in chunk), strict=True), strict=False
        ):
            text = "\n".join(column)
            if text.count("\n") >= len(column):
                text = "\n".join(cell.replace("\n", " ") for cell in column)
            part.append(text)
        chunk = following
    if not lines:
        raise InputError("The table has a header but no rows. Add the rows below it.")
    names = _distinct_names(header, width)
    columns = [Column(name, "\n".join(part)) for name, part in zip(names, parts, strict=True)]
    return Table(preamble, bool(header), columns, np.array(lines), footer)


def _fit(line: int, cells: list[str], width: int) -> None:
    if any(cell.strip() for cell in cells[width:]):
        raise InputError(
            f"Line {line} has more cells than the table has columns ({width}). "
            "Look for a stray separator, or a decimal comma in a comma-separated file."
        )
    cells[:] = cells[:width] + [""] * (width - len(cells))


def _distinct_names(header: list[str], width: int) -> list[str]:
    names: dict[str, None] = {}
    for at in range(width):
        name = " ".join(header[at].lstrip("#").split())[:100] if at < len(header) else ""
        name = name or f"Column {at + 1}"
        names[f"{name} (column {at + 1})" if name in names else name] = None
    return list(names)


def first_true(mask: Bools) -> int | None:
    return int(mask.argmax()) if mask.any() else None


def table_of(columns: Mapping[str, Iterable[object]], first_line: int = 1) -> Table:
    """A table of values that another parser has found."""
    made = [Column(name, "\n".join(map(str, values))) for name, values in columns.items()]
    if not made or not made[0].text:
        raise InputError("The file has no rows of data. Download it again.")
    return Table([], True, made, first_line + np.arange(made[0].text.count("\n") + 1))
