"""Which class each building is of, and what the classes use."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.economics.tariffs import USUAL_YEAR, Calendar
from engine.errors import Fault, InputError, listed, quoted
from engine.model.base import revised
from engine.model.demand import CustomerClass, Demand, weights_of
from engine.model.project import Project
from engine.model.series import HOURS_PER_YEAR, Series
from engine.model.site import Node, Profile, building_rows
from engine.physics import demand as physics
from engine.readers.series.calendar import weekdays
from engine.studies.inputs import repeats

SOURCE = "Synthetic, from a customer class"


def roof_m2(node: Node) -> float:
    """Zero with no outline."""
    x, y = np.reshape(node.outline_m, (-1, 2)).T
    return float(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2)


def with_appliances(demand: Demand, own: CustomerClass) -> CustomerClass:
    rows = [row for row in demand.appliances if row.customer_class == own.name]
    if not rows:
        return own
    shapes = np.array([weights_of(row.hours, 24, 0) for row in rows])
    kwh = np.array([row.count * row.power_w * row.hours_per_day for row in rows]) / 1000
    day_kw = kwh / shapes.sum(axis=1) @ shapes
    return own.model_copy(
        update={
            "kwh_per_day": float(kwh.sum()),
            "peak_kw": sum(row.count * row.power_w for row in rows) / 1000,
            "hours": " ".join(f"{share:.6f}" for share in day_kw / day_kw.max()),
        }
    )


def _counts(shares: Floats, total: int) -> Ints:
    """By the largest remainders."""
    exact = total * shares / shares.sum()
    counts = np.floor(exact).astype(int)
    counts[np.argsort(counts - exact, kind="stable")[: total - counts.sum()]] += 1
    return counts


class Customers:
    """Arrays are by building or by class. Energy is that of the project's case."""

    def __init__(self, project: Project) -> None:
        self.project, self.demand = project, project.demand
        self.buildings = [project.site.nodes[row] for row in building_rows(project.site)]
        self.classes = [with_appliances(self.demand, own) for own in self.demand.classes]
        self.factor = self.demand.factors[self.demand.case]
        self.is_customer = np.array([not node.left_out for node in self.buildings], bool)

    @cached_property
    def class_of(self) -> Ints:
        """By building: its own class, or that of its kind, of its roof, or by the shares."""
        classes, index = self.classes, {own.name: at for at, own in enumerate(self.classes)}
        by_tag = {
            tag: at
            for at, own in enumerate(classes)
            for tag in own.tags.casefold().replace(",", " ").split()
        }
        found = np.array(
            [
                index.get(n.customer_class or "", by_tag.get((n.building or "").casefold(), -1))
                for n in self.buildings
            ],
            int,
        )
        roofs_m2 = np.array(list(map(roof_m2, self.buildings)))
        limits = [(own.least_roof_m2, at) for at, own in enumerate(classes) if own.least_roof_m2]
        for least_m2, at in sorted(limits, reverse=True):
            found[(found < 0) & (roofs_m2 >= least_m2)] = at
        rest = np.random.default_rng(0).permutation(np.flatnonzero((found < 0) & self.is_customer))
        rest = rest[np.argsort(roofs_m2[rest] * self.demand.by_roof, kind="stable")]
        order = np.argsort([own.kwh_per_day for own in classes], kind="stable")
        shares = np.array([classes[at].percent for at in order])
        found[rest] = np.repeat(order, _counts(shares if shares.any() else shares + 1, len(rest)))
        return found.clip(min=0)

    def counts(self, chosen: Bools | bool = True) -> Ints:
        """By class, of the chosen buildings."""
        return np.bincount(self.class_of[self.is_customer & chosen], minlength=len(self.classes))

    @cached_property
    def mean_kw(self) -> Floats:
        """(class, hour): of one customer."""
        weekday = np.repeat(weekdays(self.project.calendar_year or USUAL_YEAR), 24)
        month = Calendar.of(self.project.calendar_year).month
        return self.factor * np.array(
            [
                physics.mean_load_kw(
                    own.kwh_per_day,
                    weights_of(own.hours, 24, 0),
                    own.days,
                    weights_of(own.months, 12, 1),
                    weekday,
                    month,
                )
                for own in self.classes
            ]
        )

    @cached_property
    def kwh_per_day(self) -> Floats:
        """By class: the mean over the year."""
        return 24 * self.mean_kw.mean(axis=1)

    @cached_property
    def is_home(self) -> Ints:
        """By class: 1 or 0."""
        return np.array([own.is_home for own in self.classes], int)

    @cached_property
    def _deviations(self) -> list[Floats]:
        return [physics.deviations(HOURS_PER_YEAR, at) for at in range(len(self.classes))]

    def class_load_kw(self, at: int, count: int) -> Floats:
        peak_kw = self.classes[at].peak_kw
        return physics.group_load_kw(count, self.mean_kw[at], peak_kw, self._deviations[at])

    def load_kw(self, counts: Ints) -> Floats:
        """By hour, at full uptake and before any growth."""
        loads = (self.class_load_kw(at, counts[at]) for at in np.flatnonzero(counts).tolist())
        return sum(loads, np.zeros(HOURS_PER_YEAR))

    def design_peaks(self) -> tuple[Floats, Floats]:
        """By class: the peak in kW, and the coincidence in the year that the lines are sized for.

        More use means more hours at the same peak, until a customer's mean outgrows that.
        """
        grown = max((1 + self.demand.growth) ** (self.demand.design_year - 1), 1)
        peak_kw = np.array([own.peak_kw for own in self.classes])
        coincident_kw = peak_kw * [own.coincidence for own in self.classes] * self.factor * grown
        peak_kw = np.maximum.reduce([peak_kw, coincident_kw, self.mean_kw.max(axis=1) * grown])
        return peak_kw, coincident_kw / peak_kw

    def typical_home_kwh_per_day(self, counts: Ints) -> float:
        """The median."""
        homes = np.repeat(self.kwh_per_day, counts * self.is_home)
        return float(np.median(homes)) if len(homes) else 0.0


def class_faults(project: Project) -> Iterator[Fault]:
    demand, names = project.demand, [own.name for own in project.demand.classes]
    if not any(own.percent for own in demand.classes):
        yield Fault("No class has a share of the buildings. Give one.", ("demand", "classes"))
    for row in repeats(names):
        message = f"The name {quoted(names[row])} is used twice. Change one of them."
        yield Fault(message, ("demand", "classes", row, "name"))
    tables = {("demand", "appliances"): demand.appliances, ("site", "nodes"): project.site.nodes}
    for place, rows in tables.items():
        for row, one in enumerate(rows):
            if (name := one.customer_class) and name not in names:  # type: ignore[attr-defined]
                message = f"There is no class {quoted(name)}. Use {listed(names)}."
                yield Fault(message, (*place, row, "customer_class"))


def with_class_loads(project: Project) -> Project:
    """For the studies that read profiles: each building with no load gets its class's.

    A class's profile is the sum of its customers, over their number.
    """
    if faults := list(class_faults(project)):
        raise InputError(*faults)
    customers, nodes, profiles = Customers(project), list(project.site.nodes), {}
    is_open = np.array([not node.load for node in customers.buildings], bool)
    if not (counts := customers.counts(is_open)).any():
        raise InputError("No building is without a load. Drop a map, or add buildings first.")
    names = {}
    for at in np.flatnonzero(counts).tolist():
        name = customers.classes[at].name
        is_taken = name in project.profiles and project.profiles[name].source != SOURCE
        names[at] = f"{name[:100]} (class)" if is_taken else name
        power_kw = Series(customers.class_load_kw(at, counts[at]) / counts[at])
        profiles[names[at]] = Profile(power_kw=power_kw, source=SOURCE)
    for row, at in zip(building_rows(project.site), customers.class_of.tolist(), strict=True):
        if not (nodes[row].load or nodes[row].left_out):
            nodes[row] = revised(nodes[row], load=names[at], load_scale=1)
    site = revised(project.site, nodes=nodes)
    return revised(project, site=site, profiles=project.profiles | profiles)


def uses_classes(project: Project) -> bool:
    """A village with no sunshine gets its network alone, for the default customer."""
    return bool(project.weather and project.weather.sunshine_w_m2) or bool(
        project.supply.pv_profile
    )
