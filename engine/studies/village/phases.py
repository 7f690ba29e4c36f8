"""A phase for each customer, so that every three-phase span is as balanced as it can be made.

From the ends inwards, the parts that meet at a pole are turned so that the heaviest phase of one
joins the lightest of the others. That is Karmarkar and Karp's differencing, on three sums.
"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.studies.village.analysis import NONE, Analysis

ALL_THREE = 3
PHASE_NAMES = ("L1", "L2", "L3", "All three")
LARGEST_ON_ONE_PHASE_KW = 10.0  # a larger customer takes all three, where its pole has them


@dataclass(frozen=True)
class Phases:
    """Indexes into PHASE_NAMES, or NONE."""

    of_building: Ints
    of_span: Ints
    peaks_kw: Floats  # (pole, phase): the sum of the customers' peaks at it and beyond it


def assign_phases(analysis: Analysis) -> Phases:
    inputs, layout, count = analysis.inputs, analysis.layout, len(analysis.parent)
    is_single, fed = np.zeros(count, bool), np.flatnonzero(analysis.parent != NONE)
    is_single[fed] = ~inputs.is_three_phase[layout.conductors[analysis.feeding_span[fed]]]
    # Each part has its three sums, and a turn: the phase of its parent that each of them joins.
    pole_turns, building_turns = (np.tile(range(3), (n, 1)) for n in (count, len(layout.drops)))
    parts: list[list[tuple[list[float], Ints]]] = [[] for _ in range(count)]
    takes_three = (inputs.peak_kw > LARGEST_ON_ONE_PHASE_KW) & ~is_single[layout.drops]
    connected = np.flatnonzero(analysis.is_connected)
    for building, peak_kw in zip(connected, inputs.peak_kw[connected].tolist(), strict=True):
        own = [peak_kw / 3] * 3 if takes_three[building] else [peak_kw, 0.0, 0.0]
        parts[layout.drops[building]].append((own, building_turns[building]))
    for pole in reversed(analysis.order):
        sums = [0.0] * 3
        for own, turn in sorted(parts[pole], key=lambda part: min(part[0]) - max(part[0])):
            if not is_single[pole]:
                heaviest = sorted(range(3), key=own.__getitem__, reverse=True)
                turn[heaviest] = sorted(range(3), key=sums.__getitem__)
            for phase, kw in zip(turn.tolist(), own, strict=True):
                sums[phase] += kw
        if analysis.parent[pole] != NONE:
            parts[analysis.parent[pole]].append((sums, pole_turns[pole]))
    for pole in analysis.order:
        if analysis.parent[pole] != NONE:
            pole_turns[pole] = pole_turns[analysis.parent[pole]][pole_turns[pole]]
    of_building = np.where(takes_three, ALL_THREE, pole_turns[layout.drops, building_turns[:, 0]])
    of_building[~analysis.is_connected] = NONE
    of_span = np.full(len(layout.ends), NONE)
    of_span[analysis.feeding_span[fed]] = np.where(is_single[fed], pole_turns[fed, 0], ALL_THREE)
    shares = (of_building == np.arange(3)[:, None]) + (of_building == ALL_THREE) / 3
    peaks_kw = [analysis.summed_beyond(inputs.peak_kw * share) for share in shares]
    return Phases(of_building, of_span, np.column_stack(peaks_kw))
