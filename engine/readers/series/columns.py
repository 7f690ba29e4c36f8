"""Turns a table's columns of numbers into the channels of a reading."""

import re
from dataclasses import replace
from typing import TypeVar

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import InputError, listed, quoted
from engine.model.series import LARGEST_VALUE
from engine.readers.options import ReadOptions, Role
from engine.readers.series import power as powers
from engine.readers.series.calendar import Recording, summed
from engine.readers.series.clock import Steps
from engine.readers.series.headings import Heading, heading_of
from engine.readers.series.loads import LoadChoice
from engine.readers.series.overlaps import merged_registers
from engine.readers.series.power import Power, Values
from engine.readers.series.reading import Channel, Reading
from engine.readers.series.shapes import Candidate, Timeline
from engine.readers.series.sources import Source
from engine.readers.series.timing import Timing
from engine.readers.series.traits import with_dark_nights
from engine.readers.series.units import (
    IRRADIANCE,
    POWER,
    height_m,
    only_wind_unit,
    power_unit,
    stated_scale,
    without_unit,
)
from engine.readers.series.weather_columns import Rival, choose_weather, weather_recording
from engine.readers.tables.table import Table, first_true

_Said = TypeVar("_Said")
_FILLERS = (-999, -9900, -9999, -99999, -1_000_000)
_IMPERIAL = re.compile(r"[°º] ?F\b|\(F\)|\(in\)|inhg", re.IGNORECASE)


class Columns:
    def __init__(
        self,
        table: Table,
        candidates: list[Candidate],
        source: Source,
        options: ReadOptions,
        reading: Reading,
        by_day: bool,
    ) -> None:
        self.table, self.source, self.options = table, replace(source), options
        self.reading, self.by_day = reading, by_day
        self.candidates = {candidate.name: candidate for candidate in candidates}
        self.stated_units = self._by_column(options.units)
        self.counters = self._by_column(options.counters)
        self.headings = {name: self._heading(one) for name, one in self.candidates.items()}
        self.timing = Timing(source, options, reading)
        self.timed: dict[Timeline, tuple[Steps, Ints]] = {}
        self.sunshine_minute: float | None = None
        self.total_kwh = 0.0  # of the loads or of the outputs, whichever are being added

    def _by_column(self, said: dict[str, _Said]) -> dict[str, _Said]:
        return {_find_column(name, list(self.candidates)): value for name, value in said.items()}

    def _heading(self, candidate: Candidate) -> Heading:
        heading = heading_of(candidate.heading, candidate.labels)
        note = self.source.notes.get(candidate.name, "")
        if heading.flow == "unknown" and note.strip():  # the legend above a table of codes
            explained = heading_of(f"{candidate.heading} {note}")
            has_unit = any(stated_scale(role, note) for role in ("ghi", "wind", "temperature"))
            heading = explained if has_unit or not explained.weather else heading
        unit = power_unit(f"({self.stated_units.get(candidate.name, '')})")
        if unit and heading.flow == "unknown":
            heading = replace(heading, flow="plain")
        unit = unit or self.options.unit or heading.unit or power_unit(note) or self.source.unit
        return replace(heading, unit=unit)

    def read(self) -> None:
        self.timing.find_summer_time(dict.fromkeys(c.timeline for c in self.candidates.values()))
        given = self._given_roles()
        self.reading.roles |= given
        free = {name: one for name, one in self.headings.items() if name not in given}
        rivals = [Rival(name, heading) for name, heading in free.items() if heading.weather]
        choose_weather(rivals, set(given.values()), self.reading, self._values)
        self._read_power(given, {name: one for name, one in free.items() if not one.weather})
        for name, role in self.reading.roles.items():
            if role not in (*POWER, "unused"):
                self._read_weather(name, role)

    def _given_roles(self) -> dict[str, Role]:
        """Those that the format fixes, that a case implies, and that the planner has chosen."""
        options, reasons = self.options, self.reading.reasons
        given = {name: role for name, role in self.source.roles.items() if name in self.candidates}
        reasons |= dict.fromkeys(given, "The file's format says so.")
        for name, heading in self.headings.items():
            if self._is_named(name):
                given[name] = "output" if heading.flow == "output" else "load"
            elif options.columns and not heading.weather:
                given[name], reasons[name] = "unused", "You chose other columns."
        chosen: dict[str, Role] = {}
        for name in self._by_column(dict.fromkeys(options.columns)):
            weather = self.headings[name].weather
            chosen[name] = weather if weather and weather != "unused" else "load"
        chosen |= self._by_column(options.roles)
        reasons |= dict.fromkeys(chosen, "You said so.")
        return given | chosen

    def _is_named(self, column: str) -> bool:
        return not self.source.named.isdisjoint((column, without_unit(column)))

    def _values(self, name: str) -> Values | None:
        """None for a column with no value."""
        candidate = self.candidates[name]
        timeline, numbers = candidate.timeline, candidate.values()
        if np.nanmin(numbers, initial=0) <= max(_FILLERS):
            numbers = np.where(np.isin(numbers, _FILLERS), np.nan, numbers)
        if np.isnan(numbers).all():
            self.reading.roles[name], self.reading.reasons[name] = "unused", "It is empty."
            return None
        if timeline not in self.timed:
            self.timed[timeline] = self.timing.steps(timeline, self.table.lines, numbers)
        steps, twins = self.timed[timeline]
        lines = self.table.lines[timeline.rows]
        numbers = _with_twins_settled(numbers, twins, lines, self.reading)
        is_dated, at_ends = timeline.stamps is not None, self.reading.stamps == "end"
        values = Values(numbers[steps.rows], steps, lines[steps.rows], at_ends, is_dated)
        return None if np.isnan(values.numbers).all() else values

    def _power(self, name: str) -> Power | None:
        if not (values := self._values(name)):
            return None
        heading, is_counter = self.headings[name], self.counters.get(name)
        if self._is_named(name) and not (heading.unit or self.by_day):
            heading = replace(heading, unit="kW")
        if is_counter and heading.unit and not heading.unit.endswith("h"):
            heading = replace(heading, unit=power_unit(f"{heading.unit}h"))
        return powers.power_of(name, heading, values, self.source.guessed_unit, is_counter)

    def _read_power(self, given: dict[str, Role], free: dict[str, Heading]) -> None:
        reading, found, errors = self.reading, list[Power](), []
        is_weather = not {*IRRADIANCE, "wind"}.isdisjoint(reading.roles.values()) or any(
            heading.says("clear_sky") for heading in self.headings.values()
        )
        for name, heading in free.items():
            if heading.flow == "other":
                reading.reasons[name] = "Its heading names another quantity than electric power."
            elif not heading.unit and (
                (is_weather and not heading.says("load", "import", "power"))
                or (heading.says("wind") and "temperature" in reading.roles.values())
            ):
                is_wind = heading.says("wind") and "wind" not in reading.roles.values()
                reading.roles[name] = "wind" if is_wind else "unused"
                reading.reasons[name] = (
                    "Its heading says so."
                    if is_wind
                    else "It stands among weather, with no unit of power."
                )
            else:
                try:
                    found += filter(None, [self._power(name)])
                except InputError as error:
                    if heading.flow != "unknown" and heading.flow not in ("export", "battery"):
                        raise
                    errors.append(error)
                    reading.reasons[name] = str(error)
        if errors and not any(power.flow != "unknown" for power in found):
            raise errors[0]
        has_load = any(role == "load" and self._is_named(name) for name, role in given.items())
        chosen = LoadChoice(reading, self.options).choose(found, has_load)
        for role in POWER:
            names = [name for name in given if given[name] == role]
            own = [power for power in map(self._power, names) if power]
            own = own if any(map(self._is_named, names)) else merged_registers(own, reading)
            chosen[role] = sorted(own + chosen[role], key=self._place)
        is_alone = len(found) <= 1 or all(p.flow in ("load", "import", "export") for p in found)
        for role in POWER:
            self.total_kwh = sum(abs(power.energy_kwh) for power in chosen[role])
            for power in chosen[role]:
                is_main = role == "load" or not chosen["load"]
                matters = is_main and power.energy_kwh == max(p.energy_kwh for p in chosen[role])
                self._add_power(power, role, matters, is_alone)

    def _place(self, power: Power) -> int:
        return list(self.candidates).index(power.columns[0])

    def _add_power(self, power: Power, role: Role, matters: bool, is_alone: bool) -> None:
        """The unit is asked only of the column that `matters` most."""
        reading, options, questions = self.reading, self.options, []
        if matters and self.source.guessed_unit != "W":
            questions.append(powers.unit_question(power, is_alone, self.by_day))
        if len(power.columns) == 1 and power.title not in self.counters:
            questions.append(powers.counter_question(power))
        if role == "load":
            power, question = powers.with_sign_settled(power, options, reading.warnings)
            questions.append(None if self._is_named(power.title) else question)
        if not any(questions):
            rating_text = f"{power.title} {self.source.title}" * (role == "output")
            may_be_huge = self.source.format != "Table"
            power, question = powers.with_outliers_settled(
                power, options, rating_text, may_be_huge, self.total_kwh
            )
            questions.append(question)
        row = first_true(np.abs(power.recording.values) > LARGEST_VALUE)
        if row is not None and not any(questions):
            raise InputError(
                f"Line {power.values.line_at(power.recording.start_min[row])}, column "
                f"{quoted(power.title)}: {power.recording.values[row]:,.6g} kW cannot be right. "
                "Correct it, or leave it empty."
            )
        for question in filter(None, questions):
            if not any(question.answers == other.answers for other in reading.questions):
                reading.questions.append(question)
        if power.is_counter:
            reading.warnings.append(
                f"{quoted(power.title)} keeps rising, so it is read as a meter's count."
            )
        if not power.is_stated:
            reading.unit_is_guess = True
            reading.warnings.append(
                f"The file states no unit. {power.unit} is a guess; set it if it is wrong."
            )
        reading.unit = power.unit if reading.unit in ("", power.unit) else "several"
        self._add(power.columns, role, power.recording, power.values)

    def _weather(self, name: str, role: Role) -> tuple[Recording, Values] | None:
        if not (values := self._values(name)):
            return None
        source, steps, start_min = self.source, values.steps, values.steps.start_min
        sampled_after_min = None if self.options.stamps == "end" else source.sampled_after_min
        is_sampled = sampled_after_min is not None
        if (steps.length_min == 60).all() and (
            is_sampled or not (self.timing.site_offset_h or 0) % 1
        ):
            start_min = start_min - start_min % 60  # a reading at 12:10 stands for its hour
        if role in IRRADIANCE and sampled_after_min is not None:
            late_min = steps.start_min + sampled_after_min - (start_min + steps.length_min / 2)
            self.sunshine_minute = round(30 + float(np.median(late_min)), 1)
        values = replace(values, steps=replace(steps, start_min=start_min))
        candidate = self.candidates[name]
        text = (
            self.stated_units.get(name)
            or f"{candidate.heading} {candidate.labels} {source.notes.get(name, '')}"
        )
        if role == "wind" and not stated_scale(role, text):
            text += f" {only_wind_unit(source.title)}"
        is_imperial = any(_IMPERIAL.search(column) for column in self.candidates)
        if role == "wind":
            source.wind_height_m = height_m(self.headings[name].text) or source.wind_height_m
        return weather_recording(name, role, text, values, is_imperial, self.reading), values

    def _read_weather(self, name: str, role: Role) -> None:
        if not (found := self._weather(name, role)):
            return
        recording, values = found
        columns: tuple[str, ...] = (name,)
        if role == "ghi" and self.headings[name].says("direct"):
            for other in (c for c, own in self.reading.roles.items() if own == "dhi"):
                diffuse = self._weather(other, "dhi")
                recording = summed([recording, diffuse[0]]) if diffuse else recording
        for part in self.reading.of_role("plane") if role == "plane" else ():
            self.reading.channels.remove(part)
            columns, recording = (*part.columns, name), summed([part.recording, recording])
        self._add(columns, role, recording, values)

    def _add(
        self, columns: tuple[str, ...], role: Role, recording: Recording, values: Values
    ) -> None:
        name = " + ".join(map(without_unit, columns))[:100].strip()
        if role in ("output", *IRRADIANCE):
            recording = with_dark_nights(recording)
        if any(channel.name == name for channel in self.reading.channels):
            name = columns[0]
        self.reading.channels.append(Channel(name, role, recording, columns[0], columns[1:]))
        step_min = values.step_min
        self.reading.step_min = round(step_min) if step_min >= 0.95 else round(step_min, 4)


def _find_column(wanted: str, names: list[str]) -> str:
    def words(text: str) -> set[str]:
        return set(re.findall(r"[^\W_]+", text.casefold()))

    if wanted in names:
        return wanted
    for matches in (
        [name for name in names if words(name) == words(wanted)],
        [name for name in names if words(name) >= words(wanted)],
    ):
        if len(matches) == 1:
            return matches[0]
    raise InputError(f"No one column is called {quoted(wanted)}. Use one of {listed(names, 20)}.")


def _with_twins_settled(numbers: Floats, twins: Ints, lines: Ints, reading: Reading) -> Floats:
    """Of two rows with the same time, the first counts, or the second if the first is blank."""
    if not len(twins):
        return numbers
    numbers = numbers.copy()
    is_blank = np.isnan(numbers[twins[:, 0]])
    numbers[twins[is_blank, 0]] = numbers[twins[is_blank, 1]]
    gap = np.nan_to_num(np.abs(np.diff(numbers[twins]).ravel()))
    differ = gap > 1e-5 * np.abs(numbers[twins[:, 0]])
    if (pair := first_true(differ)) is not None:
        first, second = lines[twins[pair]]
        fault = f"Lines {first} and {second} give different values for the same time."
        if differ.sum() > 0.003 * len(numbers):
            raise InputError(
                f"{fault} Delete one, or name the file's time zone if its clock changes there."
            )
        reading.warnings.append("A few times stand twice with different values. The first counts.")
    else:
        reading.warnings.append(f"{len(twins):,} repeated time steps are counted once.")
    return numbers
