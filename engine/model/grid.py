"""An existing grid: its buses, and the lines and transformers between them."""

from typing import Literal

from pydantic import Field

from engine.model.base import Model, Name, setting
from engine.model.equipment import money
from engine.model.site import FARTHEST_M, Route

MOST_BUSES = 1000
MOST_BRANCHES = 3000
_LARGE = 1e12
# An assumed mix of homes and workplaces, in percent of the peak.
_DAY = (
    62,
    59,
    58,
    58,
    59,
    63,
    71,
    82,
    91,
    95,
    96,
    97,
    93,
    96,
    97,
    96,
    97,
    100,
    99,
    95,
    88,
    80,
    72,
    66,
)


class Bus(Model):
    name: Name = setting(..., "Name", "Drawings and lists call the bus by this name.")
    kind: Literal["pq", "pv", "slack"] = setting(
        "pq",
        "Kind",
        "The slack bus supplies the grid, a pv bus holds its voltage, and a pq bus has a given "
        "load.",
    )
    kv: float | None = setting(
        None,
        "Voltage",
        "This is the nominal voltage, line to line. If it is empty, the grid's voltage is used.",
        "kV",
        ge=0.001,
        le=2000,
    )
    load_kw: float = setting(
        0.0, "Load", "The bus draws this active power at its peak.", "kW", ge=-_LARGE, le=_LARGE
    )
    load_kvar: float = setting(
        0.0,
        "Reactive load",
        "The bus draws this reactive power at its peak.",
        "kvar",
        ge=-_LARGE,
        le=_LARGE,
    )
    profile: Name | None = setting(
        None,
        "Load shape",
        "The load follows this profile, scaled to its peak. If this is empty, it follows the "
        "daily shape.",
    )
    may_host: bool = setting(
        True, "May host", "New generation may go to this bus only if this is ticked."
    )
    min_pu: float = setting(
        0.9, "Lowest voltage", "The voltage of a pq bus must not fall below this.", "pu", ge=0, le=2
    )
    max_pu: float = setting(
        1.1,
        "Highest voltage",
        "The voltage of a pq bus must not rise above this.",
        "pu",
        ge=0,
        le=10,
    )
    generation_kw: float = setting(
        0.0,
        "Generation",
        "Existing generators give this active power in every hour.",
        "kW",
        ge=-_LARGE,
        le=_LARGE,
    )
    generation_kvar: float = setting(
        0.0,
        "Reactive generation",
        "Existing generators at a pq bus give this reactive power.",
        "kvar",
        ge=-_LARGE,
        le=_LARGE,
    )
    set_pu: float = setting(
        1.0, "Set voltage", "A slack or a pv bus holds this voltage.", "pu", ge=0.5, le=1.5
    )
    angle_deg: float = setting(
        0.0, "Set angle", "A slack bus holds this voltage angle.", "°", ge=-360, le=360
    )
    shunt_kw: float = setting(
        0.0,
        "Shunt load",
        "A shunt at the bus draws this power at the nominal voltage.",
        "kW",
        ge=-_LARGE,
        le=_LARGE,
    )
    shunt_kvar: float = setting(
        0.0,
        "Capacitors",
        "Capacitors give this reactive power at the nominal voltage. A reactor is negative.",
        "kvar",
        ge=-_LARGE,
        le=_LARGE,
    )
    x: float | None = setting(
        None,
        "X",
        "This is the position across the diagram, in any unit.",
        ge=-FARTHEST_M,
        le=FARTHEST_M,
    )
    y: float | None = setting(
        None,
        "Y",
        "This is the position up the diagram, in the same unit as X.",
        ge=-FARTHEST_M,
        le=FARTHEST_M,
    )


class Branch(Route):
    """A π section, behind an ideal transformer at its `from` end. Ohms are at the `to` voltage."""

    r_ohm: float = setting(
        ...,
        "Resistance",
        "This is the resistance of one phase, at the voltage of the To bus.",
        "Ω",
        ge=-_LARGE,
        le=_LARGE,
    )
    x_ohm: float = setting(
        ...,
        "Reactance",
        "This is the reactance of one phase, at the voltage of the To bus.",
        "Ω",
        ge=-_LARGE,
        le=_LARGE,
    )
    limit_kva: float | None = setting(
        None,
        "Rating",
        "The line carries at most this power at the nominal voltage. If this is empty, it has "
        "no rating.",
        "kVA",
        gt=0,
        le=_LARGE,
    )
    ampacity_a: float | None = setting(
        None,
        "Ampacity",
        "The line carries at most this current. If it has a rating too, the lower limit counts.",
        "A",
        gt=0,
        le=_LARGE,
    )
    in_service: bool = setting(True, "Closed", "Only a closed line carries power.")
    b_us: float = setting(
        0.0,
        "Charging",
        "This is the shunt susceptance of the whole line.",
        "µS",
        ge=-_LARGE,
        le=_LARGE,
    )
    g_us: float = setting(
        0.0,
        "Leakage",
        "This is the shunt conductance. For a transformer, it gives the iron losses.",
        "µS",
        ge=-_LARGE,
        le=_LARGE,
    )
    tap: float = setting(
        1.0,
        "Tap",
        "This is the ratio of a transformer at the From end, divided by its nominal ratio.",
        ge=0.1,
        le=10,
    )
    shift_deg: float = setting(
        0.0, "Phase shift", "The voltage at the To end lags by this angle.", "°", ge=-720, le=720
    )
    rated_from_kv: float | None = setting(
        None,
        "Rated From voltage",
        "A transformer's nameplate gives this for the From side. Only exports use it.",
        "kV",
        ge=0.001,
        le=2000,
    )
    rated_to_kv: float | None = setting(
        None,
        "Rated To voltage",
        "A transformer's nameplate gives this for the To side. Only exports use it.",
        "kV",
        ge=0.001,
        le=2000,
    )
    failures_per_h: float | None = setting(
        None,
        "Failure rate",
        "The line fails this often. If this is empty, the uncertainty study's rate is used.",
        "1/h",
        ge=0,
        le=1,
    )
    repairs_per_h: float | None = setting(
        None,
        "Repair rate",
        "This is one over the mean time to repair. If it is empty, the uncertainty study's rate "
        "is used.",
        "1/h",
        gt=0,
        le=60,
    )
    cost_per_kwh: float | None = money(
        None,
        "Cost of use",
        "Each kWh that the line carries costs this. If it is empty, the uncertainty study's "
        "cost is used.",
        "per kWh",
    )


class LoadHour(Model):
    hour: int = setting(
        ..., "Hour", "The row applies from this time of day, for one hour.", ge=0, le=23
    )
    percent: float = setting(
        ..., "Load", "Each bus then draws this share of its peak load.", "percent", ge=0, le=1000
    )


class Grid(Model):
    kv: float | None = setting(
        None,
        "Voltage",
        "Buses that have no voltage of their own have this one.",
        "kV",
        ge=0.001,
        le=2000,
    )
    buses: tuple[Bus, ...] = Field(default=(), max_length=MOST_BUSES)
    branches: tuple[Branch, ...] = Field(default=(), max_length=MOST_BRANCHES)
    day: tuple[LoadHour, ...] = Field(
        default=tuple(LoadHour(hour=hour, percent=percent) for hour, percent in enumerate(_DAY)),
        max_length=24,
    )
    left_out: tuple[str, ...] = Field(
        default=(), max_length=100
    )  # what its source had and it has not
