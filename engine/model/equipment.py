"""Cables, generators, and the limits and prices that they work under."""

from typing import Any, Literal

from pydantic import Field

from engine.model.base import PERCENT, Model, Name, own_figure, setting

Material = Literal["copper", "aluminium"]
MOST_UNITS = 10_000
LARGEST_PRICE = 1e12
WITHIN_ROUNDING = 1 + 1e-7  # a share of a limit up to this keeps the limit

# Indicative, for buried XLPE cables: second-hand IEC 60364-5-52 (method D2) figures up to
# 300 mm², and estimates above.
AMPACITY_A: dict[Material, dict[float, float]] = {
    "copper": {
        6: 49, 10: 65, 16: 84, 25: 107, 35: 129, 50: 153, 70: 188, 95: 226,
        120: 257, 150: 287, 185: 324, 240: 375, 300: 419, 400: 490, 500: 564, 630: 648,
    },
    "aluminium": {
        16: 64, 25: 82, 35: 98, 50: 117, 70: 144, 95: 172,
        120: 197, 150: 220, 185: 250, 240: 290, 300: 326,
    },
}  # fmt: skip
# The rise of resistance for each degree above 20 °C: IEC 60287-1-1, Table 1.
RESISTANCE_PER_C: dict[Material, float] = {"copper": 0.00393, "aluminium": 0.00403}
# Assumptions, for a planner to replace with quoted prices.
ASSUMED_PRICE_PER_M_MM2: dict[Material, float] = {"copper": 0.35, "aluminium": 0.12}


def money(default: Any, title: str, help_text: str, unit: str = "") -> Any:
    """A setting in the project's currency."""
    return setting(default, title, help_text, unit, ge=0, le=LARGEST_PRICE)


def own_money(default: Any, title: str, help_text: str, unit: str = "") -> Any:
    """A study's own price, in place of the shared one."""
    return own_figure(default, title, help_text, unit, ge=0, le=LARGEST_PRICE)


class CableType(Model):
    material: Material = setting("copper", "Material", "This is the metal of the conductor.")
    mm2: float = setting(
        ..., "Section", "This is the cross-section of one conductor.", "mm²", ge=0.1, le=100_000
    )
    ampacity_a: float | None = setting(
        None,
        "Ampacity",
        "This is the largest current that each phase may carry.",
        "A",
        ge=0.1,
        le=1e6,
    )
    price_per_m: float = setting(
        ...,
        "Price",
        "This is the price of the cable alone, without the cost of laying it.",
        "per m",
        ge=0,
        le=LARGEST_PRICE,
    )

    # Cables side by side in one trench. The figures above are then those of all together.
    in_parallel: int = Field(default=1, ge=1, le=20)

    @property
    def label(self) -> str:
        count = f"{self.in_parallel} × " * (self.in_parallel > 1)
        return f"{count}{self.mm2 / self.in_parallel:g} mm² {self.material}"


def standard_cables(material: Material) -> tuple[CableType, ...]:
    price = ASSUMED_PRICE_PER_M_MM2[material]
    return tuple(
        CableType(material=material, mm2=mm2, ampacity_a=amps, price_per_m=round(mm2 * price, 2))
        for mm2, amps in AMPACITY_A[material].items()
    )


class Cables(Model):
    install_cost_per_m: float = setting(
        45.0,
        "Installation cost",
        "This pays for the trench and the laying, or for the poles, whatever the section.",
        "per m",
        "C_ins",
        ge=0,
        le=LARGEST_PRICE,
    )
    off_road_cost_per_m: float | None = setting(
        None,
        "Installation cost off the road",
        "On a map with roads, this replaces the installation cost where a cable leaves them. If "
        "it is empty, it is one and a half times that cost.",
        "per m",
        ge=0,
        le=LARGEST_PRICE,
    )
    resistivity_ohm_mm2_per_m: float = setting(
        0.0172,
        "Copper resistivity",
        "Enter the resistivity of copper at 20 °C.",
        "Ω·mm²/m",
        "ρ",
        ge=0.001,
        le=1,
    )
    aluminium_resistivity_ohm_mm2_per_m: float = setting(
        0.0283,
        "Aluminium resistivity",
        "Enter the resistivity of aluminium at 20 °C.",
        "Ω·mm²/m",
        ge=0.001,
        le=1,
    )
    conductor_temperature_c: float = setting(
        20.0,
        "Conductor temperature",
        "A warm cable has more resistance. Losses and voltages are found at this temperature.",
        "°C",
        ge=-50,
        le=250,
    )
    reactance_ohm_per_km: float = setting(
        0.08,
        "Reactance",
        "The AC power flow uses this reactance for every cable.",
        "Ω/km",
        ge=0,
        le=10,
    )
    catalogue: tuple[CableType, ...] = Field(default=standard_cables("copper"), max_length=100)

    @property
    def off_road_extra_per_m(self) -> float:
        own = self.off_road_cost_per_m
        return (1.5 * self.install_cost_per_m if own is None else own) - self.install_cost_per_m

    def siemens_m(self, cable: CableType) -> float:
        """Conductance of one metre of a cable, at the conductor temperature."""
        cold = (
            self.resistivity_ohm_mm2_per_m
            if cable.material == "copper"
            else self.aluminium_resistivity_ohm_mm2_per_m
        )
        warming = 1 + RESISTANCE_PER_C[cable.material] * (self.conductor_temperature_c - 20)
        return cable.mm2 / (cold * warming)


class Limits(Model):
    enforce: bool = setting(
        True,
        "Keep current and voltage limits",
        "Every design must keep both limits in every hour. The published model has no limits.",
    )
    voltage_deviation: float = setting(
        0.05,
        "Voltage limit",
        "The voltage at each node may drop or rise by at most this share.",
        PERCENT,
        ge=0.001,
        le=0.5,
    )
    ac_flow: bool = setting(
        False,
        "Keep the limits in the AC power flow",
        "When this is off, a linear flow is used. It leaves out reactance, and is less safe.",
    )
    radial: bool = setting(
        False,
        "Radial networks only",
        "A radial network has no loops, so one path leads to each node.",
    )


class Economics(Model):
    currency: str = setting(
        "€",
        "Currency",
        "The currency is only a label. Prices are not converted when you change it.",
        max_length=8,
    )
    energy_price_per_kwh: float | None = setting(
        None,
        "Energy price",
        "It prices a network's losses, the energy that is bought, and what customers pay.",
        "per kWh",
        ge=0,
        le=LARGEST_PRICE,
    )
    discount_rate: float = setting(
        0.06,
        "Discount rate",
        "Later costs are discounted at this yearly rate, net of inflation.",
        PERCENT,
        ge=0,
        le=1,
    )
    lifetime_years: int = setting(
        30, "Lifetime", "Costs are added up over this many years.", "years", ge=1, le=100
    )
    front_price_factor: float | None = setting(
        None,
        "Cable front ends at",
        "The front ends at the design that is best at this many times the energy price. If this "
        "is empty, it covers the whole range.",
        "× price",
        ge=1,
        le=1e6,
    )
    land_price_per_m2: float = money(
        0.0, "Land price", "The land is paid for at the start.", "per m²"
    )
    co2_price_per_t: float = money(
        0.0, "CO₂ price", "This price of emissions counts in the lifetime cost.", "per t"
    )


class Generator(Model):
    """One kind of generator: so many equal units, which the study places."""

    name: Name = setting(..., "Name", "Results call this kind of generator by this name.")
    units: int = setting(..., "Units", "The search places this many units.", ge=0, le=MOST_UNITS)
    source: Literal["profile", "pv", "wind"] = setting(
        "profile",
        "Output from",
        "The output comes from a profile, or from the weather through the PV or wind model.",
    )
    profile: Name | None = setting(None, "Profile", "This profile gives the output of one unit.")
    unit_kw: float | None = setting(
        None,
        "Unit size",
        "This is the rated power of one unit. Output from the weather needs it.",
        "kW",
        gt=0,
        le=1e6,
    )


class PvArray(Model):
    tilt_deg: float | None = setting(
        None,
        "Tilt",
        "This is the angle of the panels from the horizontal. If it is empty, the latitude is "
        "used, up to 35°.",
        "°",
        ge=0,
        le=90,
    )
    azimuth_deg: float | None = setting(
        None,
        "Azimuth",
        "The panels face east at 90 and south at 180. If this is empty, they face the equator.",
        "°",
        ge=0,
        le=360,
    )
    power_per_c: float = setting(
        -0.004,
        "Temperature coefficient",
        "The power changes by this share for each °C that the cells warm up.",
        PERCENT,
        ge=-0.02,
        le=0,
    )
    losses: float = setting(
        0.14,
        "System losses",
        "This share is lost to dirt, shade, mismatch, wiring and downtime, before the inverter.",
        PERCENT,
        ge=0,
        le=0.9,
    )
    inverter_efficiency: float = setting(
        0.96,
        "Inverter efficiency",
        "This is the nominal efficiency of the panels' inverter. It is lower at low power.",
        PERCENT,
        ge=0.5,
        le=1,
    )
    dc_ac_ratio: float = setting(
        1.1,
        "DC to AC ratio",
        "This is the rated power of the panels divided by that of their inverter, which limits "
        "the output.",
        ge=0.5,
        le=3,
    )


class CurvePoint(Model):
    speed_ms: float = setting(
        ..., "Wind speed", "This is the wind speed at the height of the hub.", "m/s", ge=0, le=100
    )
    power_kw: float = setting(
        ...,
        "Power",
        "The turbine gives this power at that speed. The curve is scaled to the unit size.",
        "kW",
        ge=0,
        le=1e6,
    )


class WindTurbine(Model):
    hub_height_m: float = setting(
        30.0,
        "Hub height",
        "The hub of the turbine is this high above the ground.",
        "m",
        ge=1,
        le=300,
    )
    shear_exponent: float = setting(
        1 / 7,
        "Shear exponent",
        "The wind speed grows with height to this power. It is 1/7 on open land.",
        ge=0,
        le=1,
    )
    cut_in_ms: float = setting(
        3.0, "Cut-in speed", "The turbine gives nothing below this wind speed.", "m/s", ge=0, le=50
    )
    rated_ms: float = setting(
        12.0,
        "Rated speed",
        "The turbine gives its full power from this wind speed.",
        "m/s",
        gt=0,
        le=50,
    )
    cut_out_ms: float = setting(
        25.0, "Cut-out speed", "The turbine stops above this wind speed.", "m/s", gt=0, le=100
    )
    curve: Literal["cubic", "linear", "table"] = setting(
        "cubic",
        "Power curve",
        "Choose how the power rises from the cut-in to the rated speed, or enter the maker's "
        "table.",
    )
    table: tuple[CurvePoint, ...] = Field(default=(), max_length=500)
