"""Decides which columns of power are the load and which the output, or asks."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import permutations

import numpy as np

from engine.errors import listed, quoted
from engine.readers.options import ReadOptions, Role
from engine.readers.questions import Answer, Question
from engine.readers.series import traits
from engine.readers.series.calendar import summed
from engine.readers.series.headings import Flow
from engine.readers.series.power import Power
from engine.readers.series.reading import Reading
from engine.readers.series.relations import Relations
from engine.readers.series.stamps import DAY_MIN

_MOST_ANSWERS = 6
_MOST_COMPARED = 40  # columns, each against each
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
                self._drop([power], _NOT_LOADS[power.flow])
        outputs = self._outputs(self._of("output"))
        loads = self._loads(outputs)
        if has_given_load:
            del self.reading.questions[asked:]
        elif not loads and (odd := [power for power in outputs if _may_feed_a_site(power)]):
            self._ask_what(odd[0], "is an inverter's output, but does not follow the sun")
        elif not loads and len(outputs) > 1 and not all(p.heading.name for p in outputs):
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

    def _drop(self, powers: Iterable[Power], reason: str) -> None:
        for column in (column for power in powers for column in power.columns):
            self.reading.roles[column], self.reading.reasons[column] = "unused", reason

    def _without(self, pool: list[Power], is_out: Callable[[Power], bool], why: str) -> list[Power]:
        """Unless that would leave none."""
        out = [power for power in pool if is_out(power)]
        if len(out) == len(pool):
            return pool
        self._drop(out, why)
        return [power for power in pool if power not in out]

    # Each column by itself

    def _informative(self, pool: list[Power]) -> list[Power]:
        pool = self._without(
            pool,
            lambda p: (
                p.flow == "unknown" and not p.is_counter and traits.is_steady(p.values.numbers)
            ),
            "It hardly changes, like a meter's number, a voltage or a frequency.",
        )
        if sum(power.is_stated for power in pool) >= 3:
            pool = self._without(
                pool,
                lambda p: p.flow == "unknown" and not p.is_stated,
                "It has no unit of power, in a file that states them.",
            )
        if any(power.is_counter for power in pool):
            pool = self._without(
                pool,
                lambda p: p.is_energy and not p.is_counter and traits.is_constant(p.values.numbers),
                "It is a counter that stands still.",
            )
        return self._without(
            pool,
            lambda p: not p.recording.values.any() and not (p.flow == "plain" and p.heading.name),
            "It is zero throughout.",
        )

    def _by_daylight(self, power: Power, count: int) -> Power:
        if power.flow not in ("plain", "unknown", "net") or power.heading.says("register"):
            return power
        light = traits.daylight(power.recording)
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
        pool = self._without(
            pool, lambda p: p.heading.says("direct_current"), "It is the DC side of an inverter."
        )
        if self._of("load", "import", "supply", "net", "plain"):
            self._drop([p for p in pool if not p.is_stated], "It is an output with no unit.")
            pool = [power for power in pool if power.is_stated]
        return merged_registers(self._distinct(pool), self.reading)

    def _distinct(self, pool: list[Power]) -> list[Power]:
        """Without the columns that count again what others have counted."""
        # "High Street" is no maximum, unless there is a "Street" too.
        means = {(), *(power.heading.name for power in pool if not power.heading.says("extreme"))}
        pool = self._without(
            pool,
            lambda p: p.heading.says("extreme") and p.heading.name in means,
            "It is a minimum or a maximum, not a mean.",
        )
        for step in (self._without_twins, self._without_sums):
            pool = step(pool) if len(pool) > 1 else pool
        return pool

    def _without_twins(self, pool: list[Power]) -> list[Power]:
        relations, out = Relations([power.recording for power in pool]), set[int]()
        pool = list(pool)
        twins = [(a, b) for a, b, f in relations.multiples() if _are_twins(pool[a], pool[b], f)]
        if len(pool) <= _MOST_COMPARED:
            twins += [
                (a, b)
                for a, b in permutations(range(len(pool)), 2)
                if a < b and _may_be_twins(pool[a], pool[b]) and _agree(pool, relations, a, b)
            ]
        for pair in twins:
            if out.isdisjoint(pair):
                kept, gone = sorted(pair, key=lambda at: _rank(pool[at], [pool[k] for k in pair]))
                self._drop([pool[gone]], f"It measures the same as {quoted(pool[kept].title)}.")
                out.add(gone)
                if not _is_near(pool[kept].energy_kwh / (pool[gone].energy_kwh or np.inf), 1):
                    pool[kept] = replace(pool[kept], has_rival_unit=True)
        return [power for at, power in enumerate(pool) if at not in out]

    def _without_sums(self, pool: list[Power]) -> list[Power]:
        relations, out = Relations([power.recording for power in pool]), set()
        names, alike = _own_names(pool), {frozenset(pair[:2]) for pair in relations.multiples()}
        for whole, parts in relations.sums():
            # Among loads of one shape, 3 = 1 + 2 is chance.
            is_shown = relations.has_evidence and not all(
                frozenset((whole, at)) in alike for at in parts
            )
            if not (is_shown or pool[whole].heading.says("total")):
                continue
            if any(names[part] and pool[part].is_stated >= pool[whole].is_stated for part in parts):
                titles = listed((pool[part].title for part in parts), 3)
                self._drop([pool[whole]], f"It is the sum of {titles}.")
                out.add(whole)
            else:
                self._drop(
                    [pool[at] for at in parts], f"It is part of {quoted(pool[whole].title)}."
                )
                out |= set(parts)
        left = [at for at in range(len(pool)) if at not in out]
        whole = max(left, key=lambda at: pool[at].energy_kwh)
        totals = [at for at in left if pool[at].heading.says("total")]
        if whole in totals and len(totals) < len(left) and not names[whole]:
            parts = [at for at in left if at != whole and relations.is_within(at, whole)]
            self._drop([pool[at] for at in parts], f"It is part of {quoted(pool[whole].title)}.")
            out |= set(parts)
        return [power for at, power in enumerate(pool) if at not in out]

    # The load

    def _loads(self, outputs: list[Power]) -> list[Power]:
        loose = self._of("plain", "unknown")
        consumed = self._of("load")
        # A building simulation lists its end uses beside the electric total.
        totals = [p for p in consumed + loose if p.heading.meanings >= {"total", "electric"}]
        if len(totals) == 1 and not totals[0].heading.says("register"):
            others = [power for power in consumed + loose if power not in totals]
            if all(power.energy_kwh <= totals[0].energy_kwh for power in others if power.is_stated):
                self._drop(others, f"It is part of {quoted(totals[0].title)}, or no electricity.")
                consumed, loose = totals, []
        if consumed and all(power.heading.name for power in consumed) and self._is_list_of_loads():
            consumed, loose = [p for p in self.all if p in consumed or p in loose], []
        whole = self._settled(consumed) or self._supplied() or self._from_grid(outputs)
        if not whole:
            return self._settled(loose)
        rest = [p for p in self._of("supply", "import", "net") if not self._is_in(p, whole)]
        self._drop(rest, f"The load is {listed(p.title for p in whole)}; this is a flow beside it.")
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
        pool = merged_registers(self._distinct(pool), self.reading)
        if any(p.flow != "unknown" and not p.heading.name for p in pool):
            pool = self._without(
                pool,
                lambda p: p.flow == "unknown",
                "Nothing says that it is power, and others are.",
            )
        if len(pool) > 1 and self._is_doubtful(pool):
            self._ask_which(pool, "load")
        elif len(pool) == 1 < len(self.reading.roles) and _is_unproven(pool[0]):
            self._ask_what(pool[0], "has no unit, and might as well be no power at all")
        return pool

    def _is_doubtful(self, pool: list[Power]) -> bool:
        """Whether they might be something else than one load for each building."""
        kinds = {(power.is_stated, power.is_energy, power.is_counter) for power in pool}
        if len(kinds) > 1 or not all(_own_names(pool)) or len(set(_own_names(pool))) < len(pool):
            return True
        if not pool[0].values.is_dated:  # a model's table, whose loads may well share one shape
            return False
        relations = Relations([power.recording for power in pool])
        if not relations.has_evidence:
            return False
        if any(map(_is_unproven, pool)):
            return True
        are_flat = [p.energy_kwh != 0 and traits.is_constant(p.recording.values) for p in pool]
        multiples = {(a, b): factor for a, b, factor in relations.multiples()}
        if (any(are_flat) and not all(are_flat)) or set(relations.move_together()) - set(multiples):
            return True
        if not all(are_flat) and any(_is_near(f, 1) for f in multiples.values()):
            return True
        largest = int(relations.sizes.argmax())
        pairs = list(permutations(range(len(pool)), 2)) if len(pool) <= _MOST_COMPARED else []
        return any(
            relations.is_envelope(a, b)
            or ((a == largest or not pool[a].is_stated) and relations.is_part_of(b, a))
            for a, b in pairs
            if (min(a, b), max(a, b)) not in multiples
        )

    def _supplied(self) -> list[Power]:
        """The shares of the load that each source gives, as one."""
        if not (shares := self._distinct(self._of("supply"))):
            return []
        if not any(power.heading.says("grid") for power in shares):
            shares += self._settled(self._of("import"))
        if not any(power.heading.says("battery") for power in shares):
            given = [p for p in self._of("battery") if p.heading.says("discharge", "from")]
            shares += self._distinct([power for power in given if not power.heading.says("to")])
        if self._of("battery") and not any(power.heading.says("battery") for power in shares):
            self._ask_which(shares + self._of("battery"), "load", [shares])
        elif len({power.is_energy for power in shares}) > 1:
            self._ask_which(shares, "load")
        return [merged(shares, self.reading, "It is one source's share of the load.")]

    def _from_grid(self, outputs: list[Power]) -> list[Power]:
        drawn = self._settled(self._of("import") or self._of("net"))
        fed = merged_registers(self._distinct(self._of("export")), self.reading)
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
        self._drop(loose, f"{title} is the load, and nothing says that this adds to it.")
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
            self._drop([named[at - 1] for at in others], f"It is part of {title}.")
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


def merged_registers(pool: list[Power], reading: Reading) -> list[Power]:
    """Tariff periods and phases are parts of one load."""
    if len(pool) < 2:
        return pool
    names, marks = _own_names(pool), [power.heading.marks for power in pool]
    if (
        all(marks)
        and len(set(zip(names, marks, strict=True))) == len(pool) <= 3 * len(set(names)) + 3
    ):
        groups = [
            [p for p, own in zip(pool, names, strict=True) if own == n]
            for n in dict.fromkeys(names)
        ]
        return [merged(group, reading, "It is a tariff period or a phase.") for group in groups]
    if len(pool) <= 6 and Relations([power.recording for power in pool]).are_in_turns():
        return [merged(pool, reading, "The columns take turns, as day and night registers do.")]
    return pool


def merged(parts: list[Power], reading: Reading, reason: str) -> Power:
    if len(parts) == 1:
        return parts[0]
    columns = tuple(column for power in parts for column in power.columns)
    reading.reasons |= dict.fromkeys(columns, f"{reason} They are added, and a blank is zero.")
    return replace(
        parts[0],
        columns=columns,
        recording=summed([power.recording for power in parts]),
        is_stated=all(power.is_stated for power in parts),
    )


def _may_feed_a_site(power: Power) -> bool:
    """Off the grid, what an inverter gives is the load."""
    sources = {word for word, meanings in power.heading.words if meanings & {"output", "wind"}}
    is_long = power.recording.length_min.sum() >= DAY_MIN
    return (
        is_long
        and {"output", "inverter"} >= sources > set()
        and not traits.daylight(power.recording)
    )


def _is_unproven(power: Power) -> bool:
    is_unknown = power.flow == "unknown" and not power.is_stated and power.values.is_dated
    return is_unknown and not power.is_counter and traits.is_doubtful_load(power.recording)


def _home_as_load(power: Power) -> Power:
    names = [meanings for word, meanings in power.heading.words if word in power.heading.name]
    is_home = power.flow in ("plain", "unknown") and names and all("home" in own for own in names)
    return replace(power, flow="load") if is_home else power


def _own_names(pool: list[Power]) -> list[tuple[str, ...]]:
    """Without the words that all have, such as a meter's number."""
    shared = set.intersection(*(set(power.heading.name) for power in pool))
    return [tuple(word for word in power.heading.name if word not in shared) for power in pool]


def _is_near(factor: float, wanted: float) -> bool:
    return abs(abs(factor) / wanted - 1) < 0.015


def _are_twins(one: Power, other: Power, factor: float) -> bool:
    """Of two that are multiples. Two buildings may share a shape, and even its size."""
    if one.is_stated != other.is_stated:
        return True
    if _are_other_registers(one, other):
        return False
    is_alike = (one.unit, one.is_counter) == (other.unit, other.is_counter)
    if _is_near(factor, 1):
        return not is_alike or not all(_own_names([one, other]))
    an_hour = 60 / one.values.step_min
    ratios = (1000, an_hour, 1000 * an_hour, 1000 / an_hour)
    is_of_units = any(_is_near(factor, ratio) or _is_near(factor, 1 / ratio) for ratio in ratios)
    return not one.is_stated and one.values.is_dated and is_of_units and an_hour != 2


def _are_other_registers(one: Power, other: Power) -> bool:
    marks = one.heading.marks, other.heading.marks
    return all(marks) and marks[0] != marks[1]


def _may_be_twins(one: Power, other: Power) -> bool:
    is_alike = (one.is_energy, one.is_counter) == (other.is_energy, other.is_counter)
    if _are_other_registers(one, other):
        return False
    return not is_alike or not any(_own_names([one, other]))


def _agree(pool: list[Power], relations: Relations, a: int, b: int) -> bool:
    """Power and energy under one name are the same load, even if the samples miss some of it."""
    one, other = pool[a], pool[b]
    is_same_name = not any(_own_names([one, other])) and one.heading.marks == other.heading.marks
    if is_same_name and one.is_energy != other.is_energy:
        return bool(0.75 < abs(one.energy_kwh) / max(abs(other.energy_kwh), 1e-9) < 1.33)
    return relations.keep_pace(a, b) and (is_same_name or relations.are_close(a, b))


def _rank(power: Power, pair: list[Power]) -> tuple[bool, ...]:
    """Of twins, the first is kept. Energy is exact, but a counter's last digit makes it coarse."""
    agree = abs(pair[0].energy_kwh - pair[1].energy_kwh) <= 0.003 * abs(power.energy_kwh)
    is_sparse = len(power.recording.values) < 0.6 * max(len(p.recording.values) for p in pair)
    return not power.is_stated, is_sparse, power.is_counter and agree, not power.is_energy
