"""What was read from a file of loads or weather, before it enters a project."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from engine.errors import InputError, quoted
from engine.model.series import HOURS_PER_YEAR, Series
from engine.model.site import Profile, Station, Weather
from engine.readers.options import Role
from engine.readers.questions import Question, refuse_if_open
from engine.readers.series.calendar import Recording, Year, coincident_peak, year_of
from engine.readers.series.units import POWER

NOT_USED = "These columns are not used"
WEATHER_FIELDS: dict[Role, str] = {
    "ghi": "ghi_w_m2",
    "dni": "dni_w_m2",
    "dhi": "dhi_w_m2",
    "plane": "plane_w_m2",
    "temperature": "air_temperature_c",
    "wind": "wind_speed_ms",
}


class ColumnsError(InputError):
    """A refusal that other roles for the columns might lift."""

    def __init__(
        self, error: InputError, roles: dict[str, Role], reasons: dict[str, str] | None = None
    ) -> None:
        super().__init__(*error.faults)
        self.roles, self.reasons = roles, reasons or {}


@dataclass(frozen=True, eq=False)
class Channel:
    """One series in kW, W/m², m/s or °C."""

    name: str
    role: Role
    recording: Recording
    column: str  # as the file has it, with any unit
    added_columns: tuple[str, ...] = ()  # further registers, phases or parts

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column, *self.added_columns)

    @cached_property
    def year(self) -> Year:
        return year_of(self.recording)

    @property
    def power_role(self) -> Literal["load", "output"]:
        return "output" if self.role == "output" else "load"

    def series(self, extend: bool, calendar_year: int | None = None) -> Series:
        """With a `calendar_year`, its days are moved to their weekdays in that year."""
        try:
            year = self.year.aligned(calendar_year) if calendar_year else self.year
            return Series(year.filled(extend))
        except InputError as error:
            raise InputError(f"{quoted(self.name)} is not a whole year. {error}") from None


@dataclass
class Reading:
    format: str
    channels: list[Channel] = field(default_factory=list)
    roles: dict[str, Role] = field(default_factory=dict)  # of every column of numbers
    unit: str = ""
    unit_is_guess: bool = False
    step_min: float = 60
    stamps: str = ""  # "start" or "end", if the file has times
    time_zone: str = "standard"
    station: Station = field(default_factory=Station)
    warnings: list[str] = field(default_factory=list)
    reasons: dict[str, str] = field(default_factory=dict)  # for each of the roles
    other_columns: dict[str, str] = field(default_factory=dict)  # what the times and labels are
    questions: list[Question] = field(default_factory=list)
    has_year: bool = False  # its dates are real ones, and not those of a typical year

    @property
    def calendar_year(self) -> int | None:
        """The year whose weekdays its loads follow, if it has loads and real dates."""
        loads = self.of_role("load")
        return loads[0].year.number if loads and self.has_year else None

    def yearly_kwh(self) -> float | None:
        """Of the loads, or else of the output, if the year goes on as the file does."""
        power = self.of_role("load") or self.of_role("output")
        return sum(c.recording.mean() for c in power) * HOURS_PER_YEAR if power else None

    def of_role(self, *roles: Role) -> list[Channel]:
        return [channel for channel in self.channels if channel.role in roles]

    @property
    def is_partial(self) -> bool:
        return any(channel.year.is_partial for channel in self.channels)

    def notes(self) -> list[str]:
        """The warnings, and what the move to the common calendar does."""
        notes = [*self.warnings, *(note for c in self.channels for note in c.year.notes)]
        missing_h = max(channel.year.missing_h for channel in self.channels)
        if self.is_partial:
            notes.append(
                f"The file covers {365 - missing_h / 24:,.1f} of 365 days. "
                "It can be used if you agree to fill the rest by repeating."
            )
        elif missing_h:
            notes.append(f"Gaps of {missing_h:,} hours in all are filled from the hours around.")
        return list(dict.fromkeys(notes))

    def figures(self) -> dict[str, float]:
        """Totals of the data in the file, before any filling. Several loads are summed."""
        figures = {}
        if power := self.of_role("load") or self.of_role("output"):
            figures["energy_kwh"] = sum(channel.recording.total() for channel in power)
            figures["peak_kw"] = coincident_peak([channel.recording for channel in power])
        for channel in self.of_role("ghi", "plane"):
            figures[f"{channel.role}_kwh_m2"] = channel.recording.total() / 1000
        for channel in self.of_role("wind"):
            figures["mean_wind_ms"] = channel.recording.mean()
            figures["wind_height_m"] = self.station.wind_height_m
        for channel in self.of_role("temperature"):
            figures["mean_temperature_c"] = channel.recording.mean()
        return {key: float(np.round(value, 9)) for key, value in figures.items()}

    def summary(self) -> dict[str, object]:
        """What `inspect` prints. It has no totals while a question is open."""
        kind = "load" if self.of_role("load") else "weather"
        reasons = {
            name: {"role": role, "why": self.reasons.get(name, "")}
            for name, role in self.roles.items()
        }
        return {
            "kind": kind,
            "format": self.format,
            **({} if self.questions else self.figures()),
            "columns": {channel.name: channel.role for channel in self.channels},
            **({"unit": self.unit, "unit_is_guess": self.unit_is_guess} if self.unit else {}),
            "step_min": self.step_min,
            "stamps": self.stamps or None,
            "time_zone": self.time_zone,
            **self.station.model_dump(exclude_defaults=True, exclude={"wind_height_m"}),
            **({"calendar_year": self.calendar_year} if self.calendar_year else {}),
            "reasons": reasons,
            "questions": [question.summary() for question in self.questions],
            "warnings": self.notes(),
        }

    def profiles(
        self, source: str, extend: bool = False, calendar_year: int | None = None
    ) -> dict[str, Profile]:
        """Outputs and weather move with the loads that they were measured beside."""
        refuse_if_open(self.questions)
        calendar_year = self.calendar_year and calendar_year
        return {
            channel.name: Profile(
                power_kw=channel.series(extend, calendar_year),
                source=source,
                role=channel.power_role,
            )
            for channel in self.of_role(*POWER)
        }

    def weather(
        self, source: str, extend: bool = False, calendar_year: int | None = None
    ) -> Weather | None:
        refuse_if_open(self.questions)
        calendar_year = self.calendar_year and calendar_year
        if not self.of_role("ghi", "plane", "wind"):
            return None
        series = {
            WEATHER_FIELDS[c.role]: c.series(extend, calendar_year)
            for c in self.of_role(*WEATHER_FIELDS)
        }
        return Weather.model_validate({"source": source, "station": self.station, **series})
