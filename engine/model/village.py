"""The rules, prices and conductors of a village's pole network. All defaults are assumed."""

from typing import Literal

from pydantic import Field

from engine.model.base import PERCENT, Model, Name, setting
from engine.model.site import FARTHEST_M, Route

MOST_CONDUCTORS = 24
MOST_PINNED = 20_000


class Conductor(Model):
    name: Name = setting(..., "Name", "Lists and drawings call the conductor by this name.")
    phases: Literal[1, 3] = setting(3, "Phases", "One phase never feeds three.")
    ohm_per_km: float = setting(
        ..., "Resistance", "This is the resistance of one warm core.", "Ω/km", "R", gt=0, le=100
    )
    reactance_ohm_per_km: float = setting(
        0.09, "Reactance", "This is the reactance of one core.", "Ω/km", "X", ge=0, le=100
    )
    ampacity_a: float = setting(
        ..., "Ampacity", "One core may carry this current.", "A", gt=0, le=1e6
    )
    price_per_m: float = setting(
        ..., "Price", "This is the price of a metre, strung.", "per m", ge=0, le=1e9
    )


# Cores, section in mm², ohms per km, amps, and the price of a metre.
_AERIAL_BUNDLED = (
    (2, 25, 1.44, 100, 1.6),
    (2, 35, 1.04, 125, 2.1),
    (4, 25, 1.44, 100, 3.0),
    (4, 35, 1.04, 125, 3.9),
    (4, 50, 0.77, 150, 4.8),
    (4, 70, 0.53, 190, 6.2),
    (4, 95, 0.385, 230, 8.0),
    (4, 120, 0.305, 270, 9.8),
)
STANDARD_CONDUCTORS = tuple(
    Conductor(
        name=f"ABC {cores}x{mm2}",
        phases=1 if cores == 2 else 3,
        ohm_per_km=ohms,
        ampacity_a=amps,
        price_per_m=price,
    )
    for cores, mm2, ohms, amps, price in _AERIAL_BUNDLED
)


class Customer(Model):
    peak_kw: float = setting(
        0.3,
        "Peak of a customer",
        "One customer draws this at most. With weather, the classes take the place of this.",
        "kW",
        "p",
        gt=0,
        le=1e4,
    )
    coincidence: float = setting(
        0.3,
        "Coincidence",
        "Very many customers together draw this share of the sum of their peaks.",
        PERCENT,
        "c",
        ge=0,
        le=1,
    )


def _price(default: float, title: str, help_text: str, unit: str = "each") -> float:
    return setting(default, title, help_text, unit, ge=0, le=1e12)


class VillagePrices(Model):
    pole: float = _price(200.0, "Pole", "This is the price of one pole, set up.")
    off_road_extra: float = _price(
        100.0, "Extra off the road", "A pole that is not at a roadside costs this much more."
    )
    angle_extra: float = _price(
        50.0, "Stay", "A pole at an end, a branch or a bend of over 15° costs this much more."
    )
    drop_per_m: float = _price(
        1.0, "Drop", "This is the price of a metre of wire from a pole to a building.", "per m"
    )
    connection: float = _price(
        150.0, "Connection", "This is the price of one customer's meter and fittings."
    )
    power_house: float = _price(
        20000.0, "Power house", "This is the price of its land and building, without the supply."
    )


class PinnedPole(Model):
    """A pole that every design has, at this place."""

    name: Name = setting(..., "Name", "Existing spans call the pole by this name.")
    x_m: float = setting(
        ..., "East", "The pole is this far east of the origin.", "m", ge=-FARTHEST_M, le=FARTHEST_M
    )
    y_m: float = setting(
        ...,
        "North",
        "The pole is this far north of the origin.",
        "m",
        ge=-FARTHEST_M,
        le=FARTHEST_M,
    )
    power_house: bool = setting(False, "Power house", "A power house stands at this pole.")
    existing: bool = setting(
        False, "Existing", "The pole stands already. It costs nothing, nor does its power house."
    )


class ExistingSpan(Route):
    conductor: Name = setting(
        ...,
        "Conductor",
        "This conductor hangs there and is paid for. A design may replace it at the full price.",
    )


class Village(Model):
    voltage_v: float = setting(
        400.0, "Voltage", "This is the three-phase voltage, line to line.", "V", ge=100, le=1e5
    )
    power_factor: float = setting(
        0.9, "Power factor", "All customers have this power factor.", ge=0.1, le=1
    )
    voltage_drop: float = setting(
        0.08,
        "Voltage drop",
        "At the design load, no pole's voltage may be lower than the power house's by more.",
        PERCENT,
        gt=0,
        le=0.5,
    )
    voltage_margin: float = setting(
        0.05,
        "Voltage margin",
        "This share of the allowed drop is kept back, as a lower voltage draws more current.",
        PERCENT,
        ge=0,
        le=0.9,
    )
    allow_for_imbalance: bool = setting(
        True,
        "Allow for imbalance",
        "The limit then also holds on each customer's own phase. Without this, the three phases "
        "count as equal, and the true drop can be over twice as large.",
    )
    longest_span_m: float = setting(
        50.0, "Longest span", "Two joined poles are at most this far apart.", "m", ge=10, le=500
    )
    longest_drop_m: float = setting(
        30.0, "Longest drop", "A building is at most this far from its pole.", "m", ge=3, le=200
    )
    most_drops_per_pole: int = setting(
        6, "Drops on a pole", "One pole serves at most this many buildings.", ge=1, le=50
    )
    avoid_buildings: bool = setting(
        True,
        "Avoid buildings",
        "Poles keep 1 m from every outline, no span crosses one, and a drop ends at the nearest "
        "wall. Otherwise a drop ends at the building's middle.",
    )
    most_power_houses: int = setting(
        12,
        "Maximum power houses",
        "Each power house feeds a network of its own. The search takes as many as pay.",
        ge=1,
        le=100,
    )
    roadside_m: float = setting(
        10.0,
        "Roadside",
        "A pole within this distance of a road is at the roadside.",
        "m",
        ge=0,
        le=200,
    )
    loss_price_per_kwh: float | None = setting(
        None,
        "Price of losses",
        "Each kWh that the spans lose costs this. If it is empty, the energy price is used.",
        "per kWh",
        ge=0,
        le=1e9,
    )
    loss_hours: float = setting(
        1350.0,
        "Loss hours",
        "A year's losses are those at the design load for this many hours. The default fits a "
        "load factor of 30%.",
        "h",
        ge=0,
        le=8760,
    )
    sag_allowance: float = setting(
        0.03,
        "Sag allowance",
        "The bill of quantities adds this share to each conductor, for sag and joints.",
        PERCENT,
        ge=0,
        le=1,
    )
    customer: Customer = Customer()
    prices: VillagePrices = VillagePrices()
    conductors: tuple[Conductor, ...] = Field(
        default=STANDARD_CONDUCTORS, max_length=MOST_CONDUCTORS
    )
    pinned: tuple[PinnedPole, ...] = Field(default=(), max_length=MOST_PINNED)
    existing_spans: tuple[ExistingSpan, ...] = Field(default=(), max_length=MOST_PINNED)

    @property
    def design_drop(self) -> float:
        """The share of the voltage that the linear flow may drop."""
        return self.voltage_drop * (1 - self.voltage_margin)
