"""A project as the village study reads it, and what stands in the way of a run."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from engine.arrays import Bools, Floats
from engine.economics.money import present_value_factor
from engine.errors import Fault, listed, quoted
from engine.model.project import Project
from engine.model.site import Node, Site, building_rows
from engine.physics import low_voltage
from engine.readers.maps.positions import in_degrees, in_metres
from engine.studies.customers import Customers, class_faults, uses_classes

Shapes = NDArray[Any]
POLE_CLEARANCE_M = 1.0
STAY_ANGLE_DEG = 15.0


def _outline(node: Node) -> shapely.Geometry:
    centre = (node.x_m or 0.0, node.y_m or 0.0)
    if len(node.outline_m) < 6:
        return shapely.Point(centre)
    return shapely.Polygon(np.reshape(node.outline_m, (-1, 2)) + centre)


class VillageInputs:
    """Arrays are by building, or by conductor. Positions are metres east and north."""

    def __init__(self, project: Project) -> None:
        self.project, self.rules = project, project.village
        rules, site = self.rules, project.site
        self.buildings = [site.nodes[row] for row in building_rows(site)]
        nodes = self.buildings
        self.centres_m = np.array([(n.x_m, n.y_m) for n in nodes], float).reshape(-1, 2)
        self.is_never = np.array([n.left_out for n in nodes], bool)
        self.customers = Customers(project)
        usuals = self._usuals()
        self.is_must = (np.array([n.must_connect for n in nodes]) + usuals[2] > 0) & ~self.is_never
        own = np.array([(n.peak_kw, n.coincidence) for n in nodes], float).reshape(-1, 2).T
        self.peak_kw, shares = np.where(np.isnan(own), usuals[:2], own)
        self.coincident_kw, self.diverse_kw2 = low_voltage.load_terms(self.peak_kw, shares)
        supply = rules.voltage_v, rules.power_factor
        conductors = rules.conductors
        self.conductor_index = {c.name: at for at, c in enumerate(conductors)}
        self.price_per_m = np.array([c.price_per_m for c in conductors])
        self.is_three_phase = np.array([c.phases == 3 for c in conductors])
        self.amps_per_kw, self.drop_per_kw_m, self.loss_kw_per_kw2_m = (
            np.array([formula(c, *supply) for c in conductors])
            for formula in (
                low_voltage.amps_per_kw,
                low_voltage.drop_per_kw_m,
                low_voltage.loss_kw_per_kw2_m,
            )
        )
        self.most_kw = np.array([c.ampacity_a for c in conductors]) / self.amps_per_kw
        self.pinned_m = np.array([(p.x_m, p.y_m) for p in rules.pinned], float).reshape(-1, 2)

    @cached_property
    def has_class(self) -> Bools:
        named = np.array([bool(node.customer_class) for node in self.buildings], bool)
        return (named | uses_classes(self.project)) & bool(self.customers.classes)

    def class_column(self) -> dict[str, list[str | None]]:
        """For a list of the buildings; empty if none has a class."""
        if not self.has_class.any():
            return {}
        both = zip(self.customers.class_of.tolist(), self.has_class, strict=True)
        return {"class": [self.customers.classes[at].name if has else None for at, has in both]}

    def _usuals(self) -> Floats:
        """(3, building): peak, coincidence, and 1 for a must, where it has none of its own."""
        usual, customers = self.rules.customer, self.customers
        found = np.tile([[usual.peak_kw], [usual.coincidence], [0]], len(self.buildings))
        if (has_class := self.has_class).any():
            must = [own.must_connect for own in customers.classes]
            by_class = np.array([*customers.design_peaks(), must])
            found[:, has_class] = by_class[:, customers.class_of[has_class]]
        return found

    @cached_property
    def cost_per_kw_lost(self) -> float:
        """The present value of the energy that 1 kW of losses at the design load stands for."""
        economics, price = self.project.economics, self.rules.loss_price_per_kwh
        price = (economics.energy_price_per_kwh or 0.0) if price is None else price
        years = present_value_factor(economics.discount_rate, economics.lifetime_years)
        return price * self.rules.loss_hours * years

    @cached_property
    def existing_spans(self) -> dict[frozenset[int], int]:
        """The conductor of each, by the indexes of its two pinned poles."""
        pin = {pole.name: at for at, pole in enumerate(self.rules.pinned)}
        return {
            frozenset((pin[span.start], pin[span.end])): self.conductor_index[span.conductor]
            for span in self.rules.existing_spans
        }

    @cached_property
    def targets(self) -> Shapes:
        """What each building's drop is measured to."""
        if not self.rules.avoid_buildings:
            return np.asarray(shapely.points(self.centres_m))
        return np.array([_outline(node) for node in self.buildings], object)

    @cached_property
    def obstacles(self) -> shapely.STRtree:
        return shapely.STRtree(self.targets if self.rules.avoid_buildings else [])

    @cached_property
    def roads(self) -> shapely.STRtree:
        points = (np.reshape(road.points_m, (-1, 2)) for road in self.project.site.roads)
        return shapely.STRtree([shapely.LineString(own) for own in points if len(own)])

    @cached_property
    def keep_out(self) -> shapely.Geometry:
        rings = (np.reshape(area.outline_m, (-1, 2)) for area in self.project.site.keep_out)
        areas = np.array([shapely.Polygon(ring) for ring in rings if len(ring) > 2], object)
        whole = shapely.union_all(
            shapely.make_valid(areas, method="structure", keep_collapsed=False)
        )
        shapely.prepare(whole)
        return whole

    def is_at_building(self, points_m: Floats, slack_m: float = 0.0) -> Bools:
        return _near(self.obstacles, points_m, POLE_CLEARANCE_M - slack_m)

    def is_at_roadside(self, points_m: Floats) -> Bools:
        return _near(self.roads, points_m, self.rules.roadside_m)

    def is_kept_out(self, points_m: Floats) -> Bools:
        return shapely.contains_xy(self.keep_out, points_m[:, 0], points_m[:, 1])

    def as_stored(self, points_m: Floats) -> Floats:
        """Longitude and latitude, to a tenth of a millimetre; or metres, with no origin."""
        if not (origin := self.project.site.origin):
            return points_m.round(4)
        return in_degrees(points_m, np.array([origin.longitude, origin.latitude])).round(9)

    def in_metres(self, stored: Floats) -> Floats:
        origin = self.project.site.origin
        return (
            in_metres(stored, np.array([origin.longitude, origin.latitude])) if origin else stored
        )


def _near(shapes: shapely.STRtree, points_m: Floats, distance_m: float) -> Bools:
    found = np.zeros(len(points_m), bool)
    found[shapes.query(shapely.points(points_m), "dwithin", distance=distance_m)[0]] = True
    return found


def village_faults(project: Project) -> list[Fault]:
    faults = [*_building_faults(project.site), *_name_faults(project), *class_faults(project)]
    return faults or list(_pin_faults(project))


def _building_faults(site: Site) -> Iterator[Fault]:
    rows = building_rows(site)
    if all(site.nodes[row].left_out for row in rows):
        message = "There is no building to connect. Drop a map here, or add buildings on it."
        yield Fault(message, ("site", "nodes"))
    for row in rows:
        node = site.nodes[row]
        if node.x_m is None or node.y_m is None:
            message = f"{quoted(node.name)} has no position. Give it one, or delete it."
            yield Fault(message, ("site", "nodes", row, "x_m"))


def _name_faults(project: Project) -> Iterator[Fault]:
    rules = project.village
    if not rules.conductors:
        yield Fault("There is no conductor. Add one.", ("village", "conductors"))
    for key in ("conductors", "pinned"):
        seen: Counter[str] = Counter()
        for row, one in enumerate(getattr(rules, key)):
            seen[one.name] += 1
            if seen[one.name] == 2:
                message = f"The name {quoted(one.name)} is used twice. Change one of them."
                yield Fault(message, ("village", key, row, "name"))
    poles, conductors = {p.name for p in rules.pinned}, [c.name for c in rules.conductors]
    for row, span in enumerate(rules.existing_spans):
        at = ("village", "existing_spans", row)
        for column, name in (("start", span.start), ("end", span.end)):
            if name not in poles:
                message = f"There is no pinned pole {quoted(name)}. Add it, or delete the span."
                yield Fault(message, (*at, column))
        if span.conductor not in conductors:
            message = f"There is no conductor {quoted(span.conductor)}. Use {listed(conductors)}."
            yield Fault(message, (*at, "conductor"))


def _pin_faults(project: Project) -> Iterator[Fault]:
    rules = project.village
    if not rules.pinned:
        return
    if (houses := sum(pole.power_house for pole in rules.pinned)) > rules.most_power_houses:
        message = f"{houses} power houses are pinned. Allow that many, or remove some."
        yield Fault(message, ("village", "most_power_houses"))
    inputs = VillageInputs(project)
    for is_wrong, where in (
        (inputs.is_at_building(inputs.pinned_m), "within 1 m of a building"),
        (inputs.is_kept_out(inputs.pinned_m), "in a keep-out area"),
    ):
        for row in np.flatnonzero(is_wrong).tolist():
            if not rules.pinned[row].existing:
                message = f"The pole {quoted(rules.pinned[row].name)} is {where}. Move it."
                yield Fault(message, ("village", "pinned", row, "x_m"))
    # Each pole's network, as one pole of it. All power houses count as one.
    network = {p.name: "" if p.power_house else p.name for p in rules.pinned} | {"": ""}

    def network_of(name: str) -> str:
        while network[name] != name:
            network[name] = name = network[network[name]]
        return name

    for row, span in enumerate(rules.existing_spans):
        first, second = network_of(span.start), network_of(span.end)
        if first == second:
            message = (
                f"The span from {quoted(span.start)} to {quoted(span.end)} closes a loop, or joins "
                "two power houses. Delete it, or another span of that loop."
            )
            yield Fault(message, ("village", "existing_spans", row, "start"))
        network[first] = second
