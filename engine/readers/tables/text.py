"""From the bytes of a file to rows of cells."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from engine.errors import InputError

LARGEST_FILE_BYTES = 150_000_000
MOST_COLUMNS = 2000
LONGEST_LINE = 200_000
SAMPLE_LINES = 400

Row = tuple[int, list[str]]  # the line number, and the cells

_STATED_SEPARATOR = re.compile(r'"?sep=([;,|\t])"?\n', re.IGNORECASE)
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def refuse_if_large(size_bytes: int) -> None:
    if size_bytes > LARGEST_FILE_BYTES:
        raise InputError(
            f"The file has {size_bytes / 1e6:,.0f} MB, and the limit is "
            f"{LARGEST_FILE_BYTES / 1e6:.0f} MB. Split it, or export longer time steps."
        )


def read_bytes(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_dir():
            refuse_if_large(path.stat().st_size)
        with path.open("rb") as file:
            raw = file.read(LARGEST_FILE_BYTES + 1)  # a pipe states no size
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"The file cannot be read ({reason}). Check the path.") from None
    refuse_if_large(len(raw))
    return raw


def decode(raw: bytes, warnings: list[str]) -> str:
    """Text with plain line ends, by its byte-order mark, or as UTF-8, or else Windows-1252."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if raw.startswith(mark)), "utf-8")
    head = raw[:2000]
    if encoding == "utf-8" and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
        warnings.append("The text is not Unicode. Windows-1252 is a guess; check accented names.")
    text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError("This is not a text file or a workbook. Export it as CSV.")
    if not text.strip():
        raise InputError("The file is empty. Export it again.")
    return text


def text_rows(text: str, separator: str) -> Iterator[Row]:
    """The rows that are not blank."""
    stated = _STATED_SEPARATOR.match(text)
    lines = _lines(text)
    if separator == " ":
        lines = (" ".join(line.split()) for line in lines)
    try:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        for cells in islice(reader, bool(stated), None):
            if len(cells) > MOST_COLUMNS and any(cells[MOST_COLUMNS:]):
                raise InputError(
                    f"Line {reader.line_num} has more than {MOST_COLUMNS:,} columns. "
                    "Put each time step on a row of its own."
                )
            if any(cells) and not "".join(cells).isspace():
                yield reader.line_num, cells[:MOST_COLUMNS]
    except (csv.Error, ValueError) as error:
        if isinstance(error, InputError):
            raise
        message = f"The text cannot be split into cells ({error}). Look for an unclosed quote."
        raise InputError(message) from None


def _lines(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start) + 1 or len(text)
        if end - start > LONGEST_LINE:
            raise InputError(
                f"A line has more than {LONGEST_LINE:,} characters. "
                "Put each time step on a row of its own."
            )
        yield text[start:end]
        start = end


def find_separator(text: str) -> str:
    if stated := _STATED_SEPARATOR.match(text):
        return stated[1]
    lines = [line for line in islice(_lines(text), SAMPLE_LINES) if line.strip()]
    agreement = {}
    for separator in ";\t|,":
        try:
            widths = [
                len(row) for row in csv.reader(io.StringIO("".join(lines)), delimiter=separator)
            ]
        except csv.Error:
            continue
        split = Counter(width for width in widths if width > 1)
        agreement[separator] = split.total() / len(widths)
    # Commas also stand inside numbers, so they separate only when nothing else does.
    for separator in ";\t|":
        if agreement.get(separator, 0) > 0.5:
            return separator
    if agreement.get(",", 0) > 0.5 and not _is_one_column_with_commas(lines):
        return ","
    spaced = [
        line for line in lines if re.fullmatch(r"\s*[-+\d.,:/eET]+( +[-+\d.,:/eET]+)+\s*", line)
    ]
    is_grouped = all(re.fullmatch(r"\s*-?\d{1,3}( \d{3})+([.,]\d+)?\s*", line) for line in spaced)
    return " " if len(spaced) > len(lines) / 2 and not is_grouped else "\t"


def _is_one_column_with_commas(lines: list[str]) -> bool:
    """Whether lines such as 12,5 are one number each, and not a counter and a value."""
    number = re.compile(r"\s*-?(\d+|\d{1,3}([. \xa0]\d{3})+),\d+\s*|\s*-?\d{1,3}(,\d{3})+\.\d+\s*")
    with_commas = [line for line in lines if "," in line and re.match(r"\s*-?\d", line)]
    if not with_commas or not all(number.fullmatch(line) for line in with_commas):
        return False
    first = lines.index(with_commas[0])
    if first and re.match(r"\s*\D", lines[first - 1]) and lines[first - 1].count(",") == 1:
        return False  # the header names two columns
    leading = [int(re.sub(r"\D", "", line.split(",")[0])) for line in with_commas]
    return len(leading) < 3 or leading != list(range(leading[0], leading[0] + len(leading)))
