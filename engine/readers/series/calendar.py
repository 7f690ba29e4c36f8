"""The common calendar: 8,760 hourly means, from 1 January, in the site's standard time."""

from calendar import isleap
from dataclasses import dataclass, replace
from datetime import date
from itertools import product

import numpy as np

from engine.arrays import Bools, Floats, Ints, Minutes
from engine.errors import InputError
from engine.model.series import HOURS_PER_YEAR
from engine.readers.series.stamps import COMMON_YEAR

LONGEST_INTERPOLATED_H = 3
LONGEST_SHORT_GAP_H = 24
MOST_FILLED_H = 438  # a twentieth of the year
MOST_YEARS = 50
_DAYS = 365
_LEAP_DAY = 59  # days before 29 February


@dataclass(frozen=True)
class Recording:
    """Mean values over steps that do not overlap, in order of time."""

    start_min: Minutes
    length_min: Minutes
    values: Floats

    def only(self, is_kept: Bools) -> "Recording":
        if is_kept.all():
            return self
        return Recording(self.start_min[is_kept], self.length_min[is_kept], self.values[is_kept])

    def total(self) -> float:
        """The value times hours: kWh from kW."""
        return float(self.values @ self.length_min) / 60

    def mean(self) -> float:
        return float(np.average(self.values, weights=self.length_min))

    def accumulated(self, at_min: Minutes) -> tuple[Floats, Floats]:
        """The value times minutes, and the minutes recorded, up to each given time."""
        edges = np.column_stack([self.start_min, self.start_min + self.length_min]).ravel()
        sums = np.cumsum([self.values * self.length_min, self.length_min], axis=1)
        at_edges = np.pad(np.repeat(sums, 2, axis=1), ((0, 0), (1, 0)))[:, :-1]
        return np.interp(at_min, edges, at_edges[0]), np.interp(at_min, edges, at_edges[1])


def summed(recordings: list[Recording]) -> Recording:
    """The sum, wherever any of them has a value. The others count as zero there."""
    first = recordings[0]
    if all(have_same_steps(first, other) for other in recordings):
        return replace(first, values=sum((other.values for other in recordings[1:]), first.values))
    edges = [(one.start_min, one.start_min + one.length_min) for one in recordings]
    times = np.unique(np.concatenate([at for pair in edges for at in pair]).round(4))
    middles = (times[:-1] + times[1:]) / 2
    total, is_known = np.zeros(len(middles)), np.zeros(len(middles), bool)
    for recording, (starts, ends) in zip(recordings, edges, strict=True):
        step = np.searchsorted(starts, middles, side="right") - 1
        within = (step >= 0) & (middles < ends[step])
        total += np.where(within, recording.values[step], 0)
        is_known |= within
    return Recording(times[:-1], np.diff(times), total).only(is_known)


def have_same_steps(one: Recording, other: Recording) -> bool:
    return all(
        a is b or np.array_equal(a, b)
        for a, b in ((one.start_min, other.start_min), (one.length_min, other.length_min))
    )


def coincident_peak(recordings: list[Recording]) -> float:
    """The greatest sum of the recordings at any one time."""
    return float(summed(recordings).values.max())


@dataclass(frozen=True)
class Year:
    values: Floats  # NaN in the hours that the file does not cover
    notes: tuple[str, ...]
    day_years: Ints | None = None  # the year that each of the 365 days is from; 0 for none

    @property
    def number(self) -> int | None:
        """The year that most of its days are from."""
        years = () if self.day_years is None else self.day_years[self.day_years > 0]
        return int(np.bincount(years).argmax()) if len(years) else None

    def aligned(self, year: int) -> "Year":
        """Its days, moved by up to three so that they fall on their weekdays in another year.

        Each day is used once, so the energy is kept. The few that are pushed over an end of the
        year, or of the file, take the places that have become free.
        """
        if self.day_years is None or not (number := self.number):
            return self
        own_years, wanted = np.where(self.day_years > 0, self.day_years, number), weekdays(year)
        own = np.sum([weekdays(one) * (own_years == one) for one in np.unique(own_years)], axis=0)
        if (own == wanted).all():
            return self
        source = np.full(_DAYS, -1)
        is_left = np.ones(_DAYS, bool)
        # The nearest first, and days that the file lacks last.
        for may_move, distance in product((self.day_years > 0, True), range(_DAYS // 2 + 1)):
            for shift in (distance, -distance):
                days = (np.arange(_DAYS) + shift) % _DAYS
                fits = (source < 0) & (is_left & may_move)[days] & (own[days] == wanted)
                source[fits], is_left[days[fits]] = days[fits], False
        source[source < 0] = np.flatnonzero(is_left)
        values = self.values.reshape(_DAYS, 24)[source].ravel()
        return Year(values, self.notes, np.full(_DAYS, year))

    @property
    def missing_h(self) -> int:
        return int(np.isnan(self.values).sum())

    @property
    def is_partial(self) -> bool:
        """Whether more than short gaps would have to be made up."""
        return (
            self.missing_h > MOST_FILLED_H or _gap_lengths(self.values).max() > LONGEST_SHORT_GAP_H
        )

    def filled(self, extend: bool) -> Floats:
        """Every hour. Short gaps are interpolated; longer ones repeat the nearest week or day."""
        values, known = self.values.copy(), ~np.isnan(self.values)
        covered = f"It covers {known.sum() / 24:,.1f} of 365 days."
        if self.is_partial and not extend:
            raise InputError(f"{covered} Agree to fill the rest by repeating, or use a whole year.")
        if not known.reshape(-1, 24).any(axis=0).all():
            raise InputError(f"{covered} Every hour of the day is needed. Export at least one day.")
        hours = np.arange(HOURS_PER_YEAR)
        short = ~known & (_gap_lengths(values) <= LONGEST_INTERPOLATED_H)
        values[short] = np.interp(hours[short], hours[known], values[known], period=len(hours))
        weekday = np.repeat(weekdays(self.number or COMMON_YEAR), 24)
        # The same weekday first, so that weekends stay weekends.
        for any_day, shift_h in product((False, True), range(24, len(hours) // 2 + 24, 24)):
            if not np.isnan(values).any():
                break
            for shift in (shift_h, -shift_h):
                takes = np.isnan(values) & (any_day | (np.roll(weekday, shift) == weekday))
                values = np.where(takes, np.roll(self.values, shift), values)
        return values


def weekdays(year: int) -> Ints:
    """Of the calendar's 365 days, with 0 for Monday. In a leap year they skip one."""
    days = np.arange(_DAYS)
    return (date(year, 1, 1).weekday() + days + isleap(year) * (days >= _LEAP_DAY)) % 7


def _gap_lengths(values: Floats) -> Ints:
    """For each missing hour, how long its gap is; a gap may run over New Year."""
    known = ~np.isnan(values)
    gap = np.cumsum(known) % max(1, known.sum())
    return np.bincount(gap, ~known).astype(np.int64)[gap] * ~known


def year_of(recording: Recording) -> Year:
    """Hourly means by date. Of more than a year, the last whole calendar year, or last 365 days."""
    import pandas as pd

    first_h = int(recording.start_min[0] // 60)
    last_h = int(-(-(recording.start_min[-1] + recording.length_min[-1]) // 60))
    if last_h - first_h > MOST_YEARS * HOURS_PER_YEAR:
        raise InputError(f"The dates span more than {MOST_YEARS} years. Look for a mistyped year.")
    hours = np.arange(first_h, last_h + 1)
    amount, minutes = np.diff(recording.accumulated(hours * 60))
    covered = minutes > min(0.5, recording.length_min.min() / 2)
    times = pd.DatetimeIndex(hours[:-1][covered].astype("datetime64[h]"))
    amount, minutes = amount[covered], minutes[covered]
    day = times.day_of_year.to_numpy() - 1
    keep = ~(times.is_leap_year & (day == _LEAP_DAY))
    slot = (day - (times.is_leap_year & (day > _LEAP_DAY))) * 24 + times.hour.to_numpy()
    since_h = times.year.to_numpy() * HOURS_PER_YEAR + slot
    notes = []
    if np.ptp(since_h) > HOURS_PER_YEAR + 1:
        years, counts = np.unique(times.year[keep], return_counts=True)
        whole = years[counts >= HOURS_PER_YEAR - LONGEST_SHORT_GAP_H]
        start_h = whole[-1] * HOURS_PER_YEAR if len(whole) else since_h[-1] - HOURS_PER_YEAR + 1
        used = (since_h >= start_h) & (since_h < start_h + HOURS_PER_YEAR)
        span = f"{times[used][0]:%d %b %Y} to {times[used][-1]:%d %b %Y}"
        notes.append(f"The file has more than a year; {span} is used.")
    else:
        used = np.ones_like(keep)
    if (used & ~keep).any():
        notes.append("29 February is left out, so that every series has the same 365 days.")
    keep &= used
    totals, weights = (np.bincount(slot[keep], x[keep], HOURS_PER_YEAR) for x in (amount, minutes))
    if part_h := int(((weights > 0) & (weights < 59.5)).sum()):
        notes.append(f"{part_h:,} hours lack some steps, and take the mean of their others.")
    means = np.divide(totals, weights, out=np.full(HOURS_PER_YEAR, np.nan), where=weights > 0)
    # Differences of running sums leave rounding dust, which must not show as negative power.
    day_years = np.zeros(_DAYS, np.int64)
    day_years[slot[keep] // 24] = since_h[keep] // HOURS_PER_YEAR
    return Year(means.round(9) + 0.0, tuple(notes), day_years)
