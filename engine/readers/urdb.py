"""A tariff from the JSON of OpenEI's Utility Rate Database (URDB)."""

import math
from collections.abc import Iterator
from typing import Any

from engine.errors import Fault, InputError, quoted
from engine.model.base import validated
from engine.model.tariff import MONTHS, MOST_PERIODS, Tariff, TierUnit
from engine.readers.series.json_series import parse_json
from engine.readers.tables.text import decode

Rate = dict[str, Any]
LARGEST_BYTES = 5_000_000
_NO_LIMIT = 1e9
_TIER_UNITS: dict[str, TierUnit] = {
    "kwh": "kWh",
    "kwh daily": "kWh a day",
    "kwh/kw": "kWh for each kW",
}
# The database's own download spells some fields differently from its API.
_SPELLINGS = {
    "energyratestrux": "energyratestructure",
    "demandratestrux": "demandratestructure",
    "flatdemandstrux": "flatdemandstructure",
    "energyweekdaysched": "energyweekdayschedule",
    "energyweekendsched": "energyweekendschedule",
    "demandweekdaysched": "demandweekdayschedule",
    "demandweekendsched": "demandweekendschedule",
    "flatdemandunits": "flatdemandunit",
    "demandrateunits": "demandrateunit",
    "ratename": "name",
    "utilityname": "utility",
}
_NOT_MODELLED = {
    "coincidentratestructure": "a charge on the utility's own peak",
    "coincidentratestrux": "a charge on the utility's own peak",
    "demandreactivepowercharge": "a charge on reactive power",
    "demandratchetpercentage": "a ratchet for each month",
    "fixedchargeeaaddl": "a charge for each further meter",
    "energyattrs": "notes on energy charges",
    "demandattrs": "notes on demand charges",
    "fixedattrs": "notes on fixed charges",
    "energykeyvals": "notes on energy charges",
    "demandkeyvals": "notes on demand charges",
    "fixedkeyvals": "notes on fixed charges",
}
_STRUCTURES = ("energyratestructure", "demandratestructure", "flatdemandstructure")


def _refusal(field: str, message: str) -> InputError:
    return InputError(Fault(message, (field,)))


def _lowered(given: Rate) -> Rate:
    keys = (key.lower() for key in given)
    return {
        _SPELLINGS.get(k, k): v for k, v in zip(keys, given.values(), strict=True) if v is not None
    }


def _unwrapped(document: Any) -> Rate:
    for _ in range(6):
        if isinstance(document, list):
            if len(document) != 1:
                raise InputError(f"The file has {len(document):,} tariffs. Download exactly one.")
            document = document[0]
        elif isinstance(document, dict):
            rate = _lowered(document)
            inner = rate.keys() & {"items", "urdb_response", "electrictariff"}
            if not inner:
                return rate
            document = rate[min(inner)]
    return {}


def is_urdb(document: Any) -> bool:
    several = document.get("items") if isinstance(document, dict) else document
    try:
        rate = _unwrapped(several[:1] if isinstance(several, list) else document)
    except InputError:
        return False
    return bool(rate.keys() & {*_STRUCTURES, "energyweekdayschedule"})


def _number(given: Any, field: str, where: str = "") -> float:
    try:
        if not isinstance(given, bool) and math.isfinite(number := float(given)):
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    raise _refusal(field, f"{where}{quoted(given)} is not a number. Enter one, such as 0.12.")


def _tiers(rate: Rate, field: str) -> Iterator[tuple[int, float | None, float, Rate]]:
    """Each tier's period from 1, its end, its price, and all its keys."""
    periods = rate.get(field, [])
    if not isinstance(periods, list) or len(periods) > MOST_PERIODS:
        raise _refusal(field, f"Give a list of at most {MOST_PERIODS} periods, each with tiers.")
    for period, tiers in enumerate(periods):
        tiers = next(iter(tiers.values()), None) if isinstance(tiers, dict) else tiers
        if not (tiers and isinstance(tiers, list) and all(isinstance(t, dict) for t in tiers)):
            raise _refusal(field, f'Period {period} has no tiers. Give it one with a "rate".')
        last_end = 0.0
        for number, tier in enumerate(map(_lowered, tiers), 1):
            where = f"Period {period}, tier {number}: "
            if not tier.keys() & {"rate", "adj"} and field == "energyratestructure":
                raise _refusal(field, f'{where}It has no "rate". Add the price from your bill.')
            price, adjustment, end = (
                _number(tier.get(key, 0), field, where) for key in ("rate", "adj", "max")
            )
            if end and not last_end < end:
                raise _refusal(field, f'{where}Its "max" must be above that of the tier before.')
            is_last = number == len(tiers) or not 0 < end < _NO_LIMIT
            yield period + 1, None if is_last else end, round(price + adjustment, 12), tier
            if is_last:
                break
            last_end = end


def _periods(given: Any, count: int, field: str, periods: int) -> list[int]:
    if not isinstance(given, list) or len(given) != count:
        shape = "12 months" if field == "flatdemandmonths" else "12 months of 24 hours"
        raise _refusal(field, f"It is missing or not whole. Give a period for each of {shape}.")
    for period in given:
        if _number(period, field) not in range(periods):
            raise _refusal(
                field,
                f"It names period {quoted(period)}, which has no rate. Use 0 to {periods - 1}.",
            )
    return [int(float(period)) + 1 for period in given]


def _schedules(rate: Rate, kind: str) -> dict[str, list[list[int]]]:
    periods, found = len(rate.get(f"{kind}ratestructure", [])), {}
    for days in ("weekday", "weekend") if periods else ():
        given = rate.get(field := f"{kind}{days}schedule")
        months = given if isinstance(given, list) and len(given) == MONTHS else [None]
        found[f"{days}s"] = [_periods(day, 24, field, periods) for day in months]
    return found


def _energy(rate: Rate) -> Iterator[Rate]:
    for period, end, price, tier in _tiers(rate, field := "energyratestructure"):
        unit = _TIER_UNITS.get(str(tier.get("unit", "kWh")).lower())
        if end and not unit:
            raise _refusal(
                field,
                f"Tiers in {quoted(tier['unit'])} are not modelled. Give their limits in kWh, kWh "
                "daily or kWh/kW.",
            )
        sell = _number(tier["sell"], field) if "sell" in tier else None
        row = {"period": period, "price_per_kwh": price, "up_to": end, "unit": unit or "kWh"}
        yield row | {"export_price_per_kwh": sell}


def _demand(rate: Rate, field: str) -> list[Rate]:
    tiers = _tiers(rate, field)
    return [{"period": at, "up_to_kw": end, "price_per_kw": price} for at, end, price, _ in tiers]


def _charge(rate: Rate, field: str, units_field: str, old_field: str) -> tuple[str, float]:
    """Its time, such as "day", and its amount."""
    if field not in rate:
        return "month", _number(rate.get(old_field, 0), old_field)
    time = str(rate.get(units_field, "$/month")).rpartition("/")[2].lower()
    if time not in ("day", "month", "year"):
        raise _refusal(units_field, f"{quoted(time)} is not known. Use $/day, $/month or $/year.")
    return time, _number(rate[field], field)


def _fixed_and_minimum(rate: Rate) -> dict[str, float]:
    time, amount = _charge(rate, "fixedchargefirstmeter", "fixedchargeunits", "fixedmonthlycharge")
    fixed = (
        {"fixed_per_month": amount / MONTHS} if time == "year" else {f"fixed_per_{time}": amount}
    )
    time, amount = _charge(rate, "mincharge", "minchargeunits", "minmonthlycharge")
    yearly = _number(rate.get("annualmincharge", 0), "annualmincharge")
    return fixed | {"minimum_per_year": yearly} | {f"minimum_per_{time}": amount}


def _ratchet(rate: Rate) -> Rate:
    share = _number(rate.get("lookbackpercent", 0), "lookbackpercent")
    if not 0 <= share <= 1:
        raise _refusal("lookbackpercent", "Enter a share from 0 to 1, such as 0.8.")
    months = rate.get("lookbackmonths") or [False] * MONTHS
    if not isinstance(months, list) or len(months) != MONTHS:
        raise _refusal("lookbackmonths", "Give true or false for each of the 12 months.")
    found = {
        "ratchet_share": share,
        "ratchet_range": round(_number(rate.get("lookbackrange", 0), "lookbackrange")),
        "ratchet_months": [at for at, counts in enumerate(months, 1) if counts],
    }
    return found if share else {}


def _with_monthly_adjustment(rate: Rate, tariff: Rate) -> Rate:
    """Where fuel is adjusted month by month, each period becomes one for each adjustment."""
    given = rate.get(field := "fueladjustmentsmonthly") or [0] * MONTHS
    if not isinstance(given, list) or len(given) != MONTHS:
        raise _refusal(field, "Give an amount for each of the 12 months.")
    added = [_number(amount or 0, field) for amount in given]
    if not any(added):
        return tariff
    numbers: dict[tuple[int, float], int] = {}
    schedules = {
        days: [
            [numbers.setdefault((period, more), len(numbers) + 1) for period in day]
            for day, more in zip(months, added, strict=True)
        ]
        for days, months in tariff["energy_periods"].items()
    }
    if len(numbers) > MOST_PERIODS:
        raise _refusal(field, "It makes too many periods. Give each month the year's mean.")
    rows = [
        row | {"period": number, "price_per_kwh": round(row["price_per_kwh"] + more, 12)}
        for (period, more), number in numbers.items()
        for row in tariff["energy"]
        if row["period"] == period
    ]
    return tariff | {"energy": rows, "energy_periods": schedules}


def _not_modelled(rate: Rate) -> Iterator[str]:
    for field, what in _NOT_MODELLED.items():
        given = rate.get(field)
        if any(given) if isinstance(given, list) else given:
            yield f"{field}: {what}"
    for field, structure in (
        ("flatdemandunit", "flatdemandstructure"),
        ("demandrateunit", "demandratestructure"),
    ):
        unit = str(rate.get(field) or "kW")
        if rate.get(structure) and unit.lower() != "kw":
            yield f"{field}: demand in {quoted(unit)} is billed as kW a month"
    if str(rate.get("dgrules", "")).lower() == "buy all sell all":
        yield "dgrules: all output is sold, and all load is bought"


def read_tariff(raw: bytes) -> Tariff:
    if len(raw) > LARGEST_BYTES:
        raise InputError("The file is too large for one tariff. Download exactly one.")
    return tariff_of(parse_json(decode(raw, [])))


def tariff_of(document: Any) -> Tariff:
    rate = _unwrapped(document)
    if not (energy := list(_energy(rate))):
        raise _refusal(
            "energyratestructure",
            "It is missing. Download the tariff's JSON from OpenEI, or fill in the form instead.",
        )
    rules = str(rate.get("dgrules", "")).lower()
    is_netted = rules == "net metering" or rate.get("usenetmetering") is True
    is_sold = any(row["export_price_per_kwh"] for row in energy)
    tariff = {
        "name": ": ".join(str(rate[key]) for key in ("utility", "name") if key in rate)[:200],
        "energy": energy,
        "energy_periods": _schedules(rate, "energy"),
        "demand": _demand(rate, "demandratestructure"),
        "demand_periods": _schedules(rate, "demand"),
        "flat_demand": _demand(rate, "flatdemandstructure"),
        "export": "net metering" if is_netted else "export price" if is_sold else "none",
        "not_modelled": list(_not_modelled(rate)),
        **_fixed_and_minimum(rate),
        **_ratchet(rate),
    }
    if seasons := len(rate.get("flatdemandstructure", [])):
        given = rate.get("flatdemandmonths", [0] * MONTHS if seasons == 1 else None)
        tariff["seasons"] = _periods(given, MONTHS, "flatdemandmonths", seasons)
    return validated(Tariff, _with_monthly_adjustment(rate, tariff))


def tariff_notes(tariff: Tariff) -> list[str]:
    """What a planner must know of any bill that is worked out from it."""
    notes = []
    if tariff.not_modelled:
        notes.append(
            f"These fields of the tariff are not modelled: {'; '.join(tariff.not_modelled)}."
        )
    if tariff.demand or tariff.flat_demand:
        notes.append("Peaks are hourly means, so a charge on the 15-minute peak is understated.")
    return notes
