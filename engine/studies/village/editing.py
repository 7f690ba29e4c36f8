"""A planner's own changes to a design, and the pins that they leave for the next search."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import Literal

import numpy as np
import shapely

from engine import __version__
from engine.arrays import Bools, Floats, Ints
from engine.errors import InputError
from engine.model.base import Model, revised, setting
from engine.model.result import BY_HAND, Compromise, Design, History, Result, front_of
from engine.model.site import FARTHEST_M
from engine.model.village import PinnedPole
from engine.search.metrics import front_metrics
from engine.studies.village.analysis import NONE, Analysis, Layout, pole_name
from engine.studies.village.imbalance import with_every_phase_held
from engine.studies.village.inputs import VillageInputs
from engine.studies.village.search.genome import cheapest_conductors
from engine.studies.village.search.network import Rules
from engine.studies.village.search.rules import rules_of


class PoleEdit(Model):
    """`pole` is an index into the design as the edits before this one left it."""

    action: Literal["move", "add", "delete", "pin", "power house"]
    pole: int = setting(0, "Pole", "The change is made to this pole.", ge=0)
    x_m: float = setting(0.0, "East", "The pole goes here.", "m", ge=-FARTHEST_M, le=FARTHEST_M)
    y_m: float = setting(0.0, "North", "The pole goes here.", "m", ge=-FARTHEST_M, le=FARTHEST_M)


@dataclass(frozen=True)
class Draft:
    analysis: Analysis
    pins: dict[int, PinnedPole]  # by pole
    refusal: str = ""  # why the last edit changed nothing


class Editor:
    def __init__(self, inputs: VillageInputs) -> None:
        self.inputs = inputs

    @cached_property
    def _rules(self) -> Rules:
        return rules_of(self.inputs)

    def draft(self, layout: Layout) -> Draft:
        analysis, pinned = Analysis(self.inputs, layout), self.inputs.rules.pinned
        pins = {pole: pinned[pin] for pole, pin in enumerate(analysis.pin.tolist()) if pin != NONE}
        return Draft(analysis, pins)

    def edited(self, draft: Draft, edit: PoleEdit) -> Draft:
        try:
            layout, pins = self._changed(draft, edit)
        except InputError as error:
            return replace(draft, refusal=str(error))
        if layout is draft.analysis.layout:
            return Draft(draft.analysis, pins)
        return Draft(self._with_conductors(Analysis(self.inputs, layout)), pins)

    def _changed(self, draft: Draft, edit: PoleEdit) -> tuple[Layout, dict[int, PinnedPole]]:
        analysis, layout, pins, pole = draft.analysis, draft.analysis.layout, draft.pins, edit.pole
        point_m = np.array([edit.x_m, edit.y_m]).round(2)
        if edit.action == "add":
            new = len(layout.poles_m)
            return self._added(analysis, point_m), pins | {new: self._pin(pins, new, point_m)}
        if pole >= len(layout.poles_m):
            raise InputError("There is no such pole. Undo your changes, and try again.")
        if edit.action == "power house":
            return self._with_power_house(draft, pole)
        if pole in pins and pins[pole].existing:
            raise InputError(f"{pole_name(pole)} stands already. Change it under Site.")
        others = {at: pin for at, pin in pins.items() if at != pole}
        if edit.action == "pin":
            own = {} if pole in pins else {pole: self._pin(pins, pole, layout.poles_m[pole])}
            return layout, others | own
        if edit.action == "delete":
            renumbered = {at - (at > pole): pin for at, pin in others.items()}
            return self._without(analysis, pole), renumbered
        poles_m = layout.poles_m.copy()
        poles_m[pole] = point_m
        moved = self._rehomed(replace(layout, poles_m=poles_m), layout.drops == pole)
        return moved, others | {pole: self._pin(pins, pole, point_m)}

    def _pin(self, pins: dict[int, PinnedPole], pole: int, point_m: Floats) -> PinnedPole:
        x_m, y_m = point_m.round(3).tolist()
        if pole in pins:
            return revised(pins[pole], x_m=x_m, y_m=y_m)
        taken = {pin.name for pin in (*pins.values(), *self.inputs.rules.pinned)}
        name = next(name for number in count(1) if (name := f"Pin {number}") not in taken)
        return PinnedPole(name=name, x_m=x_m, y_m=y_m)

    def _with_power_house(self, draft: Draft, pole: int) -> tuple[Layout, dict[int, PinnedPole]]:
        """That of the pole's own network comes to it."""
        layout, pins = draft.analysis.layout, dict(draft.pins)
        former = int(draft.analysis.power_house[pole])
        if former != pole and former in pins and pins[former].power_house:
            if pins[former].existing:
                raise InputError("This network's power house stands already. Change it under Site.")
            del pins[former]
        own = pins.get(pole) or self._pin(pins, pole, layout.poles_m[pole])
        pins[pole] = revised(own, power_house=True)
        houses = np.where(layout.power_houses == former, pole, layout.power_houses)
        return replace(layout, power_houses=houses), pins

    def _added(self, analysis: Analysis, point_m: Floats) -> Layout:
        """Into a span that it lies beside, or else at the end of a new one."""
        layout, new = analysis.layout, len(analysis.layout.poles_m)
        away_m = np.linalg.norm(layout.poles_m - point_m, axis=1)
        detours_m = away_m[layout.ends].sum(axis=1) - analysis.span_m
        detours_m[analysis.existing_conductor != NONE] = np.inf
        ends, start = layout.ends.copy(), int(away_m.argmin())
        conductor = self.inputs.price_per_m.argmin()
        if detours_m.min(initial=np.inf) < away_m.min() / 2:
            span = detours_m.argmin()
            start, ends[span, 0], conductor = ends[span, 0], new, layout.conductors[span]
        grown = replace(
            layout,
            poles_m=np.vstack([layout.poles_m, point_m]),
            ends=np.vstack([ends, (start, new)]),
            conductors=np.append(layout.conductors, conductor),
        )
        drop_m = shapely.distance(shapely.Point(point_m), self.inputs.targets)
        gains = ~analysis.is_connected | (drop_m < analysis.drop_m)
        gains &= (drop_m <= self.inputs.rules.longest_drop_m) & ~self.inputs.is_never
        takers = np.flatnonzero(gains)
        takers = takers[np.lexsort([drop_m[takers], analysis.is_connected[takers]])]
        drops = layout.drops.copy()
        drops[takers[: self.inputs.rules.most_drops_per_pole]] = new
        return replace(grown, drops=drops)

    def _without(self, analysis: Analysis, pole: int) -> Layout:
        """What hung on it hangs on the pole before it."""
        layout, parent = analysis.layout, analysis.parent[pole]
        if parent == NONE:
            raise InputError("A power house stands at this pole. Move that first.")
        is_kept = np.arange(len(layout.ends)) != analysis.feeding_span[pole]
        number = np.append(np.arange(len(layout.poles_m)), NONE)
        number -= number > pole
        drops = np.where(layout.drops == pole, NONE, number[layout.drops])
        number[pole] = number[parent]
        fewer = Layout(
            np.delete(layout.poles_m, pole, axis=0),
            number[layout.power_houses],
            number[layout.ends[is_kept]],
            layout.conductors[is_kept],
            drops,
        )
        return self._rehomed(fewer, layout.drops == pole)

    def _rehomed(self, layout: Layout, is_affected: Bools) -> Layout:
        """Those who have lost their pole go to the nearest one in reach that has room."""
        rules, drops, poles = self.inputs.rules, layout.drops.copy(), shapely.points(layout.poles_m)
        for building in np.flatnonzero(is_affected):
            drop_m = shapely.distance(poles, self.inputs.targets[building])
            if drops[building] == NONE or drop_m[drops[building]] > rules.longest_drop_m:
                taken = np.bincount(drops[drops != NONE], minlength=len(poles))
                drop_m[taken >= rules.most_drops_per_pole] = np.inf
                if drop_m.min() <= rules.longest_drop_m:
                    drops[building] = drop_m.argmin()
        return replace(layout, drops=drops)

    def _with_conductors(self, kept: Analysis) -> Analysis:
        """Chosen anew, unless those that it has still hold and cost no more."""
        fed = np.flatnonzero(kept.parent != NONE)
        existing = np.full(len(kept.parent), NONE)
        existing[fed] = kept.existing_conductor[kept.feeding_span[fed]]
        by_pole = cheapest_conductors(self._rules, kept.layout, kept.parent, existing)
        conductors: Ints = kept.layout.conductors.copy()
        conductors[kept.feeding_span[fed]] = (
            self.inputs.drop_per_kw_m.argmin() if by_pole is None else by_pole[fed]
        )
        anew = Analysis(self.inputs, replace(kept.layout, conductors=conductors))
        if by_pole is None:  # the thickest conductor shows what no choice of them can mend
            return anew
        both = map(with_every_phase_held, (kept, anew))
        return min(both, key=lambda one: (len(one.breaches), one.network_cost))


def pins_after(
    draft: Draft, began_with: Sequence[PinnedPole], now: Sequence[PinnedPole]
) -> list[PinnedPole]:
    """The project's pins `now`, with the changes that a draft has made to those it began with."""
    own = {pin.name: pin for pin in draft.pins.values()}
    earlier = {pin.name: pin for pin in began_with}
    kept = {pin.name: pin for pin in now if pin.name in own or pin.name not in earlier}
    new = {name: pin for name, pin in own.items() if name not in kept or earlier.get(name) != pin}
    return list((kept | new).values())


def own_result(source: Result, design: Design, fingerprint: str) -> Result:
    """An edited design alone. The fingerprint is of a project that has its pins."""
    return source.model_copy(
        update={
            "algorithm": BY_HAND,
            "evaluations": 1,
            "seconds": 0.0,
            "stopped_early": False,
            "version": __version__,
            "fingerprint": fingerprint,
            "compromise": Compromise(max_min=0, topsis=0),
            "metrics": front_metrics(front_of([design])),
            "designs": (design,),
            "history": History(),
            "notes": (),
        }
    )
