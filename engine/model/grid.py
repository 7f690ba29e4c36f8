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
    name: Name = setting(..., "Name", "What the bus is called.")
    kind: Literal["pq", "pv", "slack"] = setting(
        "pq", "Kind", "The slack supplies the grid. A pv bus holds its voltage."
    )
    kv: float | None = setting(
        None, "Voltage", "Nominal, line to line. Empty: the grid's.", "kV", ge=0.001, le=2000
    )
    load_kw: float = setting(0.0, "Load", "At its peak.", "kW", ge=-_LARGE, le=_LARGE)
    load_kvar: float = setting(0.0, "Reactive load", "At its peak.", "kvar", ge=-_LARGE, le=_LARGE)
    profile: Name | None = setting(
        None, "Load shape", "A profile, scaled to that peak. Empty: the daily shape."
    )
    may_host: bool = setting(True, "May host", "Whether new generation may go here.")
    min_pu: float = setting(0.9, "Lowest voltage", "Of a pq bus.", "pu", ge=0, le=2)
    max_pu: float = setting(1.1, "Highest voltage", "Of a pq bus.", "pu", ge=0, le=10)
    generation_kw: float = setting(
        0.0, "Generation", "That is there already, in every hour.", "kW", ge=-_LARGE, le=_LARGE
    )
    generation_kvar: float = setting(
        0.0, "Reactive generation", "At a pq bus.", "kvar", ge=-_LARGE, le=_LARGE
    )
    set_pu: float = setting(1.0, "Set voltage", "Of a slack or a pv bus.", "pu", ge=0.5, le=1.5)
    angle_deg: float = setting(0.0, "Set angle", "Of a slack.", "°", ge=-360, le=360)
    shunt_kw: float = setting(
        0.0, "Shunt load", "At the nominal voltage.", "kW", ge=-_LARGE, le=_LARGE
    )
    shunt_kvar: float = setting(
        0.0,
        "Capacitors",
        "At the nominal voltage; a reactor is negative.",
        "kvar",
        ge=-_LARGE,
        le=_LARGE,
    )
    x: float | None = setting(
        None, "X", "In the diagram, in any unit.", ge=-FARTHEST_M, le=FARTHEST_M
    )
    y: float | None = setting(
        None, "Y", "In the diagram, in the same unit.", ge=-FARTHEST_M, le=FARTHEST_M
    )


class Branch(Route):
    """A π section, behind an ideal transformer at its `from` end. Ohms are at the `to` voltage."""

    r_ohm: float = setting(
        ..., "Resistance", "Of one phase, at the voltage of the To bus.", "Ω", ge=-_LARGE, le=_LARGE
    )
    x_ohm: float = setting(..., "Reactance", "Likewise.", "Ω", ge=-_LARGE, le=_LARGE)
    limit_kva: float | None = setting(
        None, "Rating", "At the nominal voltage. Empty: none.", "kVA", gt=0, le=_LARGE
    )
    ampacity_a: float | None = setting(
        None, "Ampacity", "The lower of this and the rating holds.", "A", gt=0, le=_LARGE
    )
    in_service: bool = setting(True, "Closed", "An open line carries nothing.")
    b_us: float = setting(
        0.0, "Charging", "Susceptance of the whole line.", "µS", ge=-_LARGE, le=_LARGE
    )
    g_us: float = setting(
        0.0,
        "Leakage",
        "Conductance; for a transformer, its iron losses.",
        "µS",
        ge=-_LARGE,
        le=_LARGE,
    )
    tap: float = setting(
        1.0, "Tap", "The ratio at the From end, over the nominal one.", ge=0.1, le=10
    )
    shift_deg: float = setting(
        0.0, "Phase shift", "By which the To end lags.", "°", ge=-720, le=720
    )
    failures_per_h: float | None = setting(
        None, "Failure rate", "Empty: that of the uncertainty study.", "1/h", ge=0, le=1
    )
    repairs_per_h: float | None = setting(None, "Repair rate", "Likewise.", "1/h", gt=0, le=60)
    cost_per_kwh: float | None = money(None, "Cost of use", "Likewise.", "per kWh")


class LoadHour(Model):
    hour: int = setting(..., "Hour", "From this time of day.", ge=0, le=23)
    percent: float = setting(..., "Load", "Of each bus's peak.", "percent", ge=0, le=1000)


class Grid(Model):
    kv: float | None = setting(
        None, "Voltage", "Of the buses that have none of their own.", "kV", ge=0.001, le=2000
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
