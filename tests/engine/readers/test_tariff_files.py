"""URDB's JSON, and a year of prices or outages."""

import json

import numpy as np
import pandas as pd
import pytest

from app import main
from engine.errors import InputError
from engine.readers.case import read_case
from engine.readers.series.hourly_values import read_outages, read_prices
from engine.readers.urdb import read_tariff

DAY = [[0] * 17 + [1] * 4 + [0] * 3] * 12
RATE = {
    "name": "Evening",
    "energyratestructure": [[{"rate": 0.1, "adj": 0.02, "max": 0}], [{"rate": 0.3, "sell": 0.05}]],
    "energyweekdayschedule": DAY,
    "energyweekendschedule": [[0] * 24] * 12,
    "flatdemandstructure": [[{"rate": 9, "max": 50}, {"rate": 7, "max": 1e38}]],
    "fixedchargefirstmeter": 120,
    "fixedchargeunits": "$/year",
}
VALUES = np.random.default_rng(0).uniform(-20, 300, 8760).round(2)


def read(document):
    return read_tariff(json.dumps(document).encode())


def table(heading, values, year=2023, step="h", **style):
    times = pd.date_range(f"{year}-01-01", periods=len(values), freq=step, name="time")
    return pd.Series(values, times, name=heading).to_csv(**style).encode()


def test_a_rate_is_read_in_any_wrapping_and_spelling():
    tariff = read(RATE)
    assert [(r.period, r.price_per_kwh, r.up_to) for r in tariff.energy] == [
        (1, 0.12, None),
        (2, 0.3, None),
    ]
    assert [rate.up_to_kw for rate in tariff.flat_demand] == [50, None]
    assert (tariff.fixed_per_month, tariff.export, tariff.not_modelled) == (10, "export price", ())
    camel = {
        "rateName": "Evening",
        "energyRateStrux": [{"energyRateTiers": tiers} for tiers in RATE["energyratestructure"]],
        "energyWeekdaySched": DAY,
        "energyWeekendSched": RATE["energyweekendschedule"],
        "flatDemandStrux": [{"flatDemandTiers": RATE["flatdemandstructure"][0]}],
        "fixedChargeFirstMeter": 10,
    }
    for document in ({"items": [RATE]}, {"urdb_response": RATE}, [RATE], camel):
        assert read(document) == tariff


def test_a_monthly_fuel_adjustment_is_added_in_its_months():
    tariff = read(RATE | {"fueladjustmentsmonthly": [0.01] + [0] * 11})
    prices = {rate.period: rate.price_per_kwh for rate in tariff.energy}
    assert [prices[tariff.energy_periods.weekdays[month][18]] for month in (0, 1)] == [0.31, 0.3]


def test_what_is_not_modelled_is_named(tmp_path, capsys):
    more = {"coincidentratestructure": [[{"rate": 2}]], "flatdemandunit": "kVA"}
    (tmp_path / "rate.json").write_text(json.dumps(RATE | more))
    assert main(["inspect", str(tmp_path / "rate.json")]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["kind"] == "tariff" and all(field in found["warnings"][0] for field in more)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"energyratestructure": None}, "energyratestructure: It is missing. Download"),
        ({"energyratestructure": [[{"rate": "cheap"}]]}, '"cheap" is not a number'),
        ({"energyratestructure": [[], []]}, "Period 0 has no tiers"),
        ({"energyratestructure": [[{"rate": 1, "max": 9}, {"rate": 1, "max": 5}]]}, '"max" must'),
        ({"energyweekendschedule": None}, "energyweekendschedule: It is missing"),
        ({"energyweekdayschedule": [[0] * 23] * 12}, "12 months of 24 hours"),
        ({"energyweekdayschedule": [[0.5] * 24] * 12}, "which has no rate. Use 0 to 1."),
        ({"demandratestructure": [[{"rate": 3}]]}, "demandweekdayschedule: It is missing"),
        ({"fixedchargeunits": "$/week"}, "fixedchargeunits"),
        ({"lookbackpercent": 80}, "lookbackpercent: Enter a share from 0 to 1"),
        ({"items": [RATE, RATE]}, "The file has 2 tariffs."),
    ],
)
def test_a_broken_rate_is_refused_with_its_field_and_the_remedy(change, words):
    with pytest.raises(InputError, match=words):
        read(RATE | change)


@pytest.mark.parametrize(
    ("name", "field"),
    [("no_rate", "energyratestructure"), ("no_schedule", "energyweekdayschedule")],
)
def test_the_command_refuses_the_broken_files(shared, capsys, name, field):
    tariff = shared / f"supply/tariffs/broken_{name}.json"
    assert main(["bill", str(shared / "files/load/reopt_site3_8760.csv"), str(tariff)]) == 2
    assert capsys.readouterr().err.startswith(f"{tariff}: {field}: ")


@pytest.mark.parametrize("seed", range(30))
def test_no_value_in_any_field_gives_anything_but_a_tariff_or_a_refusal(seed):
    rng = np.random.default_rng(seed)
    odd = [None, True, -1, 1e400, 10**400, "x", [], {}, [[]], [{}], [[{"rate": []}]], [[None]] * 12]
    fields = [
        *RATE,
        "lookbackmonths",
        "lookbackrange",
        "flatdemandmonths",
        "fueladjustmentsmonthly",
    ]
    for field in fields:
        try:
            tariff = read(RATE | {"lookbackpercent": 0.5, field: odd[rng.integers(len(odd))]})
        except InputError as error:
            assert str(error).endswith(".")
        else:
            assert tariff.energy


@pytest.mark.parametrize(
    ("heading", "divisor", "style"),
    [
        ("Price (EUR/MWh)", 1000, {}),
        ("Preis ct/kWh", 100, {"sep": ";", "decimal": ","}),
        ("price", 1, {}),
    ],
)
def test_prices_keep_their_sign_and_take_their_unit(heading, divisor, style):
    prices, notes = read_prices(table(heading, VALUES, **style))
    assert prices.values == pytest.approx(VALUES / divisor)
    assert bool(notes) == (divisor == 1)


def test_prices_of_quarter_hours_are_averaged_and_keep_their_weekdays():
    prices, _ = read_prices(table("price per kWh", np.repeat(VALUES, 4), step="15min"), 2018)
    assert prices.values[:48] == pytest.approx(VALUES[24:72])  # 2023 began on a Sunday


def test_a_series_of_outages_must_say_what_1_means():
    is_down = 1 * (VALUES > 280)
    for heading, values in (("outage", is_down), ("grid_available", 1 - is_down)):
        assert (read_outages(table(heading, values))[0].values == is_down).all()
    for raw, words in (
        (table("grid", is_down), 'Head the column "outage"'),
        (table("outage", VALUES), "other values than 0 and 1"),
        (table("outage", is_down[:2000]), "whole year"),
    ):
        with pytest.raises(InputError, match=words):
            read_outages(raw)


def test_a_case_names_its_tariff_prices_and_outages(tmp_path):
    (tmp_path / "rate.json").write_text(json.dumps(RATE))
    (tmp_path / "prices.csv").write_bytes(table("price per MWh", VALUES))
    (tmp_path / "outages.csv").write_bytes(table("outage", 1 * (VALUES > 280)))
    (tmp_path / "case.toml").write_text(
        'format = 2\n[supply.tariff]\nfile = "rate.json"\nexport = "none"\n'
        'hourly_prices = "prices.csv"\n[supply.weak_grid]\nseries = "outages.csv"\n'
    )
    supply = read_case(tmp_path / "case.toml").project.supply
    assert (supply.tariff.name, supply.tariff.export) == ("Evening", "none")
    assert supply.tariff.hourly_prices.values == pytest.approx(VALUES / 1000)
    assert supply.weak_grid.kind == "uploaded series" and supply.weak_grid.series.values.any()
    (tmp_path / "case.toml").write_text('[supply]\ntariff = "rate.json"')
    assert read_case(tmp_path / "case.toml").project.supply.tariff == read(RATE)
