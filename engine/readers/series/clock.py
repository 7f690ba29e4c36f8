"""From the stamps of a file to steps in the site's standard time."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from engine.arrays import Bools, Floats, Ints, Minutes
from engine.errors import InputError, quoted
from engine.readers.series.stamps import DAY_MIN

LONGEST_STEP_MIN = 60
STANDARD = "standard"
# One zone for each set of days and hours on which clocks are commonly changed.
_SUMMER_TIME_RULES = (
    "Europe/Berlin", "Europe/London", "Europe/Helsinki", "America/New_York", "Australia/Sydney",
    "Pacific/Auckland", "America/Santiago", "Atlantic/Azores", "Asia/Jerusalem", "Asia/Beirut",
    "Africa/Cairo", "America/Mexico_City", "America/Sao_Paulo", "America/Havana",
)  # fmt: skip


@dataclass(frozen=True)
class Steps:
    rows: Ints  # which row of the table each step is, in order of time
    start_min: Minutes
    length_min: Minutes


def parse_zone(name: str) -> ZoneInfo | float | None:
    """A zone with its summer time, a fixed offset in hours, or None for the site's own."""
    name = name.strip().replace("−", "-")
    if name.lower() == STANDARD:
        return None
    if match := re.fullmatch(r"(?:utc|gmt) ?(?:([-+])(\d\d?)(?::(\d\d))?)?", name, re.IGNORECASE):
        hours = int(match[2] or 0) + int(match[3] or 0) / 60
        if hours <= 14:
            return -hours if match[1] == "-" else hours
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f"There is no time zone {quoted(name)}. Write standard, UTC, an offset such as "
            "UTC-5, or a name such as Europe/Paris."
        ) from None


def standard_offset_h(zone: ZoneInfo | float | None, year: int = 2025) -> float | None:
    if not isinstance(zone, ZoneInfo):
        return zone
    offsets = (zone.utcoffset(datetime(year, month, 15)) or timedelta() for month in (1, 7))
    return min(offsets) / timedelta(hours=1)


def usual_step_min(minutes: Ints) -> int | None:
    gaps = np.diff(np.sort(minutes))
    gaps = gaps[gaps > 0]
    steps, counts = np.unique(gaps, return_counts=True)
    return int(steps[counts.argmax()]) if len(gaps) else None


def looks_like_ends(minutes: Ints) -> bool:
    """Whether the stamps run from one step after midnight up to a midnight."""
    ordered = np.unique(minutes)
    first_step = ordered[1] - ordered[0] if len(ordered) > 1 else -1
    return bool(ordered[0] % DAY_MIN == first_step and ordered[-1] % DAY_MIN == 0)


def without_summer_time(minutes: Ints, zone: ZoneInfo) -> Ints:
    """Clock times, in order, as standard time. A repeated time is summer time the first time."""
    import pandas as pd

    first_time = ~pd.Series(minutes).duplicated().to_numpy()
    standard_min = round(60 * (standard_offset_h(zone, _wall_time(minutes[0]).year) or 0))
    # The end of the last step before a change may go by either clock.
    candidates = [
        minutes - _ahead_of_utc_min(minutes - nudge, first_time, zone) + standard_min
        for nudge in (0, 1)
    ]
    return min(candidates, key=_irregularities)


def _wall_time(minute: int) -> datetime:
    return datetime(1970, 1, 1) + timedelta(minutes=int(minute))


def _ahead_of_utc_min(minutes: Ints, first_time: Bools, zone: ZoneInfo) -> Ints:
    """Looked up once a day, and for each stamp only on the days on which the clock changes."""
    import pandas as pd

    def offset_min(minute: int, fold: int = 0) -> int:
        offset = zone.utcoffset(_wall_time(minute).replace(fold=fold)) or timedelta()
        return offset // timedelta(minutes=1)

    day_of, days = pd.factorize(minutes // DAY_MIN * DAY_MIN)
    before = np.array([offset_min(day - 1) for day in days])[day_of]
    after = np.array([offset_min(day + DAY_MIN, fold=1) for day in days])[day_of]
    for row in np.flatnonzero(before != after):
        folds = (0, 1) if first_time[row] else (1,)
        after[row] = max(offset_min(minutes[row], fold) for fold in folds)
    return after


def find_summer_time(minutes: Ints) -> ZoneInfo | None:
    """A zone whose changes explain a skipped or repeated hour in the stamps."""
    jumps = np.diff(minutes)
    step = usual_step_min(minutes) or LONGEST_STEP_MIN
    if not ((jumps <= 0) | (jumps == step + 60)).any():
        return None
    for zone in map(ZoneInfo, _SUMMER_TIME_RULES):
        standard = without_summer_time(minutes, zone)
        # In the wrong zone, a change makes a repeat or a gap where there was none. A meter that
        # drops the repeated hour trades the gap in spring for one in autumn.
        mended = ((jumps != step) & (np.diff(standard) == step)).any()
        no_worse = _irregularities(standard) <= _irregularities(minutes)
        if no_worse and (mended or _irregularities(standard) < _irregularities(minutes)):
            return zone
    return None


def _irregularities(minutes: Ints) -> int:
    gaps = np.diff(np.sort(minutes))
    return int(2 * (gaps == 0).sum() + (gaps > (usual_step_min(minutes) or 0)).sum())


def steps_of(minutes: Ints, rows: Ints, at_ends: bool, step_min: int | None) -> Steps:
    """Steps from distinct stamps in order. The step may change midway; other jumps are gaps."""
    import pandas as pd

    usual = usual_step_min(minutes) or step_min or LONGEST_STEP_MIN
    if usual > LONGEST_STEP_MIN:
        raise InputError(
            f"The rows are {usual / 60:g} hours apart. Export steps of an hour or less."
        )
    gaps = np.diff(minutes)
    runs = np.cumsum(np.concatenate([[0], np.diff(gaps) != 0]))[: len(gaps)]
    steady = (gaps == usual) | ((np.bincount(runs)[runs] >= 4) & (gaps <= LONGEST_STEP_MIN))
    local = pd.Series(np.where(steady, gaps, np.nan))
    local = local.bfill().ffill() if at_ends else local.ffill().bfill()
    lengths = np.minimum(gaps, local.to_numpy()).astype(np.int64)
    if not len(gaps):
        lengths = np.array([usual])
    elif at_ends:
        lengths = np.concatenate([lengths[:1], lengths])
    else:
        lengths = np.concatenate([lengths, lengths[-1:]])
    return Steps(rows, minutes - lengths if at_ends else minutes, lengths)


def are_uneven(minutes: Minutes) -> bool:
    """Whether the stamps keep to no step of whole minutes, as a logger's often do not."""
    gaps = np.diff(minutes).round(2)
    gaps = gaps[(gaps > 0) & (gaps <= 1.5 * LONGEST_STEP_MIN)]
    if len(gaps) < 4:
        return False
    steps, counts = np.unique(gaps, return_counts=True)
    usual = steps[counts.argmax()]
    is_steady = np.append(np.diff(gaps) == 0, True) & np.insert(np.diff(gaps) == 0, 0, True)
    is_even = (gaps % 1 == 0) & ((gaps % usual == 0) | is_steady)
    return bool(
        np.count_nonzero(~is_even) > max(2, 0.01 * len(gaps)) or counts.max() < 0.4 * len(gaps)
    )


def uneven_steps(minutes: Floats, rows: Ints, at_ends: bool) -> Steps:
    """Each value holds until the next stamp, unless that is a gap in the record."""
    import pandas as pd

    gaps = np.diff(minutes)
    usual = pd.Series(gaps).rolling(9, center=True, min_periods=1).median().to_numpy()
    usual = usual.clip(max=LONGEST_STEP_MIN)
    # A logger that writes only when the value changes has no usual step.
    is_by_event = np.mean(np.abs(gaps - usual) < 0.3 * usual) < 0.85
    longest_min = np.maximum(1.7 * usual, 1.5 * LONGEST_STEP_MIN * is_by_event)
    lengths = np.where(gaps <= longest_min, gaps, usual)
    lengths = np.insert(lengths, 0, usual[0]) if at_ends else np.append(lengths, usual[-1])
    return Steps(rows, minutes - lengths if at_ends else minutes, lengths)
