"""Ledgers and financial settings, drawn at random."""

import numpy as np

from engine.economics.finance import Accounts
from engine.model.equipment import Economics
from engine.model.finance import Finance, Ledger


def random_accounts(seed):
    rng = np.random.default_rng(seed)
    years = int(rng.integers(5, 31))

    def later(mean):
        return [0, *rng.uniform(0.5 * mean, 1.5 * mean, years)]

    def maybe(most):
        return rng.uniform(0, most) * (rng.random() < 0.7)

    bought = np.array(later(20_000)) * (rng.random(years + 1) < 0.15)
    ledger = Ledger(
        capital={"Plant": [100_000, *bought[1:]], "=Lines": [30_000, *[0] * years]},
        running={"Fuel": later(6000), "O&M": later(2000)},
        sold_kwh=later(50_000),
        saved=later(maybe(3000)),
        paying=later(200),
        connections=220,
        home_kwh_per_month=9,
    )
    finance = Finance(
        tariff_per_kwh=rng.uniform(0.1, 1),
        monthly_charge=maybe(2),
        connection_fee=maybe(40),
        collection_loss=maybe(0.2),
        discount_rate=maybe(0.15),
        inflation=maybe(0.08),
        grant_share=maybe(0.3),
        grant_per_connection=maybe(150),
        loan_share=maybe(0.9),
        loan_rate=maybe(0.15),
        loan_years=int(rng.integers(1, 20)),
        tax_rate=maybe(0.4),
        depreciation_years=int(rng.integers(1, 15)),
    )
    return Accounts(ledger, finance, Economics())
