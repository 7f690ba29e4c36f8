"""Numbers and times as a planner reads them."""

import math
import time
from collections.abc import Iterable, Sequence

from engine.errors import isolated


def number(value: float) -> str:
    """Whole from 100 up, and three significant digits below."""
    if abs(value) >= 99.95 or abs(value) < 1e-9:
        return f"{value + 0.0:,.0f}".replace("-0", "0")
    return f"{value:.{2 - math.floor(math.log10(abs(value)))}f}".rstrip("0").rstrip(".")


def amount(value: float, unit: str) -> str:
    return f"{number(value)}{'' if unit.startswith('%') else chr(160)}{unit}".strip()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(seconds: float) -> str:
    if seconds < 9.95:
        return f"{seconds:.1f} s"
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def moment(seconds_since_1970: float) -> str:
    return time.strftime("%d %b %Y, %H:%M", time.localtime(seconds_since_1970)).lstrip("0")


def signed_share(share: float, digits: int = 1) -> str:
    return f"{share:+.{digits}%}".replace("-", "−")


def joined(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def names(texts: Iterable[object]) -> str:
    """Users' names in a row, which keep their order in any script."""
    return ", ".join(map(isolated, texts))


def in_sentence(title: str) -> str:
    return title if title[1:2].isupper() else title[:1].lower() + title[1:]


def counts(numbers: Iterable[float], nouns: Sequence[str]) -> str:
    return (
        joined([counted(int(n), noun) for n, noun in zip(numbers, nouns, strict=True) if n])
        or "nothing"
    )


def kind_title(kind: str) -> str:
    return kind.upper() if kind in ("pv", "ev") else isolated(kind[:1].upper() + kind[1:])
