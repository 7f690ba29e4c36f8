"""The voltage on each customer's own phase, and thicker conductors where it is too low.

Each span has its design load, which its phases share as their customers' peaks do. The flow is
linear. The neutral is as thick as a phase, and no current returns through the earth.
"""

import math
from dataclasses import replace

import numpy as np

from engine.arrays import Floats, Ints
from engine.studies.village.analysis import NONE, Analysis
from engine.studies.village.phases import ALL_THREE, Phases, assign_phases

# By the phase that is measured, and the one that is loaded: its own wire, and the neutral.
_COUPLING = np.eye(3) + np.exp(2j * np.pi / 3 * np.subtract.outer(range(3), range(3)))
_MOST_ROUNDS, _WITHIN_ROUNDING = 60, 1 + 1e-4


class PhaseDrops:
    """Shares of the voltage. A thicker conductor leaves the customers on their phases."""

    def __init__(self, analysis: Analysis, phases: Phases) -> None:
        self.analysis, self.phases, rules = analysis, phases, analysis.inputs.rules
        fed = np.flatnonzero(analysis.parent != NONE)
        shares = np.zeros((len(analysis.span_m), 3))
        shares[analysis.feeding_span[fed]] = phases.peaks_kw[fed]
        shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-12)
        kva_m = (
            (1 - 1j * math.tan(math.acos(rules.power_factor))) * analysis.span_kw * analysis.span_m
        )
        self._per_ohm_km = 3 / rules.voltage_v**2 * kva_m[:, None] * (shares @ _COUPLING.T)
        self._ohm_per_km = np.array(
            [complex(c.ohm_per_km, c.reactance_ohm_per_km) for c in rules.conductors]
        )

    def of_spans(self, spans: Ints, phase: int) -> Floats:
        """(span, conductor): with each conductor in its place."""
        return np.outer(self._per_ohm_km[spans, phase], self._ohm_per_km).real

    def of_poles(self, conductors: Ints | None = None) -> Floats:
        """(pole, phase)."""
        conductors = self.analysis.layout.conductors if conductors is None else conductors
        by_span = (self._per_ohm_km * self._ohm_per_km[conductors, None]).real
        return np.column_stack([self.analysis.summed_on_path(own) for own in by_span.T])

    def of_buildings(self, conductors: Ints | None = None) -> Floats:
        """(building, phase): zero on a phase that it does not have."""
        own = self.phases.of_building[:, None]
        return self.of_poles(conductors)[self.analysis.layout.drops] * (
            (own == np.arange(3)) | (own == ALL_THREE)
        )


def _thicken(drops: PhaseDrops, conductors: Ints, path: Ints, phase: int, excess: float) -> bool:
    """In turn, the change on the path that gains the most for its price. False if none helps."""
    analysis, inputs, rows = drops.analysis, drops.analysis.inputs, np.arange(len(path))
    options, kinds = drops.of_spans(path, phase), np.arange(len(inputs.price_per_m))
    costs = np.outer(analysis.span_m[path], inputs.price_per_m)
    costs[kinds == analysis.existing_conductor[path, None]] = 0
    fits = inputs.is_three_phase == inputs.is_three_phase[conductors[path], None]
    fits &= inputs.most_kw >= analysis.span_kw[path, None]
    began = excess
    while excess > 0:
        own = conductors[path]
        gains = np.where(fits, options[rows, own, None] - options, 0)
        gains[inputs.drop_per_kw_m >= inputs.drop_per_kw_m[own, None]] = 0
        worth = np.minimum(gains, excess) / np.maximum(costs - costs[rows, own, None], 1e-9)
        if worth.max(initial=0) <= 0:
            break
        row, kind = divmod(int(worth.argmax()), len(kinds))
        conductors[path[row]], excess = kind, excess - gains[row, kind]
    return excess < began


def with_every_phase_held(analysis: Analysis) -> Analysis:
    """If the project allows for imbalance. Only conductors change, and only to thicker ones."""
    layout, limit = analysis.layout, analysis.inputs.rules.design_drop
    if not analysis.inputs.rules.allow_for_imbalance:
        return analysis
    drops, conductors = PhaseDrops(analysis, assign_phases(analysis)), layout.conductors.copy()
    is_hopeless = np.zeros(len(layout.drops), bool)
    for _ in range(_MOST_ROUNDS):
        now = drops.of_buildings(conductors)
        low = np.flatnonzero((now.max(axis=1) > limit * _WITHIN_ROUNDING) & ~is_hopeless)
        if not len(low):
            break
        low = low[now[low].max(axis=1).argsort()[::-1]]
        for building in low[np.unique(analysis.feeder[layout.drops[low]], return_index=True)[1]]:
            path = analysis.feeding_span[analysis.path_to(layout.drops[building])[1:]]
            phase = int(now[building].argmax())
            if not _thicken(drops, conductors, path, phase, now[building, phase] - limit):
                is_hopeless[layout.drops == layout.drops[building]] = True
    return Analysis(analysis.inputs, replace(layout, conductors=conductors))
