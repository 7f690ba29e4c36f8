import numpy as np
import pytest

from engine.physics.outages import Standby, hours_survived, random_outages, survival


@pytest.mark.parametrize(
    ("genset", "shortest_h", "mean_h", "hours", "share"),
    [
        ((0.0, 0.0, 0.0, 0.0, 0.0), 0, 10.23, 24, 0.1308),
        ((200.0, 0.0, 0.0648, 0.0067, 200.0), 30, 82.1, 72, 0.6708),
    ],
)
def test_survival_is_reopts(shared, genset, shortest_h, mean_h, hours, share):
    critical_kw, pv, stored_kwh = np.loadtxt(
        shared / "supply/outage.csv", delimiter=",", skiprows=1
    ).T
    standby = Standby(616.119, 101.605, 0.829, 1.0, *genset)
    shares = survival(critical_kw - 408.129 * pv, stored_kwh.copy(), standby, 400)
    assert hours_survived(shares, 1) == shortest_h
    assert shares[1:].sum() == pytest.approx(mean_h, rel=5e-4)
    assert shares[hours] == pytest.approx(share, abs=5e-5)
    assert genset[0] or np.flatnonzero(shares)[-1] == 78


def test_the_tank_and_then_the_battery_carry_a_steady_load():
    """The tank lasts 12 / (10 × 0.25 + 0.5) = 4 hours, and the battery 0.9 × 35 / 10 = 3 more."""
    standby = Standby(35.0, 10.0, 0.9, 0.9, 20.0, 4.0, 0.25, 0.5, 12.0)
    assert survival(np.full(5, 10.0), np.full(5, 35.0), standby, 9).tolist() == [1] * 8 + [0] * 2


@pytest.mark.parametrize(("failures", "repair_h"), [(0, 4), (1, 100), (12, 1), (100, 4), (365, 6)])
def test_one_drawn_year_has_the_stated_failures(failures, repair_h):
    is_down = random_outages(failures, repair_h, 8760)
    assert is_down.sum() == failures * repair_h
    assert 0.95 * failures <= (np.diff(1 * is_down, prepend=0) > 0).sum() <= failures
