"""One column as power: its unit, whether it is a meter's count, its sign and its outliers."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import quoted
from engine.readers.options import PowerUnit, ReadOptions
from engine.readers.questions import Answer, Question
from engine.readers.series import traits
from engine.readers.series.calendar import Recording
from engine.readers.series.clock import Steps
from engine.readers.series.headings import Flow, Heading
from engine.readers.series.units import KW_PER_UNIT

_GIGAWATT_KW = 1e6
_UNIT_WORDS: dict[PowerUnit, str] = {
    "kW": "Mean power in kW",
    "kWh": "Energy in kWh",
    "W": "Mean power in W",
    "Wh": "Energy in Wh",
    "MW": "Mean power in MW",
    "MWh": "Energy in MWh",
}


@dataclass(frozen=True, eq=False)
class Values:
    """The numbers of a column in order of time, with NaN for a blank."""

    numbers: Floats
    steps: Steps
    lines: Ints
    at_ends: bool
    is_dated: bool

    def recording(self, values: Floats) -> Recording:
        return Recording(self.steps.start_min, self.steps.length_min, values).only(
            ~np.isnan(values)
        )

    def counted(self) -> Recording:
        at_min = self.steps.start_min + self.at_ends * self.steps.length_min
        return traits.counted(at_min, self.numbers)

    def line_at(self, minute: float) -> int:
        return int(self.lines[np.abs(self.steps.start_min - minute).argmin()])

    @cached_property
    def step_min(self) -> float:
        return float(np.median(self.steps.length_min))


@dataclass(frozen=True, eq=False)
class Power:
    """A column in kW, or the sum of several."""

    columns: tuple[str, ...]
    heading: Heading
    values: Values
    recording: Recording
    unit: PowerUnit
    is_stated: bool  # the unit
    is_counter: bool
    flow: Flow
    has_rival_unit: bool = False  # another column had the same in another unit, also unstated

    @property
    def title(self) -> str:
        return " + ".join(self.columns)

    @property
    def is_energy(self) -> bool:
        return self.unit.endswith("h")

    @cached_property
    def energy_kwh(self) -> float:
        return self.recording.total()


def power_of(
    column: str, heading: Heading, values: Values, guess: PowerUnit, is_counter: bool | None
) -> Power:
    """`guess` is the unit if the heading has none and its words do not suggest another."""
    if is_counter is None:
        is_counter = (heading.unit or "h").endswith("h") and traits.is_counter(values.numbers)
        is_counter |= (heading.unit or "").endswith("h") and traits.wanders(values.numbers, 5000)
    is_energy = is_counter or heading.says("energy") or _is_billed_use(heading, values)
    unit = heading.unit or ("kWh" if is_energy and not heading.says("power") else guess)
    factor = KW_PER_UNIT[unit]
    if is_counter:
        use = values.counted()
        recording = replace(use, values=use.values * factor)
    else:
        per_step = 60 / values.steps.length_min if unit.endswith("h") else 1
        recording = values.recording(values.numbers * (factor * per_step))
    return Power(
        (column,), heading, values, recording, unit, bool(heading.unit), is_counter, heading.flow
    )


def _is_billed_use(heading: Heading, values: Values) -> bool:
    """Utilities give the consumption in quarter and half hours as energy."""
    is_use = heading.says("load", "import", "export") and not heading.says("rate")
    return is_use and values.is_dated and values.step_min in (15, 30)


def unit_question(power: Power, is_alone: bool, is_by_day: bool) -> Question | None:
    """If its unit is not stated, and another than the guess is as likely."""
    values, heading = power.values, power.heading
    sizes = power.recording.values if power.is_counter else values.numbers
    sizes = np.abs(traits.sampled(sizes))
    if power.is_stated or np.count_nonzero(sizes) < traits.FEWEST_ROWS:
        return None
    middle = np.median(sizes[sizes > 0])
    may_be_watts = middle >= 30 and traits.is_spiky(sizes)
    if values.is_dated and not is_by_day:
        is_hourly = values.step_min == 60 and not power.is_counter
        may_be_watts |= middle >= 5000 if is_hourly else np.percentile(sizes, 95) >= 100
        is_told = heading.says("power") != heading.says("energy") or power.is_counter
        if not (is_hourly or is_told or (is_alone and _is_billed_use(heading, values))):
            may_be_watts = True
    if not (may_be_watts or power.has_rival_unit):
        return None
    is_hourly = values.step_min == 60 and not power.is_counter
    units = [
        unit
        for unit in _UNIT_WORDS
        if (unit.endswith("h") or not power.is_counter)
        and not (is_hourly and unit.endswith("h"))
        and (middle >= 1000 or not unit.startswith("M"))
    ]
    return Question(
        f"In which unit is {quoted(power.title)}?",
        [Answer(_UNIT_WORDS[unit], {"unit": unit}) for unit in units],
        power.columns,
    )


def counter_question(power: Power) -> Question | None:
    """If it was not taken for a counter, but may be one."""
    numbers = power.values.numbers
    if power.is_counter or len(numbers) < 50:
        return None
    if not (traits.wanders(numbers, 500) if power.is_energy else traits.is_counter(numbers)):
        return None
    changes = np.diff(numbers[~np.isnan(numbers)])
    rises = changes[changes > 0]
    if (changes < 0).any() and not power.is_energy and np.mean(rises == np.median(rises)) > 0.9:
        return None  # an even ramp, as in a made-up profile
    (column,) = power.columns
    return Question(
        f"Is {quoted(column)} the running count of a meter?",
        [
            Answer(f"Yes, in {power.unit.rstrip('h')}h", {"counters": {column: True}}),
            Answer(f"No, each row has its own {power.unit}", {"counters": {column: False}}),
        ],
        power.columns,
    )


def with_sign_settled(
    power: Power, options: ReadOptions, warnings: list[str]
) -> tuple[Power, Question | None]:
    """Of a load."""
    recording, choice, question = power.recording, options.negatives, None
    values = recording.values
    if values.min() >= 0:
        return power, None
    fed_kwh = -replace(recording, values=values.clip(max=0)).total()
    drawn_kwh = power.energy_kwh + fed_kwh
    if not choice and drawn_kwh < 0.001 * fed_kwh and power.flow in ("load", "import", "supply"):
        choice = "reverse"
    elif not choice and fed_kwh > 0.005 * drawn_kwh:
        question = Question(
            f"{quoted(power.title)} has negative values; what is the load?",
            [
                Answer("Only the positive values", {"negatives": "zero"}),
                Answer("All values, with the negative ones as power fed in", {"negatives": "keep"}),
                Answer("Only the negative values", {"negatives": "reverse"}),
            ],
            power.columns,
        )
    if choice in ("zero", "reverse"):
        values = (values if choice == "zero" else -values).clip(min=0)
    note = {"zero": "count as zero", "reverse": "are the load"}.get(
        choice or "", "count as power fed in"
    )
    warnings.append(f"{quoted(power.title)} has negative values, which {note}.")
    return replace(power, recording=replace(recording, values=values)), question


def with_outliers_settled(
    power: Power, options: ReadOptions, rating_text: str, may_be_huge: bool, total_kwh: float
) -> tuple[Power, Question | None]:
    """`rating_text` may state the size of the plant whose output this is.

    What changes the `total_kwh` of the file by less than a hundredth is not asked about.
    """
    recording = power.recording
    sizes = np.abs(recording.values)
    some, highest = traits.sampled(sizes), int(sizes.argmax())
    if options.outliers == "keep" or not some.any():
        return power, None
    usual_kw = float(np.percentile(some[some > 0], 98, method="lower"))
    most_kw, reason = 100 * usual_kw, "far more than in the other rows"
    top = np.sort(np.append(sizes[sizes > usual_kw], usual_kw))
    is_apart = top[1:] > 5 * top[:-1]
    if power.values.is_dated and is_apart.any():  # as a meter's error codes are from real peaks
        most_kw = min(most_kw, 2 * float(top[is_apart.argmax()]))
    if abs(recording.only(sizes > most_kw).total()) < 0.01 * total_kwh:
        most_kw = np.inf
    if not may_be_huge and most_kw > _GIGAWATT_KW:
        most_kw, reason = _GIGAWATT_KW, "more than a large city takes"
    if rating := re.search(r"(\d+(?:[.,]\d+)?) ?kWp", rating_text, re.IGNORECASE):
        rating_kw = float(rating[1].replace(",", "."))
        if 0 < 1.3 * rating_kw < most_kw:
            most_kw, reason = 1.3 * rating_kw, f"more than {rating[0]} can give"
    if sizes[highest] <= most_kw:
        return power, None
    is_sound = sizes <= most_kw
    are_few = bool(usual_kw <= most_kw)
    if options.outliers == "leave out" and are_few:
        return replace(power, recording=recording.only(is_sound)), None
    answers = [Answer("Yes, it is right", {"outliers": "keep"})]
    if are_few:
        answers.append(Answer("No, leave out such values", {"outliers": "leave out"}))
    else:
        answers += (
            Answer(f"No, the unit is {unit}", {"units": dict.fromkeys(power.columns, unit)})
            for unit in _UNIT_WORDS
            if unit != power.unit and KW_PER_UNIT[unit] <= KW_PER_UNIT[power.unit]
        )
    line = power.values.line_at(recording.start_min[highest])
    text = (
        f"Line {line} gives {quoted(power.title)} {sizes[highest]:,.0f} kW, {reason}; is it right?"
    )
    return power, Question(text, answers, power.columns)
