"""The measures in a resident's words. A workshop offers only those that are here."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from components.workshop.language import Language
from engine.model.goals import GOALS
from engine.model.project import Project
from engine.model.result import Design
from engine.studies.plant_kpis import KPIS
from engine.studies.study import CURRENCY, FrontInfo, Measure
from engine.workshop.questions import GOAL_TITLES

GROUPS = ("Residents", "Operator", "Funders")
NEEDS = ("Power for everyone, at all hours", "Bills that people can pay", "Clean air and climate")
IN_BETWEEN, CHEAPER, COSTLIER = "In between", "Middle, cheaper", "Middle, more expensive"


class Words(NamedTuple):
    icon: str
    title: str
    sentence: str
    best: str = ""  # the name of the plan that is best at it


_FIRST, _LATER, _CLEAN, _FIRM = (
    "Cheapest to build",
    "Cheapest over time",
    "Cleanest",
    "Most reliable",
)
_SMOKE, _NO_FUEL = "Smoke that harms people's lungs.", "How much of the electricity needs no fuel."
_MISSING = "Electricity that people need and do not get."
_WORDS = {
    "investment": Words("coins", "Cost to build", "What must be paid at the start.", _FIRST),
    "cost network_cost": Words(
        "pole", "Cost of the lines", "What the lines cost to build.", _FIRST
    ),
    "lifetime_cost": Words(
        "coins", "Cost over all years", "All that is paid, at the start and in later years.", _LATER
    ),
    "yearly_cost": Words(
        "coins", "Cost each year", "What it costs to own and to run in one year.", _LATER
    ),
    "expected_cost_per_h": Words(
        "coins", "Usual cost", "What one hour of supply costs on average.", _LATER
    ),
    "cvar_per_h": Words(
        "warning", "Cost in bad hours", "What one hour costs when things go badly.", "Least risk"
    ),
    "monthly_bill": Words(
        "bill", "Monthly bill", "What a typical home pays each month.", "Lowest bill"
    ),
    "yearly_bill": Words(
        "bill", "Yearly bill", "What is paid to the power company in one year.", "Lowest bill"
    ),
    "lcoe_per_kwh": Words(
        "bill", "Cost of one kWh", "What each unit of electricity costs to make."
    ),
    "needed_grant": Words(
        "coins", "Grant needed", "Money that must be given, and is not paid back."
    ),
    "households": Words("house", "Homes connected", "How many homes get a line.", "Most homes"),
    "connected": Words(
        "house", "Buildings connected", "How many buildings get a line.", "Most homes"
    ),
    "unconnected": Words(
        "house", "Buildings left out", "How many buildings get no line.", "Most homes"
    ),
    "saidi_h": Words(
        "clock", "Hours without power", "How long the power is off in one year.", _FIRM
    ),
    "saifi": Words("bulb", "Power cuts", "How often the power goes off in one year.", _FIRM),
    "unserved_kwh unserved_share": Words("bulb", "Missing power", _MISSING, _FIRM),
    "not_supplied_kwh": Words("bulb", "Missing power, with breakdowns", _MISSING, _FIRM),
    "survived_h backup_gap_h": Words(
        "battery",
        "Backup time",
        "How long important things keep running when the grid is off.",
        _FIRM,
    ),
    "voltage_deviation voltage_drop": Words(
        "wave", "Uneven voltage", "It makes lights dim, and harms machines.", "Steadiest voltage"
    ),
    "losses_kwh losses_kw": Words(
        "bolt",
        "Power lost in the lines",
        "Electricity that warms the wires and reaches nobody.",
        "Least waste",
    ),
    "spilled_kwh": Words(
        "sun", "Unused sun and wind", "Electricity that is made when nobody can use it."
    ),
    "fuel_l": Words(
        "fuel", "Diesel burnt", "How much fuel must be bought and brought here.", _CLEAN
    ),
    "co2_t": Words(
        "cloud", "Climate pollution", "The CO₂ that warms the planet, over all years.", _CLEAN
    ),
    "sox_kg": Words("cloud", "Sulphur smoke", _SMOKE, _CLEAN),
    "nox_kg": Words("cloud", "Nitrogen smoke", _SMOKE, _CLEAN),
    "pollutant_cost_per_day": Words("cloud", "Air pollution", _SMOKE, _CLEAN),
    "renewable_share": Words("sun", "Power from sun and wind", _NO_FUEL, _CLEAN),
    "renewable_capacity_share": Words("sun", "Share of panels and turbines", _NO_FUEL),
    "renewable_hours_share": Words("sun", "Hours with no diesel", _NO_FUEL, _CLEAN),
    "renewables_short_share": Words(
        "fuel", "Need beyond sun and wind", "Electricity that needs fuel, or is missing."
    ),
    "area_m2": Words("land", "Land used", "The ground that the equipment takes."),
    "access_gap": Words(
        "house", "Power for everyone", "Enough electricity, from what the place itself has."
    ),
    "competitiveness_gap": Words("coins", "Low cost", "Electricity that people can pay for."),
    "security_gap": Words("bulb", "Reliable power", "Few and short power cuts."),
    "sustainability_gap": Words(
        "cloud", "Clean air", "Little smoke, and little harm to the climate."
    ),
}
WORDS = {key: words for keys, words in _WORDS.items() for key in keys.split()}
# Of the goals and the KPIs of the QFD house, by the paper's titles.
PLAIN_TITLES = {m.title: WORDS[m.key].title for m in KPIS} | {
    title: WORDS[f"{goal}_gap"].title for goal, title in zip(GOALS, GOAL_TITLES, strict=True)
}
UNITS = {
    "l a year": "{amount} litres a year",
    "h a year": "{amount} hours a year",
    "kWh a year": "{amount} kWh a year",
    "a year": "{amount} times a year",
    "h": "{amount} hours",
    "t": "{amount} tonnes",
    f"{CURRENCY} a month": "{amount} a month",
    f"{CURRENCY} a day": "{amount} a day",
    f"{CURRENCY}/h": "{amount} an hour",
}
# Of each group of keys, a card shows the first that the front has.
_ON_CARDS = (
    "households connected",
    "monthly_bill",
    "investment network_cost cost",
    "saidi_h",
    "fuel_l",
    "lifetime_cost yearly_cost expected_cost_per_h",
    "yearly_bill cvar_per_h",
    "survived_h unserved_share unserved_kwh",
    "co2_t pollutant_cost_per_day",
    "losses_kwh losses_kw",
    "voltage_deviation voltage_drop",
)
_MOST_ON_A_CARD = 5
_OF_A_VILLAGE = ("households", "monthly_bill", "investment")
_NOTICED = 0.05  # a smaller difference earns a plan no name


def first_criteria(info: FrontInfo) -> list[Measure]:
    if all(key in info.measures for key in _OF_A_VILLAGE):
        return [info.measures[key] for key in _OF_A_VILLAGE]
    return list(info.objectives)


def card_measures(info: FrontInfo, designs: Sequence[Design]) -> list[Measure]:
    """A figure that is zero for all of these designs is left out."""
    keys = (next((key for key in own.split() if key in info.measures), "") for own in _ON_CARDS)
    used = [key for key in keys if key and any(design.value(key) for design in designs)]
    return [info.measures[key] for key in used[:_MOST_ON_A_CARD]]


def names_of(info: FrontInfo, designs: Sequence[Design]) -> list[str]:
    """Each is named for the first thing that it is best at."""
    names = [""] * len(designs)
    criteria = first_criteria(info)
    for measure in (*criteria, *card_measures(info, designs)):
        values = np.array([design.value(measure.key) for design in designs])
        order, name = (
            np.argsort(-values if measure.higher_is_better else values),
            WORDS[measure.key].best,
        )
        # What the list was not chosen for must stand out from the next best too.
        lead = np.ptp(values) if measure in criteria else np.ptp(values[order[:2]]) / 4
        if lead > _NOTICED * np.abs(values).max() and not names[order[0]] and name not in names:
            names[order[0]] = name
    price = next(
        (key for key in ("investment", "network_cost", "cost") if key in info.measures), ""
    )
    if price and len(rest := [at for at, name in enumerate(names) if not name]) > 1:
        rest.sort(key=lambda at: designs[at].value(price))
        names[rest[0]], names[rest[-1]] = CHEAPER, COSTLIER
    return [name or IN_BETWEEN for name in names]


def has_figure(measure: Measure) -> bool:
    """A goal's score says nothing to a resident."""
    return "baseline" not in measure.unit


def figure(measure: Measure, value: float, project: Project, _: Language) -> str:
    """A count is exact, and all else has three digits."""
    shown, unit = measure.shown(value), measure.unit
    shown = round(shown) if unit in ("h", "h a year") and shown >= 2 else shown
    amount = _.number(shown if shown == round(shown) and not unit else float(f"{shown:.3g}"))
    if unit.startswith(CURRENCY):
        amount = _.number(shown, "#,##0.00") if 0.1 <= abs(shown) < 100 else amount
        amount += f"\N{NO-BREAK SPACE}{project.economics.currency}"
    elif unit.startswith("%"):
        amount += "\N{NO-BREAK SPACE}%"
    elif unit and unit not in UNITS:
        amount += f"\N{NO-BREAK SPACE}{unit}"
    return _(UNITS[unit], amount=amount) if unit in UNITS else amount
