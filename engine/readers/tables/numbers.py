"""Numbers as people and spreadsheets write them."""

import contextlib
import math
import re
from collections.abc import Callable, Iterable

from engine.errors import InputError, quoted

MISSING = frozenset(
    {"", "-", "--", "–", "—", "?", "na", "n/a", "n.a.", "#n/a", "#na", "#nv", "nan", "null", "none"}
    | {"---", "unavailable", "unknown", "undefined", "no data", "missing", "n/d", "nd", "n.v."}
)
_GROUPING = "' ’\xa0\u202f\u2009"
_NUMBER_LIKE = re.compile(rf"[-+−]?(\d[\d.,{_GROUPING}]*|[.,]\d+)([eE][-+]?\d+)?")
_DATE_LIKE = re.compile(r"\d{1,4}\.\d{1,2}\.(\d{4}|\d{1,2})?")


def looks_like_number(cell: str) -> bool:
    return bool(_NUMBER_LIKE.fullmatch(cell)) and not _DATE_LIKE.fullmatch(cell)


def decimal_mark(cells: Iterable[str]) -> tuple[str, str | None]:
    """The decimal mark of some cells, and an example if every mark could also group thousands."""
    votes, doubtful = {".": 0, ",": 0}, {}
    for cell in filter(looks_like_number, cells):
        marks = [character for character in cell if character in ".,"]
        if len(set(marks)) == 2:
            votes[marks[-1]] += 1
        elif len(marks) > 1:
            votes["." if marks[0] == "," else ","] += 1
        elif marks and re.fullmatch(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}", cell):
            doubtful[marks[0]] = cell
        elif marks:
            votes[marks[0]] += 1
    if any(votes.values()) or not doubtful:
        return max(votes, key=votes.__getitem__), None
    mark = min(doubtful, key=".,".index)
    return mark, doubtful[mark]


def parse_number(cell: str, decimal: str) -> float:
    """NaN for a cell that marks a missing value; ValueError for anything else but a number."""
    cell = cell.strip()
    if cell.lower() in MISSING:
        return float("nan")
    if not _NUMBER_LIKE.fullmatch(cell):
        raise ValueError(cell)
    whole, mark, fraction = cell.replace("−", "-").partition(decimal)
    groups = re.split(f"[{_GROUPING}{',' if decimal == '.' else '.'}]", whole)
    if len(groups) > 1 and (
        len(groups[-1]) != 3 or not re.fullmatch(r"[-+]?[1-9]\d{0,2}", groups[0])
    ):
        raise ValueError(cell)
    return float("".join(groups) + ("." if mark else "") + fraction)


def typed_numbers(cells: Iterable[object]) -> Callable[[object], object]:
    """A parser for cells that were typed or pasted together, and so share a decimal mark.

    It leaves what is no number as it is, for a model to word the complaint.
    """
    decimal, doubtful = decimal_mark(cell.strip() for cell in cells if isinstance(cell, str))

    def parse(cell: object) -> object:
        if not isinstance(cell, str):
            return cell
        if doubtful and "," in cell and looks_like_number(cell.strip()):
            whole, _, fraction = cell.strip().partition(",")
            raise InputError(
                f"{quoted(cell)} can be read in two ways. Write {whole}{fraction} or "
                f"{whole}.{fraction}."
            )
        for mark in (decimal, ",."[decimal == ","]):
            with contextlib.suppress(ValueError):
                value = parse_number(cell, mark)
                return cell if math.isnan(value) else value
        return cell

    return parse
