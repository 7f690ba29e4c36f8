"""What the values of one column say of it, whatever its heading."""

from typing import Literal

import numpy as np

from engine.arrays import Bools, Floats
from engine.readers.series.calendar import Recording
from engine.readers.series.stamps import DAY_MIN

FEWEST_ROWS = 12  # fewer are no evidence
_LONGEST_DROPOUT = 100  # rows
_MOST_SAMPLED = 3000


def sampled(values: Floats) -> Floats:
    """Some thousand of them. A prime stride meets every time of day."""
    some = values[:: next((n for n in (101, 23, 7) if len(values) > n * _MOST_SAMPLED), 1)]
    return some[~np.isnan(some)]


def is_constant(values: Floats) -> bool:
    return bool(np.nanmin(values) == np.nanmax(values))


def is_steady(values: Floats) -> bool:
    """Like a meter's number, a voltage or a frequency. Zeros are its dropouts."""
    some = sampled(values)
    if len(some) < FEWEST_ROWS or np.mean(some == 0) > 0.2:
        return False
    low, middle, high = np.percentile(some[some != 0], [2, 50, 98])
    is_code = middle > 1e4 and len(np.unique(some)) <= 10 and not (some % 1).any()
    return bool(high - low < 0.12 * abs(middle) or is_code)


def is_doubtful_load(recording: Recording) -> bool:
    """Whether it might as well be a temperature, a humidity, a share or a status."""
    values = recording.values
    if len(values) < FEWEST_ROWS:
        return False
    low, high = values.min(), values.max()
    if low < 0 or len(np.unique(sampled(values))) <= 4 or (low > 0.5 and high <= 1):
        return True
    hourly = values[:: max(1, round(60 / np.median(recording.length_min)))]
    is_smooth = len(hourly) > 3 and np.abs(np.diff(hourly, 2)).mean() < 0.3 * hourly.std()
    return bool(high <= 100 and high > 5 and is_smooth) or high in (100, 359, 360)


def is_daily(recording: Recording) -> bool:
    """Whether it changes once a day at most, as a day's total does that is repeated in each row."""
    days = recording.length_min.sum() / DAY_MIN
    changes = np.flatnonzero(np.diff(recording.values))
    at_min = recording.start_min[changes + 1] % DAY_MIN
    return bool(days >= 3 and days / 2 <= len(changes) <= days + 1 and len(np.unique(at_min)) <= 2)


def is_spiky(values: Floats) -> bool:
    """As one home's load is. A load of hundreds of kW is the sum of many, and smooth."""
    middle, high = np.percentile(sampled(values), [50, 99.5])
    return bool(high > 4 * middle)


def daylight(recording: Recording) -> Literal["sun", "other clock"] | None:
    """Whether it is zero every night and swells as sunshine does: at noon, or at another hour."""
    span_min = recording.start_min[-1] + recording.length_min[-1] - recording.start_min[0]
    size = np.abs(recording.values)
    # An inverter that sleeps writes nothing.
    lit_share = np.mean(sampled(size) > 0.02 * size.max()) * recording.length_min.sum() / span_min
    if span_min < 0.9 * DAY_MIN or lit_share > 0.75:
        return None
    hour = ((recording.start_min + recording.length_min / 2) % DAY_MIN // 60).astype(int)
    day = np.bincount(hour, size, 24) / np.bincount(hour, minlength=24).clip(min=1)
    if not day.any():
        return None
    centre = round(np.angle(day @ np.exp(2j * np.pi * np.arange(24) / 24)) * 24 / (2 * np.pi)) % 24
    around = np.roll(day, 12 - centre) / day.max()
    lit = around[around > 0.03]
    # A mill that works by day starts at full power.
    if max(around[:3].max(), around[22:].max()) > 0.01 or len(lit) < 3 or lit[[0, -1]].min() > 0.6:
        return None
    return "sun" if 9 <= centre <= 15 else "other clock"


def with_dark_nights(recording: Recording) -> Recording:
    """Sunshine, or its output, is zero in the nights that the file leaves out."""
    ends = (recording.start_min + recording.length_min)[:-1]
    gaps = recording.start_min[1:] - ends
    is_night = (gaps > 240) & (gaps < 0.8 * DAY_MIN)
    if not is_night.any() or daylight(recording) != "sun":
        return recording
    is_night &= ends // DAY_MIN != recording.start_min[1:] // DAY_MIN
    at = np.flatnonzero(is_night) + 1
    return Recording(
        np.insert(recording.start_min, at, ends[is_night]),
        np.insert(recording.length_min, at, gaps[is_night]),
        np.insert(recording.values, at, 0),
    )


def is_counter(values: Floats) -> bool:
    """Whether it rises or is flat, apart from resets and dropouts."""
    head = np.diff(values[:2000])
    if np.count_nonzero(head < 0) > 0.2 * len(head) + 2:  # as nearly every load does
        return False
    known = values[~np.isnan(values)]
    changes = np.diff(known)
    rises, falls = np.count_nonzero(changes > 0), np.count_nonzero(changes < 0)
    if not rises or (falls and known.min() < 0):
        return False
    if not falls:  # a few rows do, if they rise by far less than they count
        return bool(rises >= FEWEST_ROWS or abs(known[0]) > 100 * np.ptp(known) / len(changes) > 0)
    if len(known) < 18 * (falls - 2):  # no counter is reset more often than daily
        return False
    fallen = changes < 0
    # The last digit of a large count may flicker.
    is_reset = (known[1:][fallen] < 0.5 * known[:-1][fallen]) | (
        -changes[fallen] < 1e-3 * known[:-1][fallen]
    )
    return bool(
        rises >= max(FEWEST_ROWS, 4 * int(falls)) and np.count_nonzero(~is_reset) <= rises / 100
    )


def wanders(values: Floats, times: int) -> bool:
    """Whether it is so many times its steps, as a count that also runs backwards is."""
    known = values[:5000][~np.isnan(values[:5000])]
    step = np.abs(np.diff(known)).mean() if len(known) > FEWEST_ROWS else 0
    return bool(0 < times * step < np.abs(known).mean())


def counted(at_min: Floats, counts: Floats) -> Recording:
    """The use between a meter's readings, in its unit an hour. A gap keeps its energy."""
    known = ~np.isnan(counts)
    at_min, counts = at_min[known], counts[known]
    sound = _without_dropouts(counts)
    at_min, counts = at_min[sound], counts[sound]
    used, length_min = np.diff(counts), np.diff(at_min)
    if not len(used):
        return Recording(at_min, np.ones(1), np.zeros(1))
    most_per_min = 3 * np.max(used / length_min, initial=0)
    is_reset = used < 0
    # After a return to zero, the count is the use. A new meter starts from a count of its own.
    from_zero = is_reset & (counts[1:] >= 0) & (counts[1:] < 0.5 * counts[:-1])
    from_zero &= counts[1:] <= most_per_min * length_min
    used = np.where(from_zero, counts[1:], used)
    kept = from_zero | (-used <= most_per_min * length_min)  # a net meter also runs backwards
    used = used * kept
    if 0 < -used.clip(max=0).sum() < 0.1 * used.sum():  # it only jitters
        used = np.diff(np.maximum.accumulate(np.cumsum(np.insert(used, 0, 0))))
    start_min = at_min[:-1]
    if from_zero.any() and counts[0] <= counts[1:][from_zero].max() * 2:  # it began at a reset
        start_min = np.insert(start_min, 0, at_min[0] - length_min[0])
        length_min, used = np.insert(length_min, 0, length_min[0]), np.insert(used, 0, counts[0])
        kept = np.insert(kept, 0, True)
    return Recording(start_min, length_min, used * 60 / length_min).only(kept)


def _without_dropouts(counts: Floats) -> Bools:
    """False for readings that fall out of line, after which the count goes on where it was."""
    sound = np.ones(len(counts), bool)
    changes = np.diff(counts)
    usual_rise = np.percentile(changes[changes > 0], 90) if (changes > 0).any() else 0
    for last in np.flatnonzero(changes < 0):
        if not sound[last + 1] or not sound[last]:
            continue
        if last and 0 <= counts[last + 1] - counts[last - 1] < -changes[last] / 10:
            sound[last] = False  # one reading that is far too high
            continue
        after = counts[last + 1 : last + 2 + _LONGEST_DROPOUT]
        back = np.flatnonzero(after >= counts[last])
        # After a reset it climbs back step by step. After a dropout it is back in one leap.
        if len(back) and (
            after[back[0]] - after[back[0] - 1] > 0.9 * -changes[last] > 0
            and (after[0] == 0 or after[0] > 0.5 * counts[last] or -changes[last] > 5 * usual_rise)
        ):
            sound[last + 1 : last + 1 + back[0]] = False
    leading = np.argmax(counts > 0)
    if leading and counts[leading] > 100 * changes[leading:].max(initial=0) > 0:
        sound[:leading] = False  # the logger began before the meter answered
    return sound
