"""Demand where there are no meters: classes of customers, and how their use grows."""

import re
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from engine.arrays import Floats
from engine.errors import quoted
from engine.model.base import PERCENT, Model, Name, setting

MOST_CLASSES = 40
_PERIOD = re.compile(r"(\d+)[-–](\d+)(?:[*×x](\d+\.?\d*))?")


def weights_of(text: str, count: int, first: int) -> Floats:
    """Of hours from 0, or months from 1: a number for each, or periods such as "18-23*4".

    A period of hours ends before its second number, and one of months ends with it.
    """
    parts, weights = re.sub(r"[,;]\s|;", " ", text).replace(",", ".").split(), np.zeros(count)
    if not parts:
        return np.ones(count)
    periods = [_PERIOD.fullmatch(part) for part in parts]
    if len(parts) == count and all(re.fullmatch(r"\d{1,9}\.?\d*", part) for part in parts):
        weights += list(map(float, parts))
    elif all(p and first <= int(p[1]) <= count and first <= int(p[2]) <= count for p in periods):
        for period in filter(None, periods):
            start, end = int(period[1]) - first, int(period[2])
            covered = (start + np.arange((end - start - 1) % count + 1)) % count
            weights[covered] = min(float(period[3] or 1), 1e9)
    if not weights.any():
        example = "1-12 6-9*2" if first else "6-8 18-23*4"
        raise ValueError(f'{quoted(text)} is no shape. Enter {count} numbers, or "{example}".')
    return weights


def _shape(count: int, first: int) -> AfterValidator:
    def checked(text: str) -> str:
        weights_of(text, count, first)
        return text.strip()

    return AfterValidator(checked)


Text = Annotated[str, Field(max_length=400), BeforeValidator(lambda given: f"{given or ''}")]
Hours = Annotated[Text, _shape(24, 0)]
Months = Annotated[Text, _shape(12, 1)]


class CustomerClass(Model):
    name: Name = setting(..., "Class", "The map and the lists call the class by this name.")
    percent: float = setting(
        0.0,
        "Share",
        "The buildings that get no class in another way are divided by these shares.",
        "percent",
        ge=0,
        le=100,
    )
    kwh_per_day: float = setting(
        0.2, "Energy", "One customer uses this on a day of use.", "kWh a day", gt=0, le=1e5
    )
    peak_kw: float = setting(
        0.1, "Peak", "One customer draws this at most. It sizes the lines.", "kW", gt=0, le=1e4
    )
    coincidence: float = setting(
        0.3,
        "Coincidence",
        "This share of its peak, from 0 to 1, falls at the village's peak.",
        ge=0,
        le=1,
    )
    hours: Hours = setting(
        "",
        "Hours",
        'The day has this shape: 24 numbers from midnight, or periods with weights, as in "6-8 '
        '18-23*4". If this is empty, all hours are equal.',
    )
    days: int = setting(7, "Days a week", "It uses power on this many days.", ge=1, le=7)
    months: Months = setting(
        "",
        "Months",
        'The year has this shape: 12 numbers from January, or periods, as in "1-12 6-9*2". If '
        "this is empty, all months are equal.",
    )
    is_home: bool = setting(False, "Home", "It counts as a household.")
    must_connect: bool = setting(False, "Must connect", "Every design connects this class.")
    least_roof_m2: float | None = setting(
        None,
        "Roof from",
        "A building with at least this much roof gets this class. It may be empty.",
        "m²",
        gt=0,
        le=1e7,
    )
    tags: Text = setting("", "Map tags", "A building that the map calls one of these is of it.")
    source: Text = setting("Entered", "Source", "The figures come from here.")


class Appliance(Model):
    customer_class: Name = setting(
        ..., "Class", "The appliances of a class replace its energy, its peak and its hours."
    )
    appliance: Name = setting(..., "Appliance", "This is the name of the appliance.")
    count: float = setting(1.0, "Count", "One customer has this many, on average.", gt=0, le=1e4)
    power_w: float = setting(..., "Power", "One of them draws this.", "W", gt=0, le=1e7)
    hours_per_day: float = setting(
        4.0, "Use", "One of them runs this long each day.", "h a day", gt=0, le=24
    )
    hours: Hours = setting("", "Between", 'It runs within these hours, such as "18-23".')


_LIGHTS, _HOME = "5-7 18-22*4 22-23*2", "0-24 5-8*2 8-18*2 18-22*9 22-23*4"
_TIER = "Multi-Tier Framework, second-hand; shape assumed"
_PEER = "Energy: Offgridplanner; the rest assumed"
_ASSUMED = "Assumed"


def _class(name: str, *figures: Any, **more: Any) -> CustomerClass:
    keys = "percent", "kwh_per_day", "peak_kw", "coincidence", "hours", "days", "source", "tags"
    return CustomerClass(name=name, **dict(zip(keys, figures, strict=False)), **more)


_SHOPS = "retail commercial kiosk shop supermarket convenience restaurant cafe bar hairdresser"
STANDARD_CLASSES = (
    _class("Home, tier 1", 25, 0.06, 0.03, 0.5, _LIGHTS, 7, _ASSUMED, is_home=True),
    _class("Home, tier 2", 50, 0.2, 0.05, 0.6, _HOME, 7, _TIER, is_home=True),
    _class("Home, tier 3", 16, 1.0, 0.2, 0.65, _HOME, 7, _TIER, is_home=True),
    _class("Home, tier 4", 1.4, 3.4, 0.8, 0.5, _HOME, 7, _TIER, is_home=True),
    _class("Home, tier 5", 0, 8.2, 2.0, 0.5, _HOME, 7, _TIER, is_home=True),
    _class("Shop", 7, 1.2, 0.25, 0.5, "0-24 8-18*2 18-22*4", 7, _PEER, _SHOPS),
    _class("School", 0, 16, 3, 0.3, "0-24 8-16*8", 5, _PEER, "school college", must_connect=True),
    _class(
        "Clinic",
        0,
        31,
        4,
        0.5,
        "0-24 8-20*2",
        7,
        _PEER,
        "clinic hospital doctors",
        must_connect=True,
    ),
    _class("Pump", 0, 9, 1.5, 0.1, "9-16", 7, _ASSUMED, "water_tower water_well"),
    _class("Mill", 0.3, 14.8, 7.5, 0.1, "9-17", 6, _PEER, "mill"),
    _class("Welder", 0.3, 7.8, 5.25, 0.1, "8-17", 6, _PEER, "workshop industrial"),
    _class("Tower", 0, 36, 2, 0.8, "", 7, _ASSUMED, "mast communications_tower"),
    _class("Street lights", 0, 3, 0.25, 1, "18-6", 7, "Power: CLOVER; the rest assumed"),
)
STANDARD_APPLIANCES = (
    Appliance(
        customer_class="Street lights",
        appliance="Street light",
        count=10,
        power_w=25,
        hours_per_day=12,
        hours="18-6",
    ),
)


class Demand(Model):
    case: Literal["low", "middle", "high"] = setting(
        "middle", "Case", "The plan is made for this case, and is then tried in the others."
    )
    low: float = setting(
        0.5,
        "Low case",
        "This share of the classes' energy is used. Meters often show far less than surveys.",
        PERCENT,
        ge=0.01,
        le=1,
    )
    high: float = setting(
        2.0, "High case", "This share of the classes' energy is used.", PERCENT, ge=1, le=100
    )
    first_uptake: float = setting(
        0.7,
        "Uptake at first",
        "This share of the customers buys power in the first year. It is assumed.",
        PERCENT,
        ge=0.01,
        le=1,
    )
    uptake_years: int = setting(
        3, "Full uptake after", "All of them buy power after this time.", "years", ge=1, le=50
    )
    growth: float = setting(
        0.03,
        "Growth",
        "A customer's use grows by this share each year. It is assumed.",
        PERCENT,
        ge=-0.2,
        le=0.3,
    )
    design_year: int = setting(
        10, "Lines sized for year", "The lines carry the demand of this year.", ge=1, le=100
    )
    by_roof: bool = setting(
        True,
        "Larger roofs use more",
        "The shares then go to the buildings in the order of their roofs, and else at random.",
    )
    classes: tuple[CustomerClass, ...] = Field(default=STANDARD_CLASSES, max_length=MOST_CLASSES)
    appliances: tuple[Appliance, ...] = Field(default=STANDARD_APPLIANCES, max_length=500)

    @property
    def factors(self) -> dict[str, float]:
        """Of the classes' energy, by case."""
        return {"low": self.low, "middle": 1.0, "high": self.high}
