"""A design's loads, voltages, costs and broken rules, from its geometry alone.

It shares no code with the search's kernels, and takes any design, also one made by hand.
"""

from collections import deque
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from engine.arrays import Bools, Floats, Ints
from engine.errors import quoted
from engine.model.result import Design, Span
from engine.physics.low_voltage import design_load_kw
from engine.studies.village.inputs import STAY_ANGLE_DEG, VillageInputs

NONE = -1  # in place of an index
_ROUNDING_M, _ROUNDING = 0.01, 1e-4
_SAME_PLACE_M = 0.05


@dataclass(frozen=True)
class Layout:
    """A design as arrays, in the site's metres."""

    poles_m: Floats  # (pole, 2)
    power_houses: Ints  # their poles
    ends: Ints  # (span, 2): its poles, in either order
    conductors: Ints  # by span
    drops: Ints  # by building: its pole, or NONE

    @classmethod
    def of(cls, inputs: VillageInputs, design: Design) -> "Layout":
        spans = design.spans or ()
        return cls(
            inputs.in_metres(np.array(design.poles, float).reshape(-1, 2)),
            np.array(design.power_houses, int),
            np.array([(span.start, span.end) for span in spans], int).reshape(-1, 2),
            np.array([inputs.conductor_index[span.conductor] for span in spans], int),
            np.array([NONE if pole is None else pole for pole in design.drops or ()], int),
        )


@dataclass(frozen=True)
class Breach:
    """A broken rule, and where it is on the map."""

    message: str
    at_m: tuple[float, float]


def pole_name(pole: int) -> str:
    return f"P{pole + 1}"


class Analysis:
    """Arrays are by pole, by span or by building, as their comments say."""

    def __init__(self, inputs: VillageInputs, layout: Layout) -> None:
        self.inputs, self.layout = inputs, layout
        poles_m, ends, count = layout.poles_m, layout.ends, len(layout.poles_m)
        self.span_m = np.linalg.norm(poles_m[ends[:, 0]] - poles_m[ends[:, 1]], axis=1)
        self.is_connected = layout.drops != NONE  # by building
        self.drop_m = np.zeros(len(layout.drops))  # by building
        at = layout.drops[self.is_connected]
        self.drop_m[self.is_connected] = shapely.distance(
            shapely.points(poles_m[at]), inputs.targets[self.is_connected]
        )
        self.drop_count = np.bincount(at, minlength=count)  # by pole
        # By pole: the next one towards its power house, the span to that, and the power house.
        self.parent, self.feeding_span, self.power_house = np.full((3, count), NONE)
        self.order = self._trace()  # the poles that have a supply, each after its parent
        self.customers_beyond = self.summed_beyond(np.ones(len(layout.drops))).astype(int)
        self.load_kw = design_load_kw(  # by pole: of all at it and beyond it
            self.summed_beyond(inputs.coincident_kw), self.summed_beyond(inputs.diverse_kw2)
        )
        fed = np.flatnonzero(self.parent != NONE)
        self.span_kw = np.zeros(len(ends))
        self.span_kw[self.feeding_span[fed]] = self.load_kw[fed]
        self.span_a = self.span_kw * inputs.amps_per_kw[layout.conductors]
        self.loading = self.span_kw / inputs.most_kw[layout.conductors]  # by span
        self.span_drop = self.span_kw * self.span_m * inputs.drop_per_kw_m[layout.conductors]
        self.voltage_drop = self.summed_on_path(self.span_drop)  # by pole, as a share
        self.losses_kw = float(
            (self.span_kw**2 * self.span_m) @ inputs.loss_kw_per_kw2_m[layout.conductors]
        )

    def _trace(self) -> list[int]:
        around: list[list[tuple[int, int]]] = [[] for _ in self.parent]
        for span, (a, b) in enumerate(self.layout.ends.tolist()):
            around[a].append((b, span))
            around[b].append((a, span))
        order = self.layout.power_houses.tolist()
        self.power_house[order] = order
        waiting, seen = deque(order), set(order)
        while waiting:
            pole = waiting.popleft()
            for other, span in around[pole]:
                if other not in seen:
                    seen.add(other)
                    self.parent[other], self.feeding_span[other] = pole, span
                    self.power_house[other] = self.power_house[pole]
                    order.append(other)
                    waiting.append(other)
        return order

    def summed_beyond(self, by_building: Floats) -> Floats:
        """By pole: the sum over the customers at it and beyond it."""
        at, parent = self.layout.drops[self.is_connected], self.parent.tolist()
        sums = np.bincount(at, by_building[self.is_connected], len(parent)).tolist()
        for pole in reversed(self.order):
            if parent[pole] != NONE:
                sums[parent[pole]] += sums[pole]
        return np.array(sums, float)

    def summed_on_path(self, by_span: Floats) -> Floats:
        """By pole: the sum over the spans between it and its power house."""
        parent, span, values = self.parent.tolist(), self.feeding_span.tolist(), by_span.tolist()
        sums = [0.0] * len(parent)
        for pole in self.order:
            if parent[pole] != NONE:
                sums[pole] = sums[parent[pole]] + values[span[pole]]
        return np.array(sums)

    def path_to(self, pole: int) -> list[int]:
        """The poles from its power house to it."""
        path = [int(pole)]
        while self.parent[path[-1]] != NONE:
            path.append(int(self.parent[path[-1]]))
        return path[::-1]

    @cached_property
    def feeder(self) -> Ints:
        """By pole: the first pole after the power house on its path, or NONE."""
        first = np.full(len(self.parent), NONE)
        for pole in self.order:
            if (parent := self.parent[pole]) != NONE:
                first[pole] = pole if first[parent] == NONE else first[parent]
        return first

    @cached_property
    def pin(self) -> Ints:
        """By pole: the pinned pole of the project that stands there, or NONE."""
        found = np.full(len(self.layout.poles_m), NONE)
        pins, poles = shapely.STRtree(shapely.points(self.layout.poles_m)).query_nearest(
            shapely.points(self.inputs.pinned_m), _SAME_PLACE_M, all_matches=False
        )
        found[poles] = pins
        return found

    @cached_property
    def is_existing_pole(self) -> Bools:
        return np.array([*(pole.existing for pole in self.inputs.rules.pinned), False])[self.pin]

    @cached_property
    def is_new_power_house(self) -> Bools:
        """By power house."""
        paid = [pole.existing and pole.power_house for pole in self.inputs.rules.pinned]
        return ~np.array([*paid, False])[self.pin[self.layout.power_houses]]

    @cached_property
    def existing_conductor(self) -> Ints:
        """By span: what hangs there today, or NONE."""
        pairs, known = self.pin[self.layout.ends].tolist(), self.inputs.existing_spans
        return np.array([known.get(frozenset(pair), NONE) for pair in pairs], int)

    @property
    def is_new_span(self) -> Bools:
        """Whether its conductor must be bought."""
        return self.existing_conductor != self.layout.conductors

    @cached_property
    def is_off_road(self) -> Bools:
        return ~self.inputs.is_at_roadside(self.layout.poles_m)

    @cached_property
    def span_count(self) -> Ints:
        """By pole."""
        return np.bincount(self.layout.ends.ravel(), minlength=len(self.layout.poles_m))

    @cached_property
    def bend_deg(self) -> Floats:
        """By pole: how far the line turns at one with two spans, and 0 at any other."""
        poles_m, ends = self.layout.poles_m, self.layout.ends
        along = (poles_m[ends[:, 1]] - poles_m[ends[:, 0]]) / np.maximum(self.span_m, 1e-9)[:, None]
        pull = np.zeros_like(poles_m)
        np.add.at(pull, ends[:, 0], along)
        np.add.at(pull, ends[:, 1], -along)
        half = np.arcsin(np.minimum(np.linalg.norm(pull, axis=1) / 2, 1))
        return np.where(self.span_count == 2, np.degrees(2 * half), 0)

    @property
    def needs_stay(self) -> Bools:
        """By pole: at an end, a branch or a bend."""
        return ~np.isin(self.span_count, (0, 2)) | (self.bend_deg > STAY_ANGLE_DEG)

    @cached_property
    def costs(self) -> dict[str, float]:
        """They add up to the network cost."""
        prices, is_new = self.inputs.rules.prices, ~self.is_existing_pole
        per_m = self.inputs.price_per_m[self.layout.conductors] * self.is_new_span
        parts = {
            "Poles": prices.pole * is_new.sum()
            + prices.off_road_extra * (is_new & self.is_off_road).sum(),
            "Stays": prices.angle_extra * (is_new & self.needs_stay).sum(),
            "Conductors": self.span_m @ per_m,
            "Drops": prices.drop_per_m * self.drop_m.sum(),
            "Connections": prices.connection * self.is_connected.sum(),
            "Power houses": prices.power_house * self.is_new_power_house.sum(),
            "Losses": self.inputs.cost_per_kw_lost * self.losses_kw,
        }
        return {name: float(cost) for name, cost in parts.items()}

    @property
    def network_cost(self) -> float:
        return sum(self.costs.values())

    def design(self) -> Design:
        layout, rules = self.layout, self.inputs.rules
        names, connected = [c.name for c in rules.conductors], int(self.is_connected.sum())
        investment = self.network_cost - self.costs["Losses"]
        return Design(
            objectives={
                "network_cost": round(self.network_cost, 2),
                "unconnected": len(layout.drops) - connected,
            },
            units={},
            kpis={
                "network_investment": round(investment, 2),
                "connected": connected,
                "cost_per_connection": round(investment / max(connected, 1), 2),
                "pole_count": len(layout.poles_m),
                "line_m": round(float(self.span_m.sum()), 1),
                "power_house_count": len(layout.power_houses),
                "peak_kw": round(float(self.load_kw[layout.power_houses].sum()), 3),
                "voltage_drop": round(float(self.voltage_drop.max(initial=0)), 6),
                "yearly_losses_kwh": round(self.losses_kw * rules.loss_hours, 1),
            },
            poles=self.inputs.as_stored(layout.poles_m).tolist(),
            power_houses=layout.power_houses.tolist(),
            spans=tuple(
                Span.model_validate({"from": a, "to": b, "conductor": names[own]})
                for (a, b), own in zip(layout.ends.tolist(), layout.conductors, strict=True)
            ),
            drops=tuple(None if pole == NONE else pole for pole in layout.drops.tolist()),
        )

    @cached_property
    def breaches(self) -> list[Breach]:
        return [*self._pole_breaches(), *self._span_breaches(), *self._building_breaches()]

    def _pole_breaches(self) -> list[Breach]:
        inputs, rules, poles_m = self.inputs, self.inputs.rules, self.layout.poles_m
        is_new, limit = ~self.is_existing_pole, rules.design_drop
        is_low = self.voltage_drop > limit * (1 + _ROUNDING)
        is_low[self.parent[is_low]] = False  # the end of each such line stands for it
        is_extra = np.zeros(len(poles_m), bool)
        is_extra[self.layout.power_houses[rules.most_power_houses :]] = True
        cases = {
            "has no supply": self.power_house == NONE,
            "is within 1 m of a building": is_new & inputs.is_at_building(poles_m, _ROUNDING_M),
            "is in a keep-out area": is_new & inputs.is_kept_out(poles_m),
            f"has more than {rules.most_drops_per_pole} drops": self.drop_count
            > rules.most_drops_per_pole,
            f"has a voltage drop of more than {100 * limit:.3g}%": is_low,
            "has a power house more than is allowed": is_extra,
        }
        return [
            Breach(f"Pole {pole_name(pole)} {words}.", tuple(poles_m[pole].tolist()))
            for words, is_wrong in cases.items()
            for pole in np.flatnonzero(is_wrong).tolist()
        ]

    def _span_breaches(self) -> list[Breach]:
        inputs, layout, longest_m = self.inputs, self.layout, self.inputs.rules.longest_span_m
        paths, is_new = layout.poles_m[layout.ends], self.existing_conductor == NONE
        lines = np.asarray(shapely.linestrings(paths))
        spans, met = inputs.obstacles.query(lines, "intersects")
        crosses, closes_loop, is_fed_by_one = np.zeros((3, len(paths)), bool)
        inner = shapely.buffer(inputs.targets[met], -_ROUNDING_M)
        crosses[spans[shapely.intersects(lines[spans], inner)]] = True
        closes_loop[self.power_house[layout.ends[:, 0]] != NONE] = True
        fed = np.flatnonzero(self.parent != NONE)
        closes_loop[self.feeding_span[fed]] = False
        is_three, above = inputs.is_three_phase[layout.conductors], self.feeding_span[self.parent]
        is_fed_by_one[self.feeding_span[fed]] = (above[fed] != NONE) & ~is_three[above[fed]]
        cases = {
            f"is longer than {longest_m:g} m": is_new & (self.span_m > longest_m + _ROUNDING_M),
            "crosses a building": is_new & crosses,
            "closes a loop": closes_loop,
            "has three phases, but one phase feeds it": is_fed_by_one & is_three,
            "is overloaded": self.loading > 1 + _ROUNDING,
        }
        return [
            Breach(
                f"The span {'–'.join(map(pole_name, layout.ends[span].tolist()))} {words}.",
                tuple(paths[span].mean(axis=0).tolist()),
            )
            for words, is_wrong in cases.items()
            for span in np.flatnonzero(is_wrong).tolist()
        ]

    def _building_breaches(self) -> list[Breach]:
        inputs, longest_m = self.inputs, self.inputs.rules.longest_drop_m
        cases = {
            f"has a drop longer than {longest_m:g} m": self.drop_m > longest_m + _ROUNDING_M,
            "must be connected, but is not": inputs.is_must & ~self.is_connected,
            "is left out on the map, but is connected": inputs.is_never & self.is_connected,
        }
        return [
            Breach(
                f"{quoted(inputs.buildings[row].name)} {words}.",
                tuple(inputs.centres_m[row].tolist()),
            )
            for words, is_wrong in cases.items()
            for row in np.flatnonzero(is_wrong).tolist()
        ]
