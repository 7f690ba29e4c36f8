"""Decides which columns of power are the load and which the output, or asks."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from engine.errors import listed, quoted
from engine.readers.options import ReadOptions, Role
from engine.readers.questions import Answer, Question
from engine.readers.series import traits
from engine.readers.series.calendar import summed
from engine.readers.series.headings import Flow
from engine.readers.series.overlaps import (
    distinct,
    drop,
    is_doubtful,
    is_unproven,
    merged,
    merged_registers,
    without,
)
from engine.readers.series.power import Power
from engine.readers.series.reading import Reading
from engine.readers.series.relations import Relations
from engine.readers.series.stamps import DAY_MIN

_MOST_ANSWERS = 6
_MOST_FLOWS = 30  # that one site has
_NOT_LOADS: dict[Flow, str] = {
    "export": "It is power fed into the grid.",
    "battery": "It is the battery's power.",
}
_LOAD_REASONS: dict[Flow, str] = {
    "load": "Its heading says that it is consumed.",
    "supply": "It is one source's share of the load.",
    "import": "It is drawn from the grid.",
    "net": "It is the power at the grid connection.",
    "plain": "Its heading names power or energy.",
    "unknown": "Its values vary as a load does.",
}


class LoadChoice:
    """Records a role and a reason for each column in the reading, and its questions too."""

    def __init__(self, reading: Reading, options: ReadOptions) -> None:
        self.reading, self.options = reading, options

    def choose(self, columns: list[Power], has_given_load: bool) -> dict[Role, list[Power]]:
        """With `has_given_load`, the planner has already said which columns are the load."""
        asked = len(self.reading.questions)
        if any(power.flow in ("net", "import", "battery") for power in columns):
            columns = [_home_as_load(power) for power in columns]
        self.all = columns = [
            self._by_daylight(p, len(columns)) for p in self._informative(columns)
        ]
        for power in columns:
            if power.flow in _NOT_LOADS:
                drop(self.reading, [power], _NOT_LOADS[power.flow])
        outputs = self._outputs(self._of("output"))
        loads = self._loads(outputs)
        if outputs and not any(power.recording.values.any() for power in loads):
            drop(self.reading, loads, "It is zero throughout.")
            loads = []
        if has_given_load:
            del self.reading.questions[asked:]
        elif not loads and (odd := [power for power in outputs if _may_feed_a_site(power)]):
            self._ask_what(odd[0], "is an inverter's output, but does not follow the sun")
        elif (
            not loads and len(outputs) > 1 and (is_doubtful(outputs) or _may_hold_another(outputs))
        ):
            self._ask_which(outputs, "output")
        for power in loads:
            for column in power.columns:
                self.reading.roles[column] = "load"
                self.reading.reasons.setdefault(column, _LOAD_REASONS[power.flow])
        for column in (column for power in outputs for column in power.columns):
            self.reading.roles[column] = "output"
            self.reading.reasons.setdefault(column, "Its heading says that it is generated.")
        return {"load": loads, "output": outputs}

    def _of(self, *flows: Flow) -> list[Power]:
        return [power for power in self.all if power.flow in flows]

    # Each column by itself

    def _informative(self, pool: list[Power]) -> list[Power]:
        pool = without(
            self.reading,
            pool,
            lambda p: (
                (p.flow == "unknown" or not p.heading.meanings)
                and not p.is_counter
                and traits.is_steady(p.values.numbers)
            ),
            "It hardly changes, like a meter's number, a voltage or a frequency.",
        )
        pool = without(
            self.reading,
            pool,
            lambda p: len(pool) > 1 and not p.is_counter and traits.is_daily(p.recording),
            "It is one figure for each day.",
        )
        if sum(power.is_stated for power in pool) >= 3:
            pool = without(
                self.reading,
                pool,
                lambda p: p.flow == "unknown" and not p.is_stated,
                "It has no unit of power, in a file that states them.",
            )
        if any(power.is_counter for power in pool):
            pool = without(
                self.reading,
                pool,
                lambda p: p.is_energy and not p.is_counter and traits.is_constant(p.values.numbers),
                "It is a counter that stands still.",
            )
        return without(
            self.reading,
            pool,
            lambda p: not p.recording.values.any() and not (p.flow == "plain" and p.heading.name),
            "It is zero throughout.",
        )

    def _by_daylight(self, power: Power, count: int) -> Power:
        if power.flow not in ("plain", "unknown", "net") or power.heading.says("register"):
            return power
        light = traits.daylight(power.recording)
        if count > _MOST_FLOWS and power.recording.length_min.sum() < 3 * DAY_MIN:
            light = None  # among many customers, one day of a shop looks like sunshine
        if light and self.reading.time_zone in ("UTC", "as each time states"):
            light = "sun"  # where noon is, the file does not say
        low_kw, high_kw = power.recording.values.min(), power.recording.values.max()
        if power.flow == "net" and (light != "sun" or low_kw < -0.02 * high_kw):
            return power
        if light == "sun":
            self.reading.reasons[power.title] = "It is zero every night, and peaks near noon."
            return replace(power, flow="output")
        is_odd = count == 1 and power.flow == "unknown" and traits.is_steady(power.values.numbers)
        if power.values.is_dated and (
            light or (is_odd and not (power.is_counter or traits.is_constant(power.values.numbers)))
        ):
            self._ask_what(power, "is zero for half of each day" if light else "hardly changes")
        return power

    def _ask_what(self, power: Power, hint: str) -> None:
        roles: dict[Role, str] = {
            "load": "A load",
            "output": "A generator's output",
            "unused": "Something else",
        }
        answers = [
            Answer(text, {"roles": dict.fromkeys(power.columns, role)})
            for role, text in roles.items()
        ]
        text = f"{quoted(power.title)} {hint}; what is it?"
        self.reading.questions.append(Question(text, answers, power.columns))

    # Columns of one kind

    def _outputs(self, pool: list[Power]) -> list[Power]:
        pool = without(
            self.reading,
            pool,
            lambda p: p.heading.says("direct_current"),
            "It is the DC side of an inverter.",
        )
        if self._of("load", "import", "supply", "net", "plain"):
            drop(
                self.reading, [p for p in pool if not p.is_stated], "It is an output with no unit."
            )
            pool = [power for power in pool if power.is_stated]
        return merged_registers(distinct(self.reading, pool), self.reading)

    # The load

    def _loads(self, outputs: list[Power]) -> list[Power]:
        loose = self._of("plain", "unknown")
        consumed = self._of("load")
        # A building simulation lists its end uses beside the electric total.
        totals = [p for p in consumed + loose if p.heading.meanings >= {"total", "electric"}]
        if len(totals) == 1 and not totals[0].heading.says("register"):
            others = [power for power in consumed + loose if power not in totals]
            if all(power.energy_kwh <= totals[0].energy_kwh for power in others if power.is_stated):
                drop(
                    self.reading,
                    others,
                    f"It is part of {quoted(totals[0].title)}, or no electricity.",
                )
                consumed, loose = totals, []
        # "Plug load" may be one among others, and so may a load that is less than another total.
        most_kwh = max((power.energy_kwh for power in consumed), default=np.inf)
        larger = [p for p in loose if p.is_stated and p.energy_kwh > 1.05 * most_kwh]
        is_named = consumed and all(power.heading.name for power in consumed)
        if (is_named and (larger or self._is_list_of_loads())) or (
            self._is_list_of_loads() and any(power.heading.says("total") for power in larger)
        ):
            consumed, loose = [p for p in self.all if p in consumed or p in loose], []
        whole = self._settled(consumed) or self._supplied() or self._from_grid(outputs)
        if not whole:
            return self._settled(loose)
        rest = [p for p in self._of("supply", "import", "net") if not self._is_in(p, whole)]
        drop(
            self.reading,
            rest,
            f"The load is {listed(p.title for p in whole)}; this is a flow beside it.",
        )
        self._beside(whole, loose)
        return whole

    def _is_in(self, power: Power, whole: list[Power]) -> bool:
        is_dropped = (
            self.reading.roles[power.title] == "unused" and power.title in self.reading.reasons
        )
        return is_dropped or any(power.title in one.columns for one in whole)

    def _is_list_of_loads(self) -> bool:
        """And not the flows of one site."""
        return not self._of("supply", "import", "export", "net", "battery")

    def _settled(self, pool: list[Power]) -> list[Power]:
        """The columns, each counted once. If it is in doubt whether they add up, it asks."""
        pool = merged_registers(distinct(self.reading, pool), self.reading)
        if any(p.flow != "unknown" and not p.heading.name for p in pool):
            pool = without(
                self.reading,
                pool,
                lambda p: p.flow == "unknown",
                "Nothing says that it is power, and others are.",
            )
        most_kwh = max((abs(power.energy_kwh) for power in pool), default=0)
        pool = without(
            self.reading,
            pool,
            lambda p: p.is_stated and -0.001 * most_kwh < p.energy_kwh < 0,
            "It has next to no energy, and that is negative.",
        )
        if len(pool) > 1 and is_doubtful(pool):
            self._ask_which(pool, "load")
        elif len(pool) == 1 < len(self.reading.roles) and is_unproven(pool[0]):
            self._ask_what(pool[0], "has no unit, and might as well be no power at all")
        return pool

    def _supplied(self) -> list[Power]:
        """The shares of the load that each source gives, as one."""
        if not (shares := distinct(self.reading, self._of("supply"))):
            return []
        if not any(power.heading.says("grid") for power in shares):
            shares += self._settled(self._of("import"))
        if not any(power.heading.says("battery") for power in shares):
            given = [p for p in self._of("battery") if p.heading.says("discharge", "from")]
            shares += distinct(
                self.reading, [power for power in given if not power.heading.says("to")]
            )
        if self._of("battery") and not any(power.heading.says("battery") for power in shares):
            self._ask_which(shares + self._of("battery"), "load", [shares])
        elif len({power.is_energy for power in shares}) > 1:
            self._ask_which(shares, "load")
        return [merged(shares, self.reading, "It is one source's share of the load.")]

    def _from_grid(self, outputs: list[Power]) -> list[Power]:
        drawn = self._settled(self._of("import") or self._of("net"))
        fed = merged_registers(distinct(self.reading, self._of("export")), self.reading)
        is_net = bool(drawn) and drawn[0].flow == "net" and drawn[0].recording.values.min() < 0
        if not (drawn and outputs):
            return drawn
        # What the site generates and uses itself never passes its meter.
        choice = self.options.site_load
        if choice is None:
            text = (
                f"The file has no column of the whole consumption; is the load "
                f"{quoted(drawn[0].title)}, or also what the site uses of its own output?"
            )
            answers = [
                Answer("Import plus output, less export", {"site_load": "balance"}),
                Answer(
                    "The import alone",
                    {"site_load": "import", **({"negatives": "zero"} if is_net else {})},
                ),
            ]
            self.reading.questions.append(Question(text, answers, drawn[0].columns))
        if choice == "import":
            return drawn
        taken = (
            [] if is_net else [replace(p.recording, values=-abs(p.recording.values)) for p in fed]
        )
        whole = summed([power.recording for power in drawn + outputs] + taken)
        self.reading.reasons[drawn[0].columns[0]] = (
            "With the output, less the export, it is the load."
        )
        columns = tuple(column for power in drawn for column in power.columns)
        balance = replace(whole, values=whole.values.clip(min=0))
        return [replace(drawn[0], columns=columns, recording=balance)]

    def _beside(self, whole: list[Power], loose: list[Power]) -> None:
        """Columns with no direction, beside one that is known to be the load."""
        title = quoted(whole[0].title)
        drop(self.reading, loose, f"{title} is the load, and nothing says that this adds to it.")
        named = [p for p in loose if p.heading.name and p.is_stated >= whole[0].is_stated]
        named = [p for p in named if p.energy_kwh and (p.is_stated or p.values.is_dated)]
        if not named or len(self.all) > len(whole) + len(loose) + len(self._of("output")):
            return
        relations = Relations([summed([p.recording for p in whole]), *(p.recording for p in named)])
        twins = {b for a, b, _ in relations.multiples() if a == 0}
        others = [at for at in range(1, len(named) + 1) if at not in twins]
        is_total = whole[0].heading.says("total") or whole[0].flow != "load"
        is_proven = is_total or any(relations.is_part_of(at, 0) for at in others)
        if not others or (is_proven and all(relations.is_within(at, 0) for at in others)):
            drop(self.reading, [named[at - 1] for at in others], f"It is part of {title}.")
        elif whole[0].is_stated or not all(traits.is_doubtful_load(p.recording) for p in named):
            self._ask_which(whole + [named[at - 1] for at in others], "load", [whole])

    def _ask_which(self, pool: list[Power], role: Role, first: Iterable[list[Power]] = ()) -> None:
        columns = tuple(column for power in pool for column in power.columns)
        largest = sorted(pool, key=lambda power: (not power.is_stated, -power.energy_kwh))
        choices = [*first, *([power] for power in pool if power in largest[:_MOST_ANSWERS]), pool]
        answers = {}
        for chosen in choices:
            own = [column for power in chosen for column in power.columns]
            text = f"All {len(pool)}, added up" if chosen is pool else f"Only {listed(own, 3)}"
            roles = {column: role if column in own else "unused" for column in columns}
            answers[tuple(own)] = Answer(text, {"roles": roles})
        text = f"Which of {listed(columns, 5)} {'is' if len(pool) == 1 else 'are'} the {role}?"
        self.reading.questions.append(Question(text, list(answers.values()), columns))


def _may_hold_another(outputs: list[Power]) -> bool:
    """One of a plant's inverters looks just like a second, smaller plant."""
    relations = Relations([power.recording for power in outputs])
    whole = int(relations.sizes.argmax())
    smaller = np.flatnonzero(relations.sizes < 0.8 * relations.sizes[whole]).tolist()
    return relations.has_evidence and any(relations.is_within(at, whole) for at in smaller)


def _may_feed_a_site(power: Power) -> bool:
    """Off the grid, what an inverter gives is the load."""
    sources = {word for word, meanings in power.heading.words if meanings & {"output", "wind"}}
    is_long = power.recording.length_min.sum() >= DAY_MIN
    return (
        is_long
        and {"output", "inverter"} >= sources > set()
        and not traits.daylight(power.recording)
    )


def _home_as_load(power: Power) -> Power:
    names = [meanings for word, meanings in power.heading.words if word in power.heading.name]
    is_home = power.flow in ("plain", "unknown") and names and all("home" in own for own in names)
    return replace(power, flow="load") if is_home else power
