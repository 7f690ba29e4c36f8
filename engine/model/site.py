"""The places to connect, and what is used or measured at them."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from engine.model.base import Model, Name, setting
from engine.model.equipment import Material
from engine.model.series import Series

MOST_NODES = 10_001  # the buildings, and the grid connection
MOST_ROUTES = 250_000
MOST_SHAPES = 20_000
MOST_CORNERS = 20_000  # of one outline, road or area
FARTHEST_M = 1e8


def _in_pairs(numbers: tuple[float, ...]) -> tuple[float, ...]:
    if len(numbers) % 2 or len(numbers) == 2 or max(map(abs, numbers), default=0) > FARTHEST_M:
        raise ValueError("Give east and north, in metres, for each of at least two points.")
    return numbers


# East and north of each point in turn. One flat tuple is much faster to check than many pairs.
Points = Annotated[tuple[float, ...], Field(max_length=2 * MOST_CORNERS), AfterValidator(_in_pairs)]


class Node(Model):
    name: Name = setting(..., "Name", "Drawings and lists call the node by this name.")
    x_m: float | None = setting(
        None,
        "East",
        "The node is this far east of an origin of your choice.",
        "m",
        ge=-FARTHEST_M,
        le=FARTHEST_M,
    )
    y_m: float | None = setting(
        None,
        "North",
        "The node is this far north of the same origin.",
        "m",
        ge=-FARTHEST_M,
        le=FARTHEST_M,
    )
    load: Name | None = setting(
        None,
        "Load profile",
        "The node consumes this profile. Leave it empty for a node with no load.",
    )
    load_scale: float = setting(
        1.0, "Scale", "The load profile is multiplied by this.", ge=0, le=1e6
    )
    max_units: int | None = setting(
        None,
        "Maximum units",
        "The node takes at most this many generator units. If this is empty, there is no limit.",
        ge=0,
        le=10_000,
    )
    junction: bool = setting(
        False,
        "Junction",
        "A junction is a place where cables may meet. It is connected only where that helps.",
    )
    left_out: bool = setting(
        False, "Left out", "The building stays on the map, but gets no cable and has no load."
    )
    must_connect: bool = setting(
        False, "Must connect", "Every design of the village study connects this building."
    )
    peak_kw: float | None = setting(
        None,
        "Peak",
        "In the village study, the building draws this at most. If it is empty, that of its class "
        "or the default is used.",
        "kW",
        gt=0,
        le=1e4,
    )
    coincidence: float | None = setting(
        None,
        "Coincidence",
        "This share of its peak, from 0 to 1, falls at the village's peak. If it is empty, that of "
        "its class or the default is used.",
        ge=0,
        le=1,
    )
    customer_class: Name | None = setting(
        None,
        "Class",
        "The building is of this class of customers. If this is empty, its kind, its roof or the "
        "shares decide.",
    )
    building: Name | None = setting(
        None, "Kind", "The map calls the building this, such as a school or a house."
    )
    outline_m: Points = ()  # its corners, from the node's position; the last joins the first


class Route(Model):
    """A pair of nodes, in either order."""

    start: Name = setting(..., "From", "This is the node at one end.", alias="from")
    end: Name = setting(..., "To", "This is the node at the other end.", alias="to")

    @property
    def pair(self) -> frozenset[str]:
        return frozenset((self.start, self.end))


class Distance(Route):
    length_m: float = setting(
        ...,
        "Length",
        "This length replaces the straight distance between the two nodes.",
        "m",
        gt=0,
        le=FARTHEST_M,
    )
    off_road_m: float = Field(default=0.0, ge=0, le=FARTHEST_M)  # of its length
    path_m: Points = ()  # from start to end; empty for a straight line


class Road(Model):
    kind: Name | None = None  # as the map has it
    points_m: Points


class Area(Model):
    name: Name | None = None
    outline_m: Points  # the last corner joins the first


class ExistingCable(Route):
    mm2: float = setting(
        ...,
        "Section",
        "This is the cross-section of the cable. The catalogue must list it.",
        "mm²",
        gt=0,
    )
    material: Material = setting("copper", "Material", "This is the metal of the conductor.")


class Origin(Model):
    """The place on Earth from which the nodes' metres are measured."""

    latitude: float = Field(ge=-90, le=90)
    longitude: float = Field(ge=-360, le=360)


class Site(Model):
    grid_node: Name = setting(
        "Grid", "Grid connection", "The site meets the main grid at this node.", symbol="PCC"
    )
    voltage_v: float = setting(
        400.0, "Voltage", "This is the three-phase voltage, line to line.", "V", ge=10, le=1e6
    )
    power_factor: float = setting(
        1.0,
        "Power factor",
        "All loads and generators have this power factor. Below 1, every current is larger.",
        ge=0.1,
        le=1,
    )
    origin: Origin | None = None
    nodes: tuple[Node, ...] = Field(
        default=(Node(name="Grid", x_m=0, y_m=0),), max_length=MOST_NODES
    )
    distances: tuple[Distance, ...] = Field(default=(), max_length=MOST_ROUTES)
    existing: tuple[ExistingCable, ...] = Field(default=(), max_length=MOST_ROUTES)
    forbidden: tuple[Route, ...] = Field(default=(), max_length=MOST_ROUTES)
    roads: tuple[Road, ...] = Field(default=(), max_length=MOST_SHAPES)
    keep_out: tuple[Area, ...] = Field(default=(), max_length=MOST_SHAPES)
    listed_routes_only: bool = False  # then no straight line joins nodes that have no distance


class Profile(Model):
    """Mean power in each hour: a load, or the output of one generator unit."""

    power_kw: Series
    source: str = ""
    role: Literal["load", "output"] = "load"


class Station(Model):
    """Where the weather was measured."""

    latitude: float | None = setting(
        None,
        "Latitude",
        "North of the equator is positive. Without a latitude, the panels are taken to lie flat.",
        "°",
        ge=-90,
        le=90,
    )
    longitude: float | None = setting(
        None, "Longitude", "East of Greenwich is positive.", "°", ge=-180, le=180
    )
    utc_offset_h: float | None = setting(
        None,
        "Time zone",
        "The site's standard time is this far ahead of UTC. If this is empty, the longitude "
        "decides.",
        "h",
        ge=-12,
        le=14,
    )
    wind_height_m: float = setting(
        10.0,
        "Wind measured at",
        "The file's wind speed was measured this high above the ground.",
        "m",
        ge=1,
        le=300,
    )
    sunshine_minute: float = setting(
        30.0,
        "Sunshine measured at",
        "Each value stands for this minute of its hour. It is 30 for hourly means.",
        "min",
        ge=-30,
        le=90,
    )


class Weather(Model):
    """A year of hourly means, in the site's standard time."""

    source: str = ""
    station: Station = Station()
    ghi_w_m2: Series | None = None
    dni_w_m2: Series | None = None
    dhi_w_m2: Series | None = None
    plane_w_m2: Series | None = None  # already on the panels' plane
    air_temperature_c: Series | None = None
    wind_speed_ms: Series | None = None

    @property
    def sunshine_w_m2(self) -> Series | None:
        return self.plane_w_m2 or self.ghi_w_m2


def building_rows(site: Site) -> list[int]:
    """The nodes that a village design's `drops` stand for: no bare grid connection."""
    return [
        row
        for row, node in enumerate(site.nodes)
        if not node.junction
        and (node.name != site.grid_node or node.outline_m or node.load or node.peak_kw)
    ]
