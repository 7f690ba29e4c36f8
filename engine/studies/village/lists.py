"""What a builder needs of a design: its poles, spans, customers and feeders, and its quantities."""

import math
from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.studies.study import Columns
from engine.studies.village.analysis import NONE, Analysis, pole_name
from engine.studies.village.imbalance import PhaseDrops
from engine.studies.village.phases import PHASE_NAMES, Phases, assign_phases

POLE_TYPES = ("Line", "Angle", "End", "Branch")


class Item(NamedTuple):
    name: str
    quantity: int
    unit: str
    price: float


def _names(poles: Ints) -> list[str | None]:
    return [None if pole == NONE else pole_name(pole) for pole in poles.tolist()]


def _phase_names(phases: Ints) -> list[str | None]:
    return [None if phase == NONE else PHASE_NAMES[phase] for phase in phases.tolist()]


class Lists:
    """Each list has a row for each pole, span, building or feeder, in the design's order."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis, self.inputs, self.layout = analysis, analysis.inputs, analysis.layout

    @cached_property
    def phases(self) -> Phases:
        return assign_phases(self.analysis)

    @cached_property
    def phase_drops(self) -> PhaseDrops:
        return PhaseDrops(self.analysis, self.phases)

    @cached_property
    def pole_types(self) -> list[str]:
        spans, has_stay = self.analysis.span_count, self.analysis.needs_stay
        kinds = np.select([spans > 2, spans == 1, has_stay], [3, 2, 1], 0)
        return [POLE_TYPES[kind] for kind in kinds.tolist()]

    def _positions(self, points_m: Floats) -> dict[str, list[float]]:
        if not self.inputs.project.site.origin:
            return dict(zip(("x_m", "y_m"), points_m.round(2).T.tolist(), strict=True))
        longitude, latitude = self.inputs.as_stored(points_m).round(7).T.tolist()
        return {"latitude": latitude, "longitude": longitude}

    def poles(self) -> Columns:
        analysis, count = self.analysis, len(self.layout.poles_m)
        spans = self.spans()
        feeding = [None if span == NONE else span for span in analysis.feeding_span.tolist()]
        return {
            "pole": _names(np.arange(count)),
            **self._positions(self.layout.poles_m),
            "type": self.pole_types,
            "bend_deg": analysis.bend_deg.round().tolist(),
            "stay": analysis.needs_stay.tolist(),
            "off_road": analysis.is_off_road.tolist(),
            "existing": analysis.is_existing_pole.tolist(),
            "power_house": np.isin(range(count), self.layout.power_houses).tolist(),
            "fed_from": _names(analysis.parent),
            "span_m": [None if at is None else spans["length_m"][at] for at in feeding],
            "conductor": [None if at is None else spans["conductor"][at] for at in feeding],
            "drops": analysis.drop_count.tolist(),
            "voltage_drop": analysis.voltage_drop.round(5).tolist(),
        }

    def spans(self) -> Columns:
        analysis, layout = self.analysis, self.layout
        return {
            "from": _names(layout.ends[:, 0]),
            "to": _names(layout.ends[:, 1]),
            "conductor": [self.inputs.rules.conductors[at].name for at in layout.conductors],
            "phase": _phase_names(self.phases.of_span),
            "length_m": analysis.span_m.round(1).tolist(),
            "existing": (~analysis.is_new_span).tolist(),
            "load_kw": analysis.span_kw.round(3).tolist(),
            "current_a": analysis.span_a.round(2).tolist(),
            "loading": analysis.loading.round(4).tolist(),
        }

    def customers(self) -> Columns:
        drops_m = zip(self.analysis.drop_m.round(1).tolist(), self.layout.drops, strict=True)
        return {
            "building": [node.name for node in self.inputs.buildings],
            **self.inputs.class_column(),
            **self._positions(self.inputs.centres_m),
            "pole": _names(self.layout.drops),
            "phase": _phase_names(self.phases.of_building),
            "drop_m": [None if pole == NONE else length_m for length_m, pole in drops_m],
            "peak_kw": self.inputs.peak_kw.tolist(),
        }

    def feeders(self) -> Columns:
        """`spare` is the share by which all of a feeder's loads can grow within the limits."""
        analysis, head = self.analysis, self.analysis.feeder
        heads = np.unique(head[head != NONE])
        drops = np.array([analysis.voltage_drop[head == own].max() for own in heads])
        loadings = [analysis.loading[analysis.feeding_span[head == own]].max() for own in heads]
        by_building, own_head = self.phase_drops.of_buildings().max(axis=1), head[self.layout.drops]
        on_phase = np.array([by_building[own_head == own].max(initial=0) for own in heads])
        rules = self.inputs.rules
        worst = np.maximum(drops, on_phase * rules.allow_for_imbalance)
        used = np.maximum(worst / rules.design_drop, loadings)
        return {
            "power_house": _names(analysis.parent[heads]),
            "first_pole": _names(heads),
            "customers": analysis.customers_beyond[heads].tolist(),
            "load_kw": analysis.load_kw[heads].tolist(),
            **{
                f"{name}_peaks_kw": self.phases.peaks_kw[heads, phase].tolist()
                for phase, name in enumerate(PHASE_NAMES[:3])
            },
            "voltage_drop": drops.tolist(),
            "phase_drop": on_phase.tolist(),
            "loading": [float(loading) for loading in loadings],
            "spare": [round(1 / share - 1, 3) + 0.0 if share else None for share in used.tolist()],
        }

    def bill(self) -> list[Item]:
        """Of what must be bought. Lengths are rounded up to whole metres."""
        analysis, rules, prices = self.analysis, self.inputs.rules, self.inputs.rules.prices
        is_new = ~analysis.is_existing_pole
        types = Counter(kind for kind, new in zip(self.pole_types, is_new, strict=True) if new)
        strung_m = np.bincount(
            self.layout.conductors, analysis.span_m * analysis.is_new_span, len(rules.conductors)
        )
        items = [
            *((f"{kind} pole", types[kind], "each", prices.pole) for kind in POLE_TYPES),
            (
                "Extra for a pole off the road",
                (is_new & analysis.is_off_road).sum(),
                "each",
                prices.off_road_extra,
            ),
            ("Stay", (is_new & analysis.needs_stay).sum(), "each", prices.angle_extra),
            *(
                (conductor.name, length_m * (1 + rules.sag_allowance), "m", conductor.price_per_m)
                for conductor, length_m in zip(rules.conductors, strung_m, strict=True)
            ),
            ("Drop wire", analysis.drop_m.sum(), "m", prices.drop_per_m),
            ("Meter and connection", analysis.is_connected.sum(), "each", prices.connection),
            ("Power house", analysis.is_new_power_house.sum(), "each", prices.power_house),
        ]
        return [
            Item(name, math.ceil(round(quantity, 6)), unit, price)
            for name, quantity, unit, price in items
            if quantity
        ]
