import numpy as np
import numpy_financial as npf
import pytest

from engine.economics.finance import Accounts, irr, price_stresses
from engine.model.equipment import Economics
from engine.model.finance import Finance, Ledger
from tests.support.accounts import random_accounts

# The yearly flows of REopt's own check.
REOPT = """-220900.22 120854.29 17235.64 17628.87 18031.05 18442.40 18863.12 19293.44 19733.57
20183.72 15287.83 21115.06 21596.72 22089.34 22593.19 23108.53 23635.62 24174.71 24726.09 25290.04
25866.84 26456.78 27060.17 27677.32 28308.52 28954.10"""
SMALL = Ledger(
    capital={"Plant": (1000, 0, 0)},
    running={"Fuel": (0, 100, 100)},
    sold_kwh=(0, 1000, 1000),
    paying=(0, 5, 5),
    connections=5,
    home_kwh_per_month=10,
)


def accounts(ledger, **settings):
    return Accounts(ledger, Finance(**{"inflation": 0, "discount_rate": 0} | settings), Economics())


def changed(own, **settings):
    return Accounts(own.ledger, own.finance.model_copy(update=settings), Economics())


def test_reopts_check_values():
    first, *later = map(float, REOPT.split())
    ledger = Ledger(capital={"PV": (-first, *[0] * 25)}, saved=(0, *later))
    own = accounts(ledger, discount_rate=0.083)
    assert own.npv == pytest.approx(85_660, abs=1)
    assert irr(own.cash_flow) == pytest.approx(0.1432, abs=5e-5)
    assert own.payback_years == pytest.approx(6.51, abs=5e-3)


def test_two_years_by_hand():
    own = accounts(
        SMALL,
        tariff_per_kwh=0.88,
        monthly_charge=2,
        connection_fee=20,
        collection_loss=0.1,
        inflation=0.1,
        grant_share=0.1,
        grant_per_connection=20,
        loan_share=0.6,
        loan_rate=0.1,
        loan_years=2,
        tax_rate=0.25,
        depreciation_years=2,
    )
    # Sales of (880 + 120) × 0.9 less 100 of fuel leave 800, and 400 is written off each year.
    assert own.cash_flow == pytest.approx([-700, 880 - 120, 968 - 142])
    # The loan of 420 takes 242 a year, of which 42 and 22 are interest.
    assert own.equity_flow == pytest.approx([-280, 880 - 109.5 - 242, 968 - 136.5 - 242])
    assert own.least_debt_cover == pytest.approx(770.5 / 242)
    assert own.npv == pytest.approx(-700 + 760 / 1.1 + 826 / 1.21)
    assert own.payback_years == pytest.approx(700 / 760)
    assert own.monthly_bill(0.88) == pytest.approx(10.8)


@pytest.mark.parametrize("seed", range(40))
def test_it_agrees_with_numpy_financial_and_its_solved_figures_give_an_npv_of_zero(seed):
    own = random_accounts(seed)
    assert own.npv == pytest.approx(npf.npv(own.discount_rate, own.cash_flow))
    for flow in (own.cash_flow, own.equity_flow):
        theirs = npf.irr(flow)
        assert irr(flow) == (None if np.isnan(theirs) else pytest.approx(theirs))
    payment = -npf.pmt(own.finance.loan_rate, own.loan_years, own.loan)
    assert own.debt_service[1] == pytest.approx(payment)
    assert changed(own, tariff_per_kwh=own.break_even_tariff).npv == pytest.approx(0, abs=1e-4)
    granted = changed(own, grant_share=0, grant_per_connection=own.needed_grant / 220)
    assert granted.npv == pytest.approx(0, abs=1e-4) if own.needed_grant else granted.npv >= 0


def test_inflation_alone_changes_no_present_value():
    flat, rising = (accounts(SMALL, discount_rate=0.1, inflation=own) for own in (0, 0.3))
    assert rising.npv == pytest.approx(flat.npv)
    assert rising.break_even_tariff == pytest.approx((1000 / (1 / 1.1 + 1 / 1.21) + 100) / 1000)


def test_what_does_not_exist_is_none():
    losing = accounts(SMALL, tariff_per_kwh=0.05)
    assert (irr(losing.cash_flow), losing.payback_years, losing.least_debt_cover) == (None,) * 3
    assert losing.npv == -1100  # at a rate of zero
    assert irr(accounts(SMALL, grant_share=1, tariff_per_kwh=1).cash_flow) is None
    assert accounts(Ledger(capital={"PV": (9, 0)}, saved=(0, 10))).break_even_tariff is None


def test_a_price_stress_changes_only_its_own_items():
    found = {name: accounts(own).lifetime_cost for name, own in price_stresses(SMALL).items()}
    assert found == pytest.approx({"Fuel costs 30% more": 1260, "Equipment costs 20% more": 1400})
