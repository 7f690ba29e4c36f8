"""The battery's plan and its cutting planes, against the same problem in scipy's linprog."""

import numpy as np
import pytest
from scipy.optimize import linprog

from engine.physics import battery_plan as bp

DAYS = 16
HOURS = 24 * DAYS


def drawn(seed):
    """The last day is so expensive, and the first so cheap, that the year starts empty."""
    rng, hour = np.random.default_rng(seed), np.arange(HOURS)
    outputs = np.array([rng.uniform(2, 9, HOURS), rng.random(HOURS), rng.random(HOURS) ** 2])
    buy = rng.choice([0.1, 0.15, 0.3], HOURS) if seed % 2 else rng.uniform(0.08, 0.3, HOURS)
    buy[:24], buy[-24:], outputs[0, -24:] = 0.06, 3.0, 60
    is_up = (rng.random(HOURS) > 0.1 * (seed % 3)) | (hour < 24) | (hour >= HOURS - 24)
    prices = bp.Prices(
        is_up * 2.0,
        is_up * 70.0,
        is_up * 0.05,
        is_up * buy,
        4.0,
        9.0,
        0.01 * (seed % 4 == 0),
        hour // (HOURS // 2),
        1 * (hour % 24 > 16),
        rng.uniform(0, 0.5, (2, 2)),
    )
    return outputs, prices, rng


def point(rng, efficiency):
    store = bp.Store(rng.uniform(1, 20), rng.uniform(1, 6), efficiency, rng.uniform(0, 4))
    return rng.uniform(0, 8, 2), rng.uniform(2, 8, (2, 2)), store


def by_linprog(net_kw, prices, caps_kw, store):
    from scipy.sparse import bmat, eye_array

    one, limit_kw = eye_array(HOURS), prices.import_kw
    step = one - eye_array(HOURS, k=-1) - eye_array(HOURS, k=HOURS - 1)
    caps = caps_kw[prices.month, 0], caps_kw[prices.month, prices.cap_slot]
    excess = prices.excess_price[prices.month, 0], prices.excess_price[prices.month, 1]
    # Bought, sold, genset, unserved, taken, given, charge, and what exceeds each cap.
    rows = [
        [-one, one, -one, -one, one, -one, None, None, None],
        [None, None, None, None, -store.efficiency * one, one / store.efficiency, step, None, None],
        [one, None, None, None, None, None, None, -one, None],
        [one, None, None, None, None, None, None, None, -one],
    ]
    costs = [prices.import_price, -prices.export_price, 4, 13, 0, prices.wear_price, 0]
    costs += [excess[0], excess[1] * prices.cap_slot]
    most = [limit_kw, prices.export_kw, store.genset_kw, 1e3, *[store.battery_kw] * 2]
    most += [store.usable_kwh, 1e3, 1e3]
    cost, upper = (np.concatenate([np.ones(HOURS) * part for part in own]) for own in (costs, most))
    limits = np.concatenate([-net_kw, np.zeros(HOURS), *caps])
    return linprog(cost, bmat(rows), limits, bounds=np.column_stack([0 * upper, upper])).fun


@pytest.mark.parametrize("seed", range(8))
def test_the_plan_is_the_optimum_and_its_plane_touches_it_and_lies_below_any_other(seed):
    outputs, prices, rng = drawn(seed)
    efficiency = 1.0 if seed > 5 else 0.9

    def planes_at(sizes, caps_kw, store):
        return bp.cutting_planes(outputs[0] - sizes @ outputs[1:], outputs, prices, caps_kw, store)

    def on_plane(planes, sizes, caps_kw, store):
        """At the worst charges where the months meet."""
        own = [1, *sizes, store.genset_kw, store.usable_kwh, store.battery_kw]
        at_ends = planes[:, bp.PER_FIRST_KWH] + np.roll(planes[:, bp.PER_LAST_KWH], 1)
        return (
            (planes[:, bp.CONSTANT : bp.PER_FIRST_KWH] @ own).sum()
            + (planes[:, bp.PER_CAP_KW :] * caps_kw).sum()
            + store.usable_kwh * at_ends.clip(max=0).sum()
        )

    sizes, caps_kw, store = here = point(rng, efficiency)
    planes = planes_at(*here)
    least = by_linprog(outputs[0] - sizes @ outputs[1:], prices, caps_kw, store)
    assert planes[:, bp.COST].sum() == pytest.approx(least, rel=1e-7)
    assert on_plane(planes, *here) == pytest.approx(least, rel=1e-7)
    for _ in range(20):
        there = point(rng, efficiency)
        assert on_plane(planes, *there) <= planes_at(*there)[:, bp.COST].sum() + 1e-6
