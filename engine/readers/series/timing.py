"""Decides when each row of a series was, and records the guesses in the reading."""

from collections.abc import Iterable
from itertools import islice
from zoneinfo import ZoneInfo

import numpy as np

from engine.arrays import Floats, Ints, Minutes
from engine.errors import InputError
from engine.model.series import HOURS_PER_YEAR, MOST_HOURS
from engine.readers.options import ReadOptions
from engine.readers.series import clock
from engine.readers.series.clock import Steps
from engine.readers.series.reading import Reading
from engine.readers.series.shapes import Timeline
from engine.readers.series.sources import Source
from engine.readers.series.stamps import LEAP_YEAR, NEW_YEAR_MIN, Stamps, minutes_of

_LOCAL = "local, with summer time"
_MOST_ASKED = 8  # timelines, for a sign of summer time
_SPANS_H = (HOURS_PER_YEAR, MOST_HOURS, 24, 168)  # what a list of bare values usually covers


class Timing:
    def __init__(self, source: Source, options: ReadOptions, reading: Reading) -> None:
        self.source, self.options, self.reading = source, options, reading
        self.site_offset_h = options.site_utc_offset_h
        if self.site_offset_h is None:
            self.site_offset_h = source.site_offset_h
        self._rule: ZoneInfo | None = None
        self._has_looked = False

    def find_summer_time(self, timelines: Iterable[Timeline]) -> None:
        """One rule for the whole file, since a day register never sees the clock change."""
        for timeline in islice(timelines, _MOST_ASKED):
            if not self._rule and (stamps := timeline.stamps) and stamps.utc_offset_min is None:
                stamps = stamps.of_rows(_in_order(stamps))
                is_new = np.insert(np.diff(stamps.minutes) != 0, 0, True)
                has_seconds = stamps.rounding_min is not None
                self._rule = clock.find_summer_time(stamps.minutes[is_new | (not has_seconds)])
        self._has_looked = True

    def steps(
        self, timeline: Timeline, lines: Ints, values: Floats | None = None
    ) -> tuple[Steps, Ints]:
        """The steps, and pairs of positions in the timeline that have the same time.

        With no dates, the daily rhythm of `values` may tell the step.
        """
        if timeline.stamps is None:
            return self._counted_steps(lines[timeline.rows], values), np.empty((0, 2), np.int64)
        stamps, order = timeline.stamps, _in_order(timeline.stamps)
        if not stamps.has_time and len(order) > 1:
            raise InputError(
                "The rows have dates but no times of day. Export steps of an hour or less."
            )
        minutes: Minutes = self._standard_minutes(stamps.of_rows(order))
        if stamps.rounding_min is not None:
            exact = minutes + stamps.rounding_min[order]
            # Stamps that are a few seconds late still keep to their step.
            is_regular = np.ptp(stamps.rounding_min) < 0.5 and np.median(np.diff(exact)) > 0.9
            minutes = minutes if is_regular and not clock.are_uneven(np.sort(minutes)) else exact
        by_time = np.argsort(minutes, kind="stable")
        minutes, order = minutes[by_time], order[by_time]
        repeated = np.flatnonzero(np.diff(minutes) == 0) + 1
        twins = np.column_stack([order[repeated - 1], order[repeated]])
        minutes, order = np.delete(minutes, repeated), np.delete(order, repeated)
        at_ends = self._at_ends(stamps, minutes)
        self.reading.stamps = "end" if at_ends else "start"
        if clock.are_uneven(minutes) and np.median(np.diff(minutes)) < 1.1 * clock.LONGEST_STEP_MIN:
            return clock.uneven_steps(minutes.astype(float), order, at_ends), twins
        minutes = np.rint(minutes).astype(np.int64)
        if (np.diff(minutes) == 0).any():
            raise InputError("The rows are seconds apart, and too few. Export at least a day.")
        return clock.steps_of(
            minutes, order, at_ends, self.options.step_min or self.source.step_min
        ), twins

    def _at_ends(self, stamps: Stamps, standard_minutes: Minutes) -> bool:
        if self.options.stamps:
            return self.options.stamps == "end"
        if self.source.stamps_at_ends is not None:
            return self.source.stamps_at_ends
        if stamps.says_start:
            return False
        if self.reading.time_zone == _LOCAL and clock.looks_like_ends(standard_minutes):
            return True
        return stamps.says_end or clock.looks_like_ends(stamps.minutes)

    def _standard_minutes(self, stamps: Stamps) -> Ints:
        minutes, reading, given = stamps.minutes, self.reading, self.options.time_zone
        zone = clock.parse_zone(given) if given else self.source.clock_offset_h
        offsets = stamps.utc_offset_min
        if offsets is not None:
            reading.time_zone = "as each time states"
            # UTC says nothing of where the site is, unless the stamps change with the seasons.
            if self.site_offset_h is None and isinstance(zone, ZoneInfo):
                self.site_offset_h = clock.standard_offset_h(zone)
            elif self.site_offset_h is None and offsets.any():
                self.site_offset_h = int(offsets.min()) / 60
            return minutes - offsets + self._site_offset_min(0)
        if zone is None and not given and (rule := self._summer_time(minutes)):
            reading.time_zone = _LOCAL
            return clock.without_summer_time(minutes, rule)
        if zone is None:
            return minutes
        if isinstance(zone, ZoneInfo):
            reading.time_zone = zone.key
            minutes, zone = clock.without_summer_time(minutes, zone), clock.standard_offset_h(zone)
            self.site_offset_h = zone if self.site_offset_h is None else self.site_offset_h
        else:
            reading.time_zone = f"UTC{zone:+g}" if zone else "UTC"
        assert zone is not None
        return minutes - round(zone * 60) + self._site_offset_min(zone)

    def _summer_time(self, minutes: Ints) -> ZoneInfo | None:
        if rule := self._rule if self._has_looked else clock.find_summer_time(minutes):
            self.reading.warnings.append(
                "The clock follows summer time; times are moved to standard."
            )
        elif self.source.summer_time:
            rule = ZoneInfo(self.source.summer_time)
            # A file that has the hour which summer time skips cannot be following it.
            if len(np.unique(clock.without_summer_time(minutes, rule))) < len(np.unique(minutes)):
                return None
            self.reading.warnings.append(
                "That the clock follows US summer time is a guess. Set it to standard if "
                "it does not."
            )
        return rule

    def _site_offset_min(self, clock_offset_h: float) -> int:
        if self.site_offset_h is None:
            longitude, known_h = self.source.longitude, self.options.known_utc_offset_h
            if known_h is not None and (longitude is None or abs(known_h - longitude / 15) < 2):
                self.site_offset_h = known_h
            else:
                by_sun = longitude is not None and not clock_offset_h
                self.site_offset_h = round((longitude or 0) / 15) if by_sun else clock_offset_h
                self.reading.warnings.append(
                    f"The site's time zone, UTC{self.site_offset_h:+g}, is a guess"
                    f"{' from its longitude' if by_sun else ''}. Set it if it is another."
                )
        return round(self.site_offset_h * 60)

    def _counted_steps(self, lines: Ints, values: Floats | None) -> Steps:
        """With no dates, the first row is the first step of 1 January."""
        step_min, slots = self.options.step_min or self.source.step_min, np.arange(len(lines))
        if not _fitting_span(len(lines)) and _fitting_span(lines[-1] - lines[0] + 1):
            slots = lines - lines[0]  # in a bare column, a blank line is a missing value
        count = int(slots[-1]) + 1
        span_h = _fitting_span(count)
        is_long = count > MOST_HOURS + 24
        if not step_min and is_long and values is not None and _repeats_every_24_rows(values):
            step_min = 60
        if not step_min:
            step_min = span_h * 60 // count if span_h else 60
            if span_h not in (HOURS_PER_YEAR, MOST_HOURS):
                if is_long:
                    raise InputError(
                        f"The file has no dates, and its {count:,} rows are not a whole year at "
                        "any step. Say what its time step is (--step on the command line)."
                    )
                self.reading.warnings.append(
                    f"The file has no dates. A step of {step_min} minutes is a guess."
                )
        is_leap = count * step_min == MOST_HOURS * 60
        first_min = minutes_of(LEAP_YEAR, 1, 1) if is_leap else NEW_YEAR_MIN
        return Steps(
            np.arange(len(lines)), first_min + slots * step_min, np.full(len(lines), step_min)
        )


def _fitting_span(count: int) -> int | None:
    return next((h for h in _SPANS_H if count % h == 0 and 60 % (count // h) == 0), None)


def _in_order(stamps: Stamps) -> Ints:
    """The rows without subtotals, and from the last if the file runs backwards."""
    order = np.arange(len(stamps.minutes))
    order = order if stamps.is_subtotal is None else order[~stamps.is_subtotal]
    return order[::-1] if np.sign(np.diff(stamps.minutes[order])).sum() < 0 else order


def _repeats_every_24_rows(values: Floats) -> bool:
    """In shorter steps, a day's rhythm would show at a multiple of 24 rows."""
    swing, rows = np.nan_to_num(values - np.nanmean(values)), np.arange(len(values))
    daily, *longer = (
        abs(swing @ np.exp(2j * np.pi * rows / (24 * an_hour)))
        for an_hour in (1, 2, 3, 4, 6, 12, 60)
    )
    return bool(daily > 8 * max(longer) and daily > 0.05 * len(values) * swing.std())
