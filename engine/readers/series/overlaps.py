"""Counts each kWh once: drops twins, sums and extremes, and adds up registers and phases."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import permutations

import numpy as np

from engine.errors import listed, quoted
from engine.readers.series import traits
from engine.readers.series.calendar import summed
from engine.readers.series.power import Power
from engine.readers.series.reading import Reading
from engine.readers.series.relations import Relations

_MOST_COMPARED = 40  # columns, each against each


def drop(reading: Reading, powers: Iterable[Power], reason: str) -> None:
    for column in (column for power in powers for column in power.columns):
        reading.roles[column], reading.reasons[column] = "unused", reason


def without(
    reading: Reading, pool: list[Power], is_out: Callable[[Power], bool], why: str
) -> list[Power]:
    """Unless that would leave none."""
    out = [power for power in pool if is_out(power)]
    if len(out) == len(pool):
        return pool
    drop(reading, out, why)
    return [power for power in pool if power not in out]


def distinct(reading: Reading, pool: list[Power]) -> list[Power]:
    """Without the columns that count again what others have counted."""
    # "High Street" is no maximum, unless there is a "Street" too.
    means = {(), *(power.heading.name for power in pool if not power.heading.says("extreme"))}
    pool = without(
        reading,
        pool,
        lambda p: p.heading.says("extreme") and p.heading.name in means,
        "It is a minimum or a maximum, not a mean.",
    )
    for step in (_without_twins, _without_sums):
        pool = step(reading, pool) if len(pool) > 1 else pool
    return pool


def _without_twins(reading: Reading, pool: list[Power]) -> list[Power]:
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
            drop(reading, [pool[gone]], f"It measures the same as {quoted(pool[kept].title)}.")
            out.add(gone)
            if not _is_near(pool[kept].energy_kwh / (pool[gone].energy_kwh or np.inf), 1):
                pool[kept] = replace(pool[kept], has_rival_unit=True)
    return [power for at, power in enumerate(pool) if at not in out]


def _without_sums(reading: Reading, pool: list[Power]) -> list[Power]:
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
            drop(reading, [pool[whole]], f"It is the sum of {titles}.")
            out.add(whole)
        else:
            drop(reading, [pool[at] for at in parts], f"It is part of {quoted(pool[whole].title)}.")
            out |= set(parts)
    left = [at for at in range(len(pool)) if at not in out]
    whole = max(left, key=lambda at: pool[at].energy_kwh)
    totals = [at for at in left if pool[at].heading.says("total")]
    if whole in totals and len(totals) < len(left) and not names[whole]:
        parts = [at for at in left if at != whole and relations.is_within(at, whole)]
        drop(reading, [pool[at] for at in parts], f"It is part of {quoted(pool[whole].title)}.")
        out |= set(parts)
    return [power for at, power in enumerate(pool) if at not in out]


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


def is_doubtful(pool: list[Power]) -> bool:
    """Whether they might be something else than one load for each building."""
    kinds = {(power.is_stated, power.is_energy, power.is_counter) for power in pool}
    if len(kinds) > 1 or not all(_own_names(pool)) or len(set(_own_names(pool))) < len(pool):
        return True
    if not pool[0].values.is_dated:  # a model's table, whose loads may well share one shape
        return False
    relations = Relations([power.recording for power in pool])
    if not relations.has_evidence:
        return False
    are_totals = [power.heading.meanings >= {"total", "load"} for power in pool]
    if any(map(is_unproven, pool)) or (any(are_totals) and not all(are_totals)):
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


def is_unproven(power: Power) -> bool:
    is_unknown = power.flow == "unknown" and not power.is_stated and power.values.is_dated
    return is_unknown and not power.is_counter and traits.is_doubtful_load(power.recording)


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
