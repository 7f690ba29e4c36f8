"""Mistakes in the input, told in words that a planner can act on."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

Place = tuple[str | int, ...]
ISOLATE, END_ISOLATE = "\u2068", "\u2069"
# Scripts that are written from right to left, and the marks that force that direction.
_RIGHT_TO_LEFT = re.compile(
    "[\u0590-\u08ff\u200f\u202b\u202e\ufb1d-\ufdff\ufe70-\ufefe"
    "\U00010800-\U00010fff\U0001e800-\U0001efff]"
)


@dataclass(frozen=True)
class Fault:
    """One mistake. `place` is the path of the field, such as ("site", "nodes", 3, "load")."""

    message: str
    place: Place = ()

    def __str__(self) -> str:
        where = " ".join(
            f"row {part + 1}" if isinstance(part, int) else part for part in self.place
        )
        return f"{where}: {self.message}" if where else self.message


class InputError(ValueError):
    """One or more faults. Pages show each at its field; the command line prints them."""

    MOST_SHOWN = 8

    def __init__(self, *faults: Fault | str) -> None:
        self.faults = tuple(Fault(f) if isinstance(f, str) else f for f in faults)
        lines = [str(fault) for fault in self.faults[: self.MOST_SHOWN]]
        if len(self.faults) > self.MOST_SHOWN:
            lines.append(f"... and {len(self.faults) - self.MOST_SHOWN} more.")
        super().__init__("\n".join(lines))


class InfeasibleError(InputError):
    """A search found no design within the limits."""


@contextmanager
def naming(where: object) -> Iterator[None]:
    """Put a file's name, or a place in it, before each fault that is found there."""
    try:
        yield
    except InputError as error:
        raise InputError(*(f"{where}: {fault}" for fault in error.faults)) from None


def isolated(text: object) -> str:
    """A user's text, to stand among other words.

    A name in Arabic or Hebrew draws the figures beside it into its own direction, so that
    "name: 3 of 12" reads "3 :name of 12". Two invisible marks fence it in.
    """
    text = str(text)
    return f"{ISOLATE}{text}{END_ISOLATE}" if _RIGHT_TO_LEFT.search(text) else text


def quoted(text: object) -> str:
    """A user's text inside a message, cut short so that it cannot flood the page."""
    text = str(text)
    return f'"{isolated(text[:60] + "…" * (len(text) > 60))}"'


def listed(names: Iterable[object], most: int = 8) -> str:
    """The first few of some names, for a message that says what the choices are."""
    texts = [quoted(name) for name in names]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more
