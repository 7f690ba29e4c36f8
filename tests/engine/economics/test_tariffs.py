"""Bills, against PySAM, REopt's published run and hand calculations."""

import csv
import json

import numpy as np
import pytest
from PySAM import Utilityrate5

from app import main
from engine.economics.tariffs import Biller, Calendar, tariff_faults
from engine.model.tariff import Tariff
from engine.readers.urdb import read_tariff

YEAR = Calendar.of(2018)
EVENINGS = [1] * 17 + [2] * 4 + [1] * 3


def billed(load_kw, year=YEAR, **tariff):
    return Biller(Tariff(**tariff), year, 0.1).bill(np.ones(len(year.hour)) * load_kw)


def test_the_command_gives_every_reference_bill_to_the_cent(shared, capsys):
    rows = list(csv.DictReader((shared / "supply/bills.csv").read_text().splitlines()))
    assert len(rows) == 22
    for row in rows:
        load, tariff = shared / "files/load" / row.pop("load"), row.pop("tariff")
        assert (
            main(["bill", str(load), str(shared / "supply/tariffs" / tariff), "--year=2018"]) == 0
        )
        wanted = {part: float(amount) for part, amount in row.items()}
        assert json.loads(capsys.readouterr().out) == pytest.approx(wanted, abs=0.011), tariff


def test_a_leap_year_with_no_leap_day_is_billed_as_by_reopt(shared):
    load_kw = np.loadtxt(shared / "supply/site3.csv", delimiter=",", skiprows=1)[:, 0]
    tariff = read_tariff((shared / "supply/tariffs/ladwp_a2.json").read_bytes())
    bill = Biller(tariff, Calendar.of(2020)).bill(load_kw).yearly()
    assert bill["energy"] == pytest.approx(51_045.12, abs=0.011)
    assert bill["flat_demand"] + bill["tou_demand"] == pytest.approx(18_520.50, abs=0.011)


def by_pysam(tariff, load_kw, output_kw):
    model = Utilityrate5.new()
    is_netted = tariff.export == "net metering"
    rates = {
        "en_electricity_rates": 1,
        "rate_escalation": [0],
        "ur_metering_option": 0 if is_netted else 2,
        "ur_nm_yearend_sell_rate": tariff.export_price_per_kwh,
        "ur_nm_credit_month": 11,
        "ur_nm_credit_rollover": 0,
        "ur_monthly_fixed_charge": tariff.fixed_per_month,
        "ur_ec_sched_weekday": tariff.energy_periods.weekdays,
        "ur_ec_sched_weekend": tariff.energy_periods.weekends,
        "ur_ec_tou_mat": [
            [
                rate.period,
                [other.period for other in tariff.energy[: row + 1]].count(rate.period),
                rate.up_to or 1e38,
                0,
                rate.price_per_kwh,
                0 if is_netted else rate.export_price_per_kwh or tariff.export_price_per_kwh,
            ]
            for row, rate in enumerate(tariff.energy)
        ],
        "ur_dc_enable": 1,
        "ur_dc_flat_mat": [[m, 1, 1e38, tariff.flat_demand[0].price_per_kw] for m in range(12)],
        "ur_dc_sched_weekday": [[1] * 24] * 12,
        "ur_dc_sched_weekend": [[1] * 24] * 12,
        "ur_dc_tou_mat": [[1, 1, 1e38, 0]],
    }
    model.assign(
        {
            "Lifetime": {
                "analysis_period": 1,
                "inflation_rate": 0,
                "system_use_lifetime_output": 0,
            },
            "Load": {"load": load_kw.tolist()},
            "SystemOutput": {"gen": output_kw.tolist(), "degradation": [0]},
            "ElectricityRates": rates,
        }
    )
    model.execute()
    return np.array(model.Outputs.year1_monthly_utility_bill_w_sys)


RATES = {
    "flat": {"energy": [{"price_per_kwh": 0.2}]},
    "tiers": {"energy": [{"price_per_kwh": 0.1, "up_to": 900}, {"price_per_kwh": 0.25}]},
    "time of use": {
        "energy": [
            {"price_per_kwh": 0.1},
            {"period": 2, "price_per_kwh": 0.3},
        ],
        "energy_periods": {"weekdays": [1] * 11 + [2] * 8 + [1] * 5},
    },
}


@pytest.mark.parametrize("pv_kw", [6, 14, 40])
@pytest.mark.parametrize("export", ["export price", "net metering"])
@pytest.mark.parametrize("rates", RATES)
def test_exports_are_billed_as_by_pysam(rates, export, pv_kw):
    rng = np.random.default_rng(pv_kw)
    season = 1 - 0.6 * np.cos(np.arange(8760) * 2 * np.pi / 8760)
    output_kw = pv_kw * np.sin((YEAR.hour - 6) * np.pi / 12).clip(0) * season * rng.random(8760)
    load_kw = rng.uniform(1, 5, 8760)
    tariff = Tariff(
        **RATES[rates],
        export=export,
        export_price_per_kwh=0.04,
        fixed_per_month=12,
        flat_demand=[{"price_per_kw": 7}],
    )
    ours = Biller(tariff, YEAR).bill(load_kw - output_kw).total
    assert ours == pytest.approx(by_pysam(tariff, load_kw, output_kw), abs=0.005)


def test_a_surplus_passes_to_the_period_that_gets_its_hours():
    energy = [{"price_per_kwh": 0.1}, {"period": 2, "price_per_kwh": 0.3}]
    months = [[1] * 24] + [[2] * 24] * 11
    bill = billed(
        np.where(YEAR.month == 0, -0.5, 1),
        energy=energy,
        energy_periods={"weekdays": months, "weekends": months},
        export="net metering",
    )
    assert bill.energy[:3] == pytest.approx([0, 0.3 * (672 - 372), 0.3 * 744])


def test_daily_tiers_daily_charges_and_minimums_by_hand():
    tiers = [{"price_per_kwh": 0.1, "up_to": 10, "unit": "kWh a day"}, {"price_per_kwh": 0.2}]
    bill = billed(1, energy=tiers, fixed_per_day=0.5, minimum_per_day=5, minimum_per_year=2000)
    assert (bill.energy[1], bill.fixed[1]) == pytest.approx((28 * (1 + 14 * 0.2), 14))
    assert bill.total[:2] == pytest.approx([155, 140]) and bill.yearly()["total"] == 2000


def test_hourly_prices_replace_the_rates_and_no_export_earns_nothing():
    prices = np.where(YEAR.hour == 12, -0.05, 0.2)
    bill = billed(np.where(YEAR.hour == 0, -3, 1), hourly_prices=prices, export_price_per_kwh=1)
    assert bill.yearly()["total"] == pytest.approx(365 * (22 * 0.2 - 0.05))


def test_a_leap_day_is_billed_where_the_load_has_it():
    assert billed(1, Calendar.of(2024, 8784)).energy[1] == pytest.approx(29 * 24 * 0.1)


def test_a_painted_period_with_no_price_and_a_double_tier_are_named():
    tariff = Tariff(energy=[{"price_per_kwh": 0.1}] * 2, energy_periods={"weekends": EVENINGS})
    assert [str(fault) for fault in tariff_faults(tariff)] == [
        "energy: Period 2 has hours but no price. Add its price, or paint over it.",
        "energy row 2 period: An earlier row has the same period and limit. Change or delete one.",
    ]
